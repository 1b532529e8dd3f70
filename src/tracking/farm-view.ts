import {
  type Audience,
  coversBuilder,
  coversPlace,
  coversProject,
  coversServer,
  coversWorker,
} from "../model/audience.ts";
import type { Run } from "../model/farm.ts";
import type { Lane } from "../model/lane.ts";
import type { KnownBuilder, KnownWorker } from "../model/records.ts";
import type { Follower } from "./follower.ts";
import type { Tracker } from "./tracker.ts";

export interface Found<Item> {
  readonly follower: Follower;
  readonly item: Item;
}

export type FoundBuilder = Found<KnownBuilder>;
export type FoundWorker = Found<KnownWorker>;
export type FoundLane = { readonly builder: FoundBuilder; readonly lane: Lane };

/** What is known of the farms, narrowed to the servers, builders and branches that one audience follows. It asks no server. */
export class FarmView {
  readonly tracker: Tracker;
  readonly audience: Audience;

  constructor(tracker: Tracker, audience: Audience) {
    this.tracker = tracker;
    this.audience = audience;
  }

  followers(): Follower[] {
    return this.tracker.followers.filter(({ farm }) => coversServer(this.audience, farm.name));
  }

  covers({ follower, item }: FoundBuilder): boolean {
    return coversBuilder(this.audience, follower.farm.name, item);
  }

  builders(): FoundBuilder[] {
    const all = this.followers().flatMap((follower) =>
      follower.farm.builders.shown().map((item) => ({ follower, item })),
    );
    return all.filter((found) => this.covers(found));
  }

  workers(): FoundWorker[] {
    return this.followers().flatMap((follower) => {
      const { name, builders } = follower.farm;
      const covers = ({ builderIds }: KnownWorker): boolean =>
        coversWorker(this.audience, name, builders.among(builderIds));
      return follower.workers
        .shown()
        .filter(covers)
        .map((item) => ({ follower, item }));
    });
  }

  /** The most recently built first. A pull request's lane says nothing of how a builder stands. */
  lanesOf({ follower, item }: FoundBuilder): Lane[] {
    const isCovered = ({ place, head }: Lane): boolean =>
      !place.isTry && coversPlace(this.audience, place) && coversProject(this.audience, [...head, item]);
    return follower.farm.lanes.of(item.id).filter(isCovered);
  }

  /** A look-up of what each builder is running at this moment, oldest first. */
  runsByBuilder(): (builder: FoundBuilder) => readonly Run[] {
    const runs = new Map<string, Run[]>();
    for (const { farm } of this.followers()) {
      for (const run of farm.records.running.all().sort((one, other) => one.build.number - other.build.number)) {
        const key = `${farm.name} ${run.build.builderId}`;
        runs.set(key, [...(runs.get(key) ?? []), run]);
      }
    }
    return ({ follower, item }) => runs.get(`${follower.farm.name} ${item.id}`) ?? [];
  }

  builderLabel({ follower, item }: FoundBuilder): string {
    return this.tracker.builderLabel(follower.farm.name, item.name);
  }

  workerLabel({ follower, item }: FoundWorker): string {
    return this.tracker.workerLabel(follower.farm.name, item.name);
  }
}
