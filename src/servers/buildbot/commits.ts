import QuickLRU from "quick-lru";
import type { Change, Commit, Source } from "../../model/farm.ts";
import type { Api } from "./api.ts";
import { readChanges, readChangesOfSource } from "./changes.ts";
import type { Site } from "./site.ts";

const CHANGES_KEPT = 2000;
const READINGS_KEPT = 20;
/** The most changes read to find those between two builds. Each costs the master several queries. */
const MAX_CHANGES_READ = 300;

/** Finds the commits between two builds by change id. `builds/N/changes` would walk history without bound. */
export class Commits {
  readonly #api: Api;
  readonly #site: Site;
  readonly #byId = new QuickLRU<number, Change>({ maxSize: CHANGES_KEPT });
  readonly #bySource = new QuickLRU<number, Change>({ maxSize: CHANGES_KEPT });
  /** One commit that breaks many builders raises the same questions many times at once. */
  readonly #readings = new QuickLRU<string, Promise<Change[]>>({ maxSize: READINGS_KEPT });

  constructor(api: Api, site: Site) {
    this.#api = api;
    this.#site = site;
  }

  note(change: Change): void {
    this.#byId.set(change.id, change);
    if (change.sourceId !== undefined) this.#bySource.set(change.sourceId, change);
  }

  async recent(limit: number): Promise<Commit[]> {
    return (await readChanges(this.#api, { limit })).map((change) => change.commit);
  }

  async between(after: readonly Source[], through: readonly Source[], limit: number): Promise<Commit[]> {
    const changes: Change[] = [];
    for (const source of through) {
      const start = after.find(({ codebase }) => codebase === source.codebase);
      changes.push(...(await this.#ofCodebase(start, source)));
    }
    changes.sort((a, b) => b.id - a.id);
    return changes.slice(0, limit).map((change) => change.commit);
  }

  async #ofCodebase(after: Source | undefined, through: Source): Promise<Change[]> {
    if (after?.revision === through.revision) return [];
    const last = await this.#changeOf(through);
    if (last === undefined) return [];
    const first = after && (await this.#changeOf(after));
    if (first === undefined) return [last];
    if (first.id >= last.id) return [];

    const inside = this.#knownInside(first, last) ?? (await this.#readInside(first, last));
    // A hook and a poller may both report a commit.
    const revisions = new Set([first.commit.revision]);
    return [last, ...inside].filter((change) => {
      if (!isSameLine(change, last) || revisions.has(change.commit.revision)) return false;
      revisions.add(change.commit.revision);
      return true;
    });
  }

  async #changeOf(source: Source): Promise<Change | undefined> {
    if (source.revision === "") return undefined;
    const known = this.#bySource.get(source.id);
    if (known !== undefined) return known;
    const [change] = await this.#once(`source ${source.id}`, () => readChangesOfSource(this.#api, source.id));
    if (change !== undefined) this.note(change);
    return change;
  }

  /** Undefined unless every change between the two is at hand. */
  #knownInside(first: Change, last: Change): Change[] | undefined {
    const changes: Change[] = [];
    for (let id = last.id - 1; id > first.id; id -= 1) {
      const change = this.#byId.get(id);
      if (change === undefined) return undefined;
      changes.push(change);
    }
    return changes;
  }

  async #readInside(first: Change, last: Change): Promise<Change[]> {
    // Buildbot 3.7 hands only the id to its database: with any other filter it loads every change in the range.
    const canFilter = Number.parseInt((await this.#site.known()).version, 10) >= 4;
    const branch = canFilter && last.commit.branch !== "" ? last.commit.branch : undefined;
    const query = { changeid__gt: first.id, changeid__lt: last.id, branch__eq: branch, limit: MAX_CHANGES_READ };
    return this.#once(`inside ${first.id} ${last.id}`, () => readChanges(this.#api, query));
  }

  #once(key: string, read: () => Promise<Change[]>): Promise<Change[]> {
    const earlier = this.#readings.get(key);
    if (earlier !== undefined) return earlier;
    const reading = read();
    this.#readings.set(key, reading);
    reading.catch(() => this.#readings.delete(key));
    return reading;
  }
}

/** Farms with several repositories often leave them all in the default codebase. */
function isSameLine(a: Change, b: Change): boolean {
  return (
    a.commit.branch === b.commit.branch &&
    a.codebase === b.codebase &&
    a.project === b.project &&
    a.repository === b.repository
  );
}
