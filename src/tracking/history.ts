import { type Id, isFinished, type Run } from "../model/farm.ts";
import { laneIdOf, laneKey } from "../model/lane.ts";
import { isMainline, locate, type Place } from "../model/place.ts";
import { isVerdict } from "../model/result.ts";
import type { Checkpoint } from "../servers/build-server.ts";
import { ONLY } from "../store/store.ts";
import { checkpointOf, type Farm, isProbe } from "./farm.ts";
import { locateRun, recordHistory } from "./recorder.ts";
import type { ScreenedRun } from "./screening.ts";
import { screen } from "./screening.ts";

/** Builders that are read together. They tend to build the same commits, which spares the server requests. */
const BATCH_SIZE = 16;
const BATCHES_AT_A_TIME = 2;
/** A lane that is not known is searched for in pages of these sizes, so in at most 1,000 builds. */
const SEARCH_PAGES = [50, 200, 750];

/** Of the builders that are in no config, only the newest are searched for virtual ones. */
const MOST_UNCONFIGURED = 2000;

type Parts = Omit<Farm, "name" | "rules" | "publish">;

/** Fills lanes from the builds that finished before the bot followed them. These are never announced. */
export class History {
  readonly #farm: Parts;
  readonly #forgetServer: () => void;
  readonly #filling = new Map<Id, Promise<void>>();
  /** Goes up when the server's database is replaced, so that an answer about the old one is dropped. */
  #generation = 0;

  constructor(farm: Parts, forgetServer: () => void) {
    this.#farm = farm;
    this.#forgetServer = forgetServer;
  }

  /** Settles where news begins: what has finished by now is history. */
  async begin({ isReset }: { isReset: boolean }): Promise<Checkpoint> {
    const { server, records, builders, lanes, transaction } = this.#farm;
    const { cursor, running } = await server.start();
    const listed = await server.builders();
    this.#generation++;
    this.#filling.clear();
    transaction(() => {
      if (isReset) this.#forgetServer();
      // If only the cursor was lost, the lanes are read anew and all else is kept.
      for (const builderId of builders.clear()) lanes.forgetBuilder(builderId);
      records.running.clear();
      builders.sync(listed, new Set(running.map(({ build }) => build.builderId)));
      for (const run of running) records.running.put(run);
      records.buildCursor.put({ cursor });
    });
    return { cursor, running: records.running };
  }

  /** The builders on show whose lanes are not filled yet. */
  unread(): Id[] {
    return this.#farm.builders.shown().flatMap(({ id, hasHistory }) => (hasHistory ? [] : [id]));
  }

  /** Resolves once these builders' lanes are filled. It reads in batches, which leaves room for other requests. */
  async fill(builderIds: Iterable<Id>): Promise<void> {
    const wanted = [...new Set(builderIds)].filter((id) => this.#isUnread(id));
    try {
      await Promise.all(Array.from({ length: BATCHES_AT_A_TIME }, () => this.#workThrough(wanted)));
    } finally {
      // After a failure, the other batch under way is the last.
      wanted.length = 0;
    }
    this.#farm.runtime.signal.throwIfAborted();
  }

  /** A virtual builder is listed just like one that was removed, so its last build has to tell. This is done once. */
  async findVirtualBuilders(): Promise<void> {
    const { server, records, builders, transaction } = this.#farm;
    if (records.contact.get(ONLY)?.knowsVirtualBuilders) return;
    const generation = this.#generation;
    const unknown = (await server.builders()).filter(
      ({ id, isConfigured }) => !isConfigured && !builders.get(id)?.isVirtual,
    );
    for (const rest = unknown.slice(-MOST_UNCONFIGURED); rest.length > 0; ) {
      const batch = rest.splice(-BATCH_SIZE);
      const runs = await server.history(
        batch.map(({ id }) => id),
        { limit: 1 },
      );
      if (generation !== this.#generation) return;
      const virtualIds = new Set(runs.flatMap(({ build, origin }) => (origin.isVirtual ? [build.builderId] : [])));
      transaction(() => {
        builders.sync(batch, virtualIds);
        for (const id of virtualIds) builders.update(id, { isVirtual: true });
      });
    }
    records.contact.put({ ...records.contact.get(ONLY), knowsVirtualBuilders: true });
  }

  /** Makes sure that the verdicts among these builds can be compared with the previous ones of their lanes. */
  async prepareFor(runs: readonly Run[]): Promise<void> {
    const finishes = runs.filter(({ build }) => build.end);
    await this.fill(finishes.map(({ build }) => build.builderId));
    const verdicts = finishes.filter(({ build }) => build.end && isVerdict(build.end.result));
    const searched = new Set<string>();
    for (const run of verdicts) {
      const { place, lane, isAmbiguous } = locateRun(this.#farm, run);
      const key = laneKey(laneIdOf({ ...run, place }));
      if (!lane && !isAmbiguous && !place.isTry && !searched.has(key)) await this.#findLane(run, place);
      searched.add(key);
    }
  }

  /** A lane can be older than `lookBack` reaches, as behind many pull requests, or have been forgotten while it was quiet. */
  async #findLane({ build: { builderId, number }, origin: { sources } }: Run, place: Place): Promise<void> {
    const { server, records, builders, following } = this.#farm;
    // A build with no branch or repository would fit any lane that is offered alone.
    const isInLane = ({ origin }: Run): boolean =>
      origin.sources.every((source) => source.branch !== "" || isMainline(place)) &&
      locate(origin, [{ place, head: sources, lastScheduled: 0 }], following.defaultBranch).lane !== undefined;
    let belowNumber = Math.min(builders.get(builderId)?.lanesKnownFrom ?? number, number);
    for (const limit of SEARCH_PAGES) {
      if (belowNumber <= 0) return;
      const page = await server.history([builderId], { limit, belowNumber, passedBy: checkpointOf(records)?.cursor });
      const found = page.filter(isInLane);
      this.#record(await this.#screen(found));
      if (found.some((run) => locateRun(this.#farm, run).lane)) return;
      belowNumber = lowestNumberIn(page, limit);
    }
  }

  #isUnread(builderId: Id): boolean {
    return this.#farm.builders.get(builderId)?.hasHistory === false;
  }

  async #workThrough(wanted: Id[]): Promise<void> {
    while (wanted.length > 0 && !this.#farm.runtime.signal.aborted) {
      const batch = wanted.splice(0, BATCH_SIZE).filter((id) => this.#isUnread(id));
      const fresh = batch.filter((id) => !this.#filling.has(id));
      const reading = this.#read(fresh).finally(() => {
        for (const id of fresh) this.#filling.delete(id);
      });
      for (const id of fresh) this.#filling.set(id, reading);
      await Promise.all(batch.map((id) => this.#filling.get(id)));
    }
  }

  async #read(builderIds: readonly Id[]): Promise<void> {
    const { server, records, builders, following, transaction } = this.#farm;
    const generation = this.#generation;
    const limit = following.lookBack;
    const runs = await server.history(builderIds, { limit, passedBy: checkpointOf(records)?.cursor });
    const screened = await this.#screen(runs);
    if (generation !== this.#generation) return;

    transaction(() => {
      this.#record(screened);
      for (const id of builderIds) {
        const own = runs.filter(({ build }) => build.builderId === id);
        builders.update(id, { hasHistory: true, lanesKnownFrom: lowestNumberIn(own, limit) });
      }
    });
  }

  /** The finished ones, in the order in which they ended. No log of the past is read. */
  #screen(runs: readonly Run[]): Promise<ScreenedRun[]> {
    // A build that was seen running stays among the running ones until its finish is announced.
    const { running } = this.#farm.records;
    const finished = runs.flatMap(({ build, origin }) =>
      isFinished(build) && !running.get(build.id) && !isProbe(this.#farm, { build, origin }) ? [{ build, origin }] : [],
    );
    finished.sort((one, other) => one.build.end.at - other.build.end.at || one.build.number - other.build.number);
    return screen({ ...this.#farm, findInfrastructure: async () => undefined }, finished);
  }

  #record(runs: readonly ScreenedRun[]): void {
    this.#farm.transaction(() => {
      for (const run of runs) recordHistory(this.#farm, run);
    });
  }
}

/** 0 if the page is not full, since the builder then has no older builds. */
function lowestNumberIn(page: readonly Run[], limit: number): number {
  return page.length < limit ? 0 : Math.min(...page.map(({ build }) => build.number));
}
