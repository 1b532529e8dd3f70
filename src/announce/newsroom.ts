import QuickLRU from "quick-lru";
import { type BuildNews, type FarmNews, foundEvents } from "../model/news.ts";
import type { Callouts } from "./callouts.ts";
import type { Depot } from "./depot.ts";
import { FollowUps } from "./follow-ups.ts";
import type { Queued } from "./outbox.ts";
import { RevisionReader } from "./revision-reader.ts";
import { route } from "./router.ts";

/** A forced build can be over before its watch begins. This many finishes are remembered, so as not to tell one twice. */
const FINISHES_REMEMBERED = 500;

/** Takes news, and queues it for those who hear it: at once, and again with its findings. */
export class Newsroom {
  readonly #depot: Depot;
  readonly #callouts: Callouts;
  readonly #contents: RevisionReader;
  readonly #followUps = new FollowUps();
  readonly #toldOfFinish = new QuickLRU<string, readonly string[]>({ maxSize: FINISHES_REMEMBERED });
  /** As many as triage has waiting. */
  readonly #awaiting = new Map<string, { readonly queued: Queued; readonly settled: readonly string[] }>();

  constructor(depot: Depot, callouts: Callouts) {
    this.#depot = depot;
    this.#callouts = callouts;
    this.#contents = new RevisionReader(depot.tracker, depot.runtime.clock);
  }

  /** With `awaitsFindings`, it is held for a moment, and `conclude` must follow. */
  publish(news: FarmNews, isStale: boolean, awaitsFindings: boolean): void {
    const { outbox, journal } = this.#depot;
    const finish = news.type === "build" && news.build.end ? finishKey(news) : undefined;
    const before = finish === undefined ? undefined : this.#toldOfFinish.get(finish);
    const { told, fates, wantsRevisions } = route(news, { isStale, skip: before && new Set(before) }, this.#depot);
    if (finish) this.#toldOfFinish.set(finish, before ? [...before, ...told] : told);
    journal.note(news, fates);
    if (told.length === 0 && !awaitsFindings) return;

    const queued = outbox.add(news, told);
    if (news.type !== "build") return;
    queued.heldUntil = news.at + this.#depot.pacing().triage.waitMs;
    if (wantsRevisions) void this.#addRevisions(queued, news);
    if (!awaitsFindings || !finish) return;
    queued.awaited++;
    this.#awaiting.set(finish, { queued, settled: [...told, ...(fates.summarised ?? []), ...(fates.muted ?? [])] });
  }

  conclude(found: BuildNews, isStale: boolean): void {
    const { outbox, journal, wake, pacing, runtime } = this.#depot;
    const { queued, settled } = this.#takeAwaiting(found);
    const { told, fates } = found.findings
      ? route(found, { isStale, skip: new Set(settled) }, this.#depot)
      : { told: [], fates: {} };
    const hearers = [...queued.waiting, ...queued.toldAlone, ...queued.toldMerged, ...told];
    const callouts = this.#callouts.make(found, [...new Set(hearers)], isStale);
    const called = [...new Set(callouts.map(({ destination }) => destination))];
    const onlyCalled = called.filter((key) => !hearers.includes(key));

    const revisions = queued.news.type === "build" ? queued.news.revisions : undefined;
    const news = { ...found, revisions, ...(callouts.length > 0 && { callouts }) };
    outbox.amend(queued, news);
    outbox.extend(queued, [...told, ...onlyCalled]);
    if (told.length + onlyCalled.length > 0) queued.readyAt = runtime.clock.now();
    const all = { ...fates, ...(told.length + onlyCalled.length > 0 && { told: [...told, ...onlyCalled] }) };
    if (Object.keys(all).length > 0 || foundEvents(news).length > 0) journal.note(news, all);

    const owed = this.#followUps.owedFor(news, queued, pacing().mergeWindowMs > 0);
    if (owed.length > 0) outbox.add({ ...news, isFollowUp: true }, owed).readyAt = runtime.clock.now();
    for (const key of [...queued.waiting, ...onlyCalled, ...owed]) wake(key);
  }

  /** Nothing more will be found out about a server's builds, as after its database was replaced. */
  abandon(server: string): void {
    for (const [key, { queued }] of this.#awaiting) {
      if (queued.news.type === "build" && queued.news.server === server) this.#awaiting.delete(key);
    }
  }

  #takeAwaiting(news: BuildNews): { queued: Queued; settled: readonly string[] } {
    const { outbox, journal } = this.#depot;
    const key = finishKey(news);
    const awaiting = this.#awaiting.get(key);
    this.#awaiting.delete(key);
    if (awaiting) {
      awaiting.queued.awaited--;
      return awaiting;
    }
    // It came in before a restart.
    const isIt = ({ news: other }: Queued): boolean =>
      other.type === "build" && !other.isFollowUp && !!other.build.end && finishKey(other) === key;
    const queued = outbox.find(isIt) ?? outbox.add(news, []);
    const told = journal.rulingOn(news.server, news.builderId, news.build.number)?.fates.told ?? [];
    for (const destination of told)
      if (!queued.waiting.has(destination) && !queued.toldMerged.has(destination)) queued.toldAlone.add(destination);
    return { queued, settled: journal.settledAt(news) };
  }

  async #addRevisions(queued: Queued, news: BuildNews): Promise<void> {
    const reading = this.#contents.read(news, queued.heldUntil);
    if (!reading) return;
    queued.awaited++;
    const revisions = await reading;
    queued.awaited--;
    if (queued.news.type === "build") this.#depot.outbox.amend(queued, { ...queued.news, revisions });
    for (const key of queued.waiting) this.#depot.wake(key);
  }
}

function finishKey({ server, build }: BuildNews): string {
  return `${server} ${build.id} ${build.startedAt}`;
}
