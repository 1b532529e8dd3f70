import type { FinishedBuild, Run } from "../model/farm.ts";
import type { Flapping } from "../model/flapping.ts";
import type { FarmNews } from "../model/news.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { BuildServer, Checkpoint } from "../servers/build-server.ts";
import type { Following } from "../servers/following.ts";
import { ONLY, type TrackingRecords } from "../store/store.ts";
import type { Builders } from "./builders.ts";
import type { Lanes } from "./lanes.ts";

/** One server and what is known of it. Each part of `tracking/` picks from this the few things that it uses. */
export interface Farm {
  readonly name: string;
  readonly server: BuildServer;
  readonly following: Following;
  readonly runtime: Runtime;
  readonly records: TrackingRecords;
  readonly builders: Builders;
  readonly lanes: Lanes;
  /** The settings that all servers share, as they are now. */
  rules(): { readonly flapping: Flapping | undefined; readonly summariseAfterMs: number };
  /** What a build's logs show to have failed in place of the code. It gives up after a few seconds. */
  findInfrastructure(build: FinishedBuild): Promise<string | undefined>;
  transaction(work: () => void): void;
  /** Call it inside the transaction of the change that it reports, so that both are saved together. */
  publish(news: FarmNews, isStale?: boolean): void;
}

export function checkpointOf({ buildCursor, running }: TrackingRecords): Checkpoint | undefined {
  const stored = buildCursor.get(ONLY);
  return stored && { cursor: stored.cursor, running };
}

/** A build of a bisection moves no lane and is no news. A force form that drops the reason leaves only its queue item. */
export function isProbe({ records }: Pick<Farm, "records">, { build, origin }: Run): boolean {
  return origin.probe !== undefined || records.probes.get(build.queueId) !== undefined;
}
