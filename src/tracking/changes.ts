import { isDeepStrictEqual } from "node:util";
import QuickLRU from "quick-lru";
import type { Change } from "../model/farm.ts";
import type { ChangeNews } from "../model/news.ts";
import { isHash } from "../model/revisions.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import type { Commits } from "../servers/abilities.ts";
import type { Cursor } from "../servers/build-server.ts";
import { ONLY } from "../store/store.ts";
import type { Farm } from "./farm.ts";

const PAGE_SIZE = 200;
const MOST_PAGES = 10;
const CHANGES_KEPT = 10;
const AUTHORS_KEPT = 20;
const REVISIONS_REMEMBERED = 2000;
/** A master takes a push in one commit at a time. It is over when none has come for this long... */
const QUIET_MS = SECOND_MS;
/** ...or when it has been waited for this often. */
const MOST_WAITS = 15;

type Parts = Pick<Farm, "name" | "server" | "records" | "runtime" | "rules" | "transaction" | "publish">;

/** Reads a server's changes for as long as anybody listens for them, and tells each push once. */
export class Changes {
  readonly #farm: Parts;
  readonly #isWanted: () => boolean;
  readonly #seen = new QuickLRU<string, true>({ maxSize: REVISIONS_REMEMBERED });
  #readAt: number | undefined;

  constructor(farm: Parts, isWanted: () => boolean) {
    this.#farm = farm;
    this.#isWanted = isWanted;
    this.#readAt = farm.records.contact.get(ONLY)?.madeAt;
  }

  /** Takes the cursor before a change that has just come in, and returns whether the changes are worth reading. */
  heard(cursor: Cursor): boolean {
    const { changeCursor } = this.#farm.records;
    if (!this.#isWanted()) return false;
    if (!changeCursor.get(ONLY)) changeCursor.put({ cursor });
    return true;
  }

  async read(): Promise<void> {
    const { name, server, records, runtime, rules, transaction, publish } = this.#farm;
    const { changeCursor } = records;
    const stored = changeCursor.get(ONLY);
    const commits = this.#isWanted() ? server.commits : undefined;
    if (!stored || !commits) this.#readAt = runtime.clock.now();
    if (!commits) return changeCursor.delete(ONLY);

    const { changes, cursor } = await this.#readUntilQuiet(commits, stored?.cursor);
    // Meanwhile the server's database was replaced, or a live event gave an earlier cursor.
    if (changeCursor.get(ONLY) !== stored) return;
    const at = runtime.clock.now();
    const isStale = at - (this.#readAt ?? at) > rules().summariseAfterMs;
    this.#readAt = at;
    const pushes = pushesIn(changes.filter((change) => this.#isFirstSight(change)));
    transaction(() => {
      for (const push of pushes) publish({ type: "change", server: name, at, ...push }, isStale);
      if (!isDeepStrictEqual(cursor, stored?.cursor)) changeCursor.put({ cursor });
    });
  }

  /** A hook and a poller may both report a commit, and GitLab reports a merge request anew with each comment. */
  #isFirstSight({ id, kind, commit: { branch, revision }, repository }: Change): boolean {
    // The two name one repository differently, but only a hash means the same in any repository.
    const key = JSON.stringify([kind, branch, revision || id, isHash(revision) ? "" : repository]);
    const isFirst = !this.#seen.has(key);
    this.#seen.set(key, true);
    return isFirst;
  }

  async #readUntilQuiet(commits: Commits, start: Cursor): ReturnType<Commits["changesSince"]> {
    const { clock, signal } = this.#farm.runtime;
    const changes: Change[] = [];
    let cursor = start;
    for (let waits = 0; waits < MOST_WAITS && changes.length < MOST_PAGES * PAGE_SIZE; waits++) {
      const page = await commits.changesSince(cursor, PAGE_SIZE);
      changes.push(...page.changes);
      cursor = page.cursor;
      if (page.changes.length === 0) break;
      if (page.changes.length < PAGE_SIZE) await clock.sleep(QUIET_MS, signal);
    }
    return { changes, cursor };
  }
}

function pushesIn(changes: readonly Change[]): Pick<ChangeNews, "count" | "changes" | "authors">[] {
  const pushes = new Map<string, Change[]>();
  for (const change of changes) {
    const key = JSON.stringify([change.kind, change.project, change.repository, change.commit.branch]);
    pushes.set(key, [change, ...(pushes.get(key) ?? [])]);
  }
  return [...pushes.values()].flatMap((push) => {
    const [newest, ...older] = push;
    if (!newest) return [];
    const authors = [...new Set(push.map(({ commit }) => commit.author))].slice(0, AUTHORS_KEPT);
    return [{ count: push.length, changes: [newest, ...older.slice(0, CHANGES_KEPT - 1)], authors }];
  });
}
