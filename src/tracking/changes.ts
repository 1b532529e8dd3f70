import QuickLRU from "quick-lru";
import type { Change } from "../model/farm.ts";
import { isHash } from "../model/lane.ts";
import type { ChangeNews } from "../model/news.ts";
import { SECOND_MS } from "../runtime/clock.ts";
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

/** Reads a server's changes for as long as anybody listens for them, and tells each push once. */
export class Changes {
  readonly #farm: Farm;
  readonly #seen = new QuickLRU<string, true>({ maxSize: REVISIONS_REMEMBERED });
  #readAt: number | undefined;

  constructor(farm: Farm) {
    this.#farm = farm;
    this.#readAt = farm.records.contact.get(ONLY)?.madeAt;
  }

  /** Returns whether it is worth a reading. */
  heard({ id }: Change): boolean {
    const { records, wantsChanges } = this.#farm;
    if (!wantsChanges()) return false;
    if (!records.changeProgress.get(ONLY)) records.changeProgress.put({ lastId: id - 1 });
    return true;
  }

  async read(): Promise<void> {
    const { server, records, runtime, wantsChanges, staleAfterMs } = this.#farm;
    const { changeProgress } = records;
    const progress = changeProgress.get(ONLY);
    const isWanted = wantsChanges();
    if (!progress || !isWanted) this.#readAt = runtime.clock.now();
    if (!isWanted) return changeProgress.delete(ONLY);
    if (!progress) {
      const lastId = (await server.newestChange())?.id ?? 0;
      if (!changeProgress.get(ONLY)) changeProgress.put({ lastId });
      return;
    }

    const changes = await this.#readUntilQuiet(progress.lastId);
    // The server's database was replaced meanwhile.
    if (changeProgress.get(ONLY) !== progress) return;
    const at = runtime.clock.now();
    const isStale = at - (this.#readAt ?? at) > staleAfterMs;
    this.#readAt = at;
    for (const news of pushesIn(changes.filter((change) => this.#isFirstSight(change))))
      this.#farm.publish({ type: "change", server: this.#farm.name, at, ...news }, isStale);
    const last = changes.at(-1);
    if (last) changeProgress.put({ lastId: last.id });
  }

  /** A hook and a poller may both report a commit, and GitLab reports a merge request anew with each comment. */
  #isFirstSight({ id, kind, commit: { branch, revision }, repository }: Change): boolean {
    // The two name one repository differently, but only a hash means the same in any repository.
    const key = JSON.stringify([kind, branch, revision || id, isHash(revision) ? "" : repository]);
    const isFirst = !this.#seen.has(key);
    this.#seen.set(key, true);
    return isFirst;
  }

  async #readUntilQuiet(afterId: number): Promise<Change[]> {
    const { server, runtime } = this.#farm;
    const changes: Change[] = [];
    for (let waits = 0; waits < MOST_WAITS && changes.length < MOST_PAGES * PAGE_SIZE; waits++) {
      const page = await server.changesAfter(changes.at(-1)?.id ?? afterId, PAGE_SIZE);
      changes.push(...page);
      if (page.length === 0) break;
      if (page.length < PAGE_SIZE) await runtime.clock.sleep(QUIET_MS, runtime.signal);
    }
    return changes;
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
