import type { Flapping } from "../model/flapping.ts";
import type { FarmNews } from "../model/news.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { BuildServer } from "../servers/build-server.ts";
import type { FarmRecords } from "../store/store.ts";
import type { Builders } from "./builders.ts";
import type { Following } from "./following.ts";
import type { Lanes } from "./lanes.ts";

/** One server and what is known of it: what the parts that follow it share. */
export interface Farm {
  readonly name: string;
  readonly server: BuildServer;
  readonly following: Following;
  readonly flapping: Flapping | undefined;
  /** News found after a longer gap than this is stale. */
  readonly staleAfterMs: number;
  readonly runtime: Runtime;

  readonly records: Omit<FarmRecords, "builders" | "lanes">;
  readonly builders: Builders;
  readonly lanes: Lanes;

  /** Called in the same turn as the change that it reports, so that both are saved together. */
  publish(news: FarmNews, isStale?: boolean): void;
  /** Changes are read only while somebody listens for them. */
  wantsChanges(): boolean;
  /** All that was known of the server has been dropped. */
  onReset(): void;
}
