import { type Build, isFinished, type Origin } from "../model/farm.ts";
import type { Progress } from "../model/records.ts";
import { ONLY } from "../store/store.ts";
import type { Farm } from "./farm.ts";
import { recordHistory } from "./recorder.ts";

/** For a build whose request the server has lost. */
export const UNKNOWN_ORIGIN: Origin = { sources: [], isScheduled: true };

/** Builders read together. They tend to build the same commits, so their origins cost few requests. */
const BATCH_SIZE = 16;
/** While one batch waits for its origins, which are asked for one after another, the next reads its builds. */
const BATCHES_AT_A_TIME = 2;

/** What happened before first contact. It fills lanes, and is never announced. */
export class History {
  readonly #farm: Farm;
  readonly #filling = new Map<number, Promise<void>>();
  /** Changes when the server's database does, so that an answer about the old one is dropped. */
  #era = 0;

  constructor(farm: Farm) {
    this.#farm = farm;
  }

  /** Draws the line between history and news, forgetting whatever was known before. */
  async drawLine(): Promise<Progress> {
    const { server, records, builders, lanes } = this.#farm;
    // In this order, a build that finishes meanwhile is either history or still to be read, never neither.
    const newest = await server.newestBuild();
    const historyThrough = newest?.id ?? 0;
    const running = (await server.runningBuilds()).filter((build) => build.id <= historyThrough);
    const [origins, listed] = await Promise.all([server.origins(requestIdsOf(running)), server.builders()]);

    this.#era++;
    this.#filling.clear();
    for (const builderId of builders.clear()) lanes.forgetBuilder(builderId);
    for (const kept of Object.values(records)) if (kept !== records.contact) kept.clear();
    this.#farm.onReset();
    builders.sync(listed);
    for (const build of running) records.running.put({ build, origin: origins.get(build.requestId) ?? UNKNOWN_ORIGIN });
    const progress = { historyThrough, newest, gaps: [] };
    records.progress.put(progress);
    return progress;
  }

  /** The builders on show whose lanes are not filled yet. */
  unread(): number[] {
    return this.#farm.builders.shown().flatMap(({ id, hasHistory }) => (hasHistory ? [] : [id]));
  }

  /** Resolves once these builders' lanes are filled. In batches, which leaves room for other requests. */
  async fill(builderIds: Iterable<number>): Promise<void> {
    const wanted = [...new Set(builderIds)].filter((id) => this.#isUnread(id));
    try {
      await Promise.all(Array.from({ length: BATCHES_AT_A_TIME }, () => this.#workThrough(wanted)));
    } finally {
      // After a failure, the other batch under way is the last.
      wanted.length = 0;
    }
    this.#farm.runtime.signal.throwIfAborted();
  }

  #isUnread(builderId: number): boolean {
    return this.#farm.builders.get(builderId)?.hasHistory === false;
  }

  async #workThrough(wanted: number[]): Promise<void> {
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

  async #read(builderIds: readonly number[]): Promise<void> {
    const { server, records, builders, following } = this.#farm;
    const era = this.#era;
    const through = records.progress.get(ONLY)?.historyThrough ?? 0;
    const reads = through === 0 ? [] : builderIds.map((id) => server.buildsOfBuilder(id, through, following.lookBack));
    // A build that was running at first contact stays among the running ones until it is announced.
    const builds = (await Promise.all(reads))
      .flat()
      .filter(isFinished)
      .filter(({ id }) => !records.running.get(id));
    const origins = await server.origins(requestIdsOf(builds));
    if (era !== this.#era) return;

    builds.sort((one, other) => one.end.at - other.end.at || one.id - other.id);
    for (const build of builds)
      recordHistory(this.#farm, { build, origin: origins.get(build.requestId) ?? UNKNOWN_ORIGIN });
    for (const id of builderIds) builders.update(id, { hasHistory: true });
  }
}

export function requestIdsOf(builds: readonly Build[]): number[] {
  return [...new Set(builds.map((build) => build.requestId))];
}
