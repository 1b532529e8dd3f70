import QuickLRU from "quick-lru";
import type { Commit, Source } from "../../model/farm.ts";
import type { Commits } from "../abilities.ts";
import type { Cursor } from "../build-server.ts";
import type { Api } from "./api.ts";
import { type MasterChange, readChanges, readChangesAfter, readChangesOfSource } from "./changes.ts";
import type { Site } from "./site.ts";

const CHANGES_KEPT = 2000;
const READINGS_KEPT = 20;
/** The most changes read to find those between two builds. Each costs the master several queries. */
const MAX_CHANGES_READ = 300;
/** How many of the latest changes are searched for a revision, and how many are read at a time. */
const CHANGES_SEARCHED = 500;
const SEARCH_PAGE_CHANGES = 50;

/** Finds the commits between two builds by change id. `builds/N/changes` would walk history without bound. */
export class CommitReader {
  readonly #api: Api;
  readonly #site: Site;
  readonly #byId = new QuickLRU<number, MasterChange>({ maxSize: CHANGES_KEPT });
  readonly #bySource = new QuickLRU<number, MasterChange>({ maxSize: CHANGES_KEPT });
  /** One commit that breaks many builders raises the same questions many times at once. */
  readonly #readings = new QuickLRU<string, Promise<MasterChange[]>>({ maxSize: READINGS_KEPT });

  constructor(api: Api, site: Site) {
    this.#api = api;
    this.#site = site;
  }

  note(change: MasterChange): void {
    this.#byId.set(change.id, change);
    if (change.position !== undefined) this.#bySource.set(change.position, change);
  }

  async recent(limit: number): Promise<Commit[]> {
    return (await readChanges(this.#api, { limit })).map((change) => change.commit);
  }

  /** The cursor is the id of the last change that was read. */
  async since(cursor: Cursor, limit: number): ReturnType<Commits["changesSince"]> {
    if (typeof cursor !== "number") return { changes: [], cursor: await this.#newestId() };
    const changes = this.#noted(await readChangesAfter(this.#api, cursor, limit));
    return { changes, cursor: changes.at(-1)?.id ?? cursor };
  }

  async #newestId(): Promise<number> {
    return this.#noted(await readChanges(this.#api, { limit: 1 }))[0]?.id ?? 0;
  }

  /** Buildbot cannot search by the start of a hash, and 3.7 would load every change to search by a whole one. */
  async find(revision: string): Promise<MasterChange | undefined> {
    const newestId = revision === "" ? 0 : await this.#newestId();
    const oldestId = Math.max(1, newestId - CHANGES_SEARCHED + 1);
    let second: MasterChange | undefined;
    for (let lastId = newestId; lastId >= oldestId; lastId -= SEARCH_PAGE_CHANGES) {
      const page = await this.#inside(Math.max(lastId - SEARCH_PAGE_CHANGES, 0), lastId + 1);
      const matches = page.filter(({ commit }) => isRevision(commit.revision, revision));
      // A tag or a pull request has the revision too, but does not say where it stands on a branch.
      const best = matches.find(({ kind }) => kind === "commit");
      if (best !== undefined) return best;
      second ??= matches[0];
    }
    return second;
  }

  async between(after: readonly Source[], through: readonly Source[], limit: number): Promise<Commit[]> {
    const changes: MasterChange[] = [];
    for (const source of through) {
      const start = after.find(({ codebase }) => codebase === source.codebase);
      changes.push(...(await this.#ofCodebase(start, source)));
    }
    changes.sort((a, b) => b.id - a.id);
    return changes.slice(0, limit).map((change) => change.commit);
  }

  async #ofCodebase(after: Source | undefined, through: Source): Promise<MasterChange[]> {
    if (after?.revision === through.revision) return [];
    const last = await this.#changeOf(through);
    if (last === undefined) return [];
    const first = after && (await this.#changeOf(after));
    if (first === undefined) return [last];
    if (first.id >= last.id) return [];

    const inside = this.#knownInside(first.id, last.id) ?? (await this.#readInside(first, last));
    // A hook and a poller may both report a commit.
    const revisions = new Set([first.commit.revision]);
    return [last, ...inside].filter((change) => {
      if (!isSameLine(change, last) || revisions.has(change.commit.revision)) return false;
      revisions.add(change.commit.revision);
      return true;
    });
  }

  async #changeOf(source: Source): Promise<MasterChange | undefined> {
    if (source.revision === "") return undefined;
    const known = this.#bySource.get(source.position);
    if (known !== undefined) return known;
    const [change] = await this.#once(`source ${source.position}`, () =>
      readChangesOfSource(this.#api, source.position),
    );
    if (change !== undefined) this.note(change);
    return change;
  }

  /** Undefined unless every change between the two is at hand. */
  #knownInside(firstId: number, lastId: number): MasterChange[] | undefined {
    const changes: MasterChange[] = [];
    for (let id = lastId - 1; id > firstId; id -= 1) {
      const change = this.#byId.get(id);
      if (change === undefined) return undefined;
      changes.push(change);
    }
    return changes;
  }

  /** Newest first. */
  async #inside(firstId: number, lastId: number): Promise<MasterChange[]> {
    const query = { changeid__gt: firstId, changeid__lt: lastId, limit: lastId - firstId };
    return this.#knownInside(firstId, lastId) ?? this.#noted(await readChanges(this.#api, query));
  }

  #noted(changes: MasterChange[]): MasterChange[] {
    for (const change of changes) this.note(change);
    return changes;
  }

  async #readInside(first: MasterChange, last: MasterChange): Promise<MasterChange[]> {
    // Buildbot 3.7 hands only the id to its database: with any other filter it loads every change in the range.
    const canFilter = Number.parseInt((await this.#site.known()).version, 10) >= 4;
    const branch = canFilter && last.commit.branch !== "" ? last.commit.branch : undefined;
    const query = { changeid__gt: first.id, changeid__lt: last.id, branch__eq: branch, limit: MAX_CHANGES_READ };
    return this.#once(`inside ${first.id} ${last.id}`, () => readChanges(this.#api, query));
  }

  #once(key: string, read: () => Promise<MasterChange[]>): Promise<MasterChange[]> {
    const earlier = this.#readings.get(key);
    if (earlier !== undefined) return earlier;
    const reading = read();
    this.#readings.set(key, reading);
    reading.catch(() => this.#readings.delete(key));
    return reading;
  }
}

function isRevision(revision: string, wanted: string): boolean {
  return (
    revision === wanted ||
    (/^[\da-f]{7,}$/i.test(wanted) && /^[\da-f]{40,}$/.test(revision) && revision.startsWith(wanted.toLowerCase()))
  );
}

/**
 * Farms with several repositories often leave them all in the default codebase. GitLab's hook files a merge request
 * under the branch that it is meant for.
 */
function isSameLine(a: MasterChange, b: MasterChange): boolean {
  return (
    a.kind === b.kind &&
    a.commit.branch === b.commit.branch &&
    a.codebase === b.codebase &&
    a.project === b.project &&
    a.repository === b.repository
  );
}
