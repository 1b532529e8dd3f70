import QuickLRU from "quick-lru";
import { isHash, isSameRevision, revisionNumber } from "../../model/revisions.ts";
import type { Cursor } from "../build-server.ts";
import type { Api } from "./api.ts";
import { type MasterChange, readChanges, readChangesAfter, readChangesOfSource } from "./changes.ts";
import type { Site } from "./site.ts";

const CHANGES_KEPT = 2000;
/** How many of the latest changes are searched for a revision that the master cannot look up. */
const CHANGES_SEARCHED = 500;
/** Each change costs the master several queries. */
const PAGE_SIZE = 100;
/** One revision can be on many branches, and be reported by both a hook and a poller. */
const MOST_OF_A_REVISION = 50;

export interface Stretch {
  /** Both exclusive. */
  readonly aboveId: number;
  readonly belowId: number;
  /** Changes of other branches may be left out. */
  readonly branch?: string;
}

/** A master's changes, by id and by revision: from live events where it can, and else in requests of bounded size. */
export class ChangeIndex {
  readonly #api: Api;
  readonly #site: Site;
  readonly #byId = new QuickLRU<number, MasterChange>({ maxSize: CHANGES_KEPT });
  readonly #byStamp = new QuickLRU<number, MasterChange>({ maxSize: CHANGES_KEPT });
  readonly #byRevision = new QuickLRU<string, readonly MasterChange[]>({ maxSize: CHANGES_KEPT });
  /** One commit that breaks many builders raises the same questions many times at once. */
  readonly #underWay = new Map<string, Promise<MasterChange[]>>();
  readonly #pages = new QuickLRU<string, MasterChange[]>({ maxSize: 20 });

  constructor(api: Api, site: Site) {
    this.#api = api;
    this.#site = site;
  }

  note(change: MasterChange): void {
    const { revision } = change.commit;
    const others = (this.#byRevision.get(revision) ?? []).filter(({ id }) => id !== change.id);
    this.#byId.set(change.id, change);
    this.#byRevision.set(
      revision,
      [...others, change].sort((one, other) => one.id - other.id).slice(-MOST_OF_A_REVISION),
    );
    if (change.stampId !== undefined) this.#byStamp.set(change.stampId, change);
  }

  /** Newest first. */
  latest(limit: number): Promise<MasterChange[]> {
    return this.#read(`latest ${limit}`, () => readChanges(this.#api, { limit }));
  }

  async newestId(): Promise<number> {
    return (await this.latest(1))[0]?.id ?? 0;
  }

  /** The cursor is the id of the last change that was read. */
  async since(cursor: Cursor, limit: number): Promise<{ changes: MasterChange[]; cursor: Cursor }> {
    if (typeof cursor !== "number") return { changes: [], cursor: await this.newestId() };
    const changes = await this.#read(`after ${cursor} ${limit}`, () => readChangesAfter(this.#api, cursor, limit));
    return { changes, cursor: changes.at(-1)?.id ?? cursor };
  }

  /** The change that brought a source stamp, if a live event or an earlier answer has shown it. */
  knownOfStamp(stampId: number): MasterChange | undefined {
    return this.#byStamp.get(stampId);
  }

  async ofStamp(stampId: number): Promise<MasterChange | undefined> {
    const read = (): Promise<MasterChange[]> => readChangesOfSource(this.#api, stampId);
    return this.knownOfStamp(stampId) ?? (await this.#read(`stamp ${stampId}`, read))[0];
  }

  /** The changes that have a revision and fit, oldest first. A stamp that may have brought one spares a search. */
  async withRevision(
    { revision, stampId }: { revision: string; stampId?: number | undefined },
    fits: (change: MasterChange) => boolean,
  ): Promise<MasterChange[]> {
    const among = (changes: readonly MasterChange[]): MasterChange[] =>
      changes
        .filter((change) => isSameRevision(change.commit.revision, revision) && fits(change))
        .sort((one, other) => one.id - other.id);
    const known = among(this.#byRevision.get(revision) ?? []);
    if (known.length > 0 || revision === "") return known;

    if (await this.#canFilter()) {
      const query = { revision__eq: revision, limit: MOST_OF_A_REVISION };
      const found = await this.#read(`revision ${revision}`, () => readChanges(this.#api, query));
      // The master cannot search by the start of a hash.
      if (found.length > 0 || isHash(revision) || revisionNumber(revision) !== undefined) return among(found);
    } else if (stampId !== undefined) {
      const found = among([await this.ofStamp(stampId)].filter((change) => change !== undefined));
      if (found.length > 0) return found;
    }

    const belowId = (await this.newestId()) + 1;
    for await (const page of this.pages({ aboveId: Math.max(belowId - CHANGES_SEARCHED - 1, 0), belowId })) {
      if (among(page).length > 0) return among(page);
    }
    return [];
  }

  /** The changes of a stretch, newest first, for as long as pages are asked for. */
  async *pages({ aboveId, belowId, branch }: Stretch): AsyncGenerator<MasterChange[]> {
    for (let below = belowId; below > aboveId + 1; ) {
      const known = this.#knownBelow(below, aboveId);
      const page = known.length > 0 ? known : await this.#page({ aboveId, belowId: below, branch });
      yield page;
      if (known.length === 0 && page.length < PAGE_SIZE) return;
      below = page.at(-1)?.id ?? aboveId;
    }
  }

  #knownBelow(belowId: number, aboveId: number): MasterChange[] {
    const changes: MasterChange[] = [];
    for (let id = belowId - 1; id > aboveId && changes.length < PAGE_SIZE; id--) {
      const change = this.#byId.get(id);
      if (!change) break;
      changes.push(change);
    }
    return changes;
  }

  async #page({ aboveId, belowId, branch }: Stretch): Promise<MasterChange[]> {
    const onBranch = branch && (await this.#canFilter()) ? branch : undefined;
    const query = { changeid__gt: aboveId, changeid__lt: belowId, branch__eq: onBranch, limit: PAGE_SIZE };
    const key = JSON.stringify(query);
    const page = this.#pages.get(key) ?? (await this.#read(key, () => readChanges(this.#api, query)));
    this.#pages.set(key, page);
    return page;
  }

  /** Buildbot 3 hands only the id to its database. With any other filter it loads every change that it has. */
  async #canFilter(): Promise<boolean> {
    return Number.parseInt((await this.#site.known()).version, 10) >= 4;
  }

  async #read(question: string, read: () => Promise<MasterChange[]>): Promise<MasterChange[]> {
    const reading = this.#underWay.get(question) ?? read().finally(() => this.#underWay.delete(question));
    this.#underWay.set(question, reading);
    const changes = await reading;
    for (const change of changes) this.note(change);
    return changes;
  }
}
