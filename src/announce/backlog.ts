import type { Audience } from "../model/audience.ts";
import type { News } from "../model/news.ts";
import { FarmView } from "../tracking/farm-view.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Journal } from "./delivery-log.ts";
import type { Destinations } from "./destinations.ts";
import type { Outbox } from "./outbox.ts";
import { isPersonal } from "./recipient.ts";
import { summarise } from "./summary.ts";

/** Results that people asked for outlast a summary, up to this many in a queue. */
const MOST_WATCHED_KEPT = 100;

/** Whether a summary may stand in for this news. It cannot for a result that somebody waits for. */
export function canBeSummarised(news: News, destination: string): boolean {
  return news.type !== "server" && news.type !== "digest" && !isPersonal(news, destination);
}

interface Parts {
  readonly destinations: Destinations;
  readonly outbox: Outbox;
  readonly journal: Journal;
  readonly tracker: Tracker;
}

/**
 * A destination that is far behind gets one summary and no replay. Until then only the time since when it is behind
 * is kept, so a chat that is down for a month costs nothing.
 */
export class Backlog {
  readonly #destinations: Destinations;
  readonly #outbox: Outbox;
  readonly #journal: Journal;
  readonly #tracker: Tracker;

  constructor({ destinations, outbox, journal, tracker }: Parts) {
    this.#journal = journal;
    this.#destinations = destinations;
    this.#outbox = outbox;
    this.#tracker = tracker;
  }

  /** Gives up the queue, and any news since `since` that never got into it, for a summary. */
  fallBehind(key: string, since: number): void {
    const destination = this.#destinations.get(key);
    if (!destination || destination.behindSince !== undefined) return;
    const dropped = this.#outbox.remove(key, ({ news }) => canBeSummarised(news, key));
    for (const { news } of dropped) this.#journal.note(news, { summarised: [key] });
    const times = dropped.map(({ news }) => (news.type === "summary" ? news.since : news.at));
    this.#destinations.update(destination, { behindSince: times.reduce((one, other) => Math.min(one, other), since) });
  }

  /** Bounds what no summary stands in for: the latest word on each server, and the newest watched results. */
  trim(key: string): void {
    const queue = this.#outbox.queueOf(key);
    const latest = new Map(
      queue
        .filter(({ news }) => news.type === "server" || news.type === "digest")
        .map((queued) => [queued.subject, queued]),
    );
    const watched = queue.filter(({ news }) => isPersonal(news, key)).slice(-MOST_WATCHED_KEPT);
    const kept = new Set([...latest.values(), ...watched]);
    this.#outbox.remove(key, (queued) => !kept.has(queued) && !canBeSummarised(queued.news, key));
  }

  /** Queues the summary, unless a server is still being caught up with. */
  trySummary(key: string, audience: Audience, now: number): void {
    const destination = this.#destinations.get(key);
    const since = destination?.behindSince;
    if (!destination || since === undefined || this.#tracker.followers.some(({ feed }) => feed.isCatchingUp)) return;
    const message = summarise(new FarmView(this.#tracker, audience), destination, since, now);
    this.#outbox.add({ type: "summary", at: now, since, message }, [key]);
    this.#destinations.update(destination, { behindSince: undefined });
  }
}
