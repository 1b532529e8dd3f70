import type { Ledger } from "../incidents/ledger.ts";
import type { Audience } from "../model/audience.ts";
import type { EventName } from "../model/event.ts";
import type { Incident } from "../model/incident.ts";
import type { News } from "../model/news.ts";
import type { Destination } from "../model/records.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { FarmView } from "../tracking/farm-view.ts";
import type { Tracker } from "../tracking/tracker.ts";
import { subscriptionsOf } from "./decide.ts";
import type { DeliveryLog } from "./delivery-log.ts";
import type { Destinations } from "./destinations.ts";
import type { Outbox } from "./outbox.ts";
import { isPersonal } from "./recipient.ts";
import { wordSummary } from "./word-summary.ts";

/** Results that people asked for outlast a summary, up to this many in a queue. */
const MOST_WATCHED_KEPT = 100;
/** A summary waits this long for the findings of the builds that it stands in for. Later ones get a summary of their own. */
const LONGEST_WAIT_MS = 30 * SECOND_MS;

/** Whether a summary may stand in for this news. It cannot for a result that somebody waits for. */
function canBeSummarised(news: News, destination: string): boolean {
  return (
    news.type !== "server" &&
    news.type !== "digest" &&
    !isPersonal(news, destination) &&
    !(news.type === "incident" && news.change.kind === "bisected")
  );
}

interface SummaryParts {
  readonly tracker: Tracker;
  readonly ledger: Ledger;
  readonly destinations: Destinations;
  readonly outbox: Outbox;
  readonly log: DeliveryLog;
  queueLimit(): number;
  /** Tells a destination's sender that there is work. */
  wake(key: string): void;
}

/**
 * A destination that is far behind gets one summary and no replay. Nothing is queued for it until then, so a chat that is
 * down for a month costs nothing.
 */
export class Summaries {
  readonly #parts: SummaryParts;

  constructor(parts: SummaryParts) {
    this.#parts = parts;
  }

  /** Leaves news to a summary if it is stale or the destination is behind, and returns whether it did. */
  divertIfBehind(news: News, key: string, isStale: boolean): boolean {
    const { outbox, destinations, queueLimit } = this.#parts;
    const isFull = outbox.queueOf(key).length >= queueLimit();
    if (isFull) this.#trim(key);
    const isBehind = destinations.get(key)?.behindSince !== undefined;
    if (!(isStale || isFull || isBehind) || !canBeSummarised(news, key)) return false;
    this.#fallBehind(key, [news]);
    return true;
  }

  /** Gives up a queue for a summary if some of its news is from before a time. */
  giveUpIfOlder(key: string, time: number): void {
    const oldest = this.#parts.outbox.queueOf(key).find(({ news }) => canBeSummarised(news, key));
    if (oldest && oldest.news.at < time) this.#fallBehind(key, []);
  }

  /** Queues the summary that a destination is owed, unless more of what it stands in for is about to come in. */
  queueIfDue(destination: Destination, audience: Audience, now: number): void {
    const { tracker, outbox, destinations, log } = this.#parts;
    const { key, behindSince: since, missed } = destination;
    if (since === undefined || tracker.followers.some(({ feed }) => feed.isCatchingUp)) return;
    const mayHearFindings = subscriptionsOf(destination).some(
      (event) => event === "regression" || event === "breakage" || event === "incident",
    );
    if (mayHearFindings && now - since < LONGEST_WAIT_MS && outbox.awaitsFindings) return;
    const message = wordSummary(
      new FarmView(tracker, audience),
      destination,
      log.summarisedFor(key, since),
      now,
      this.#openIncidentsAt(key),
    );
    outbox.add({ type: "summary", at: now, since, missed, message }, [key]);
    destinations.update(destination, { behindSince: undefined, missed: undefined });
  }

  #openIncidentsAt(key: string): Incident[] {
    const { ledger, log } = this.#parts;
    return ledger.open().filter(({ id }) => key in log.ofIncident(id).hearers);
  }

  #fallBehind(key: string, unqueued: readonly News[]): void {
    const { destinations, outbox, log, wake } = this.#parts;
    const destination = destinations.get(key);
    if (!destination) return;
    const { behindSince = Number.POSITIVE_INFINITY, missed = [] } = destination;
    const dropped = outbox.remove(key, ({ news }) => canBeSummarised(news, key)).map(({ news }) => news);
    for (const news of dropped) log.note(news, { outcomes: { summarised: [key] } });
    const all = [...dropped, ...unqueued];
    const since = all.reduce(
      (time, news) => Math.min(time, news.type === "summary" ? news.since : news.at),
      behindSince,
    );
    const events = [...new Set([...missed, ...all.flatMap(unloggedEventsOf)])];
    if (since === behindSince && events.length === missed.length) return;
    destinations.update(destination, { behindSince: since, missed: events });
    wake(key);
  }

  /** Bounds what no summary stands in for: it keeps the first and last word on each server, and the newest watched results. */
  #trim(key: string): void {
    const { outbox } = this.#parts;
    const queue = outbox.queueOf(key);
    const notices = queue.filter(({ news }) => news.type === "server" || news.type === "digest");
    const firstAndLast = [...new Set(notices.map(({ subject }) => subject))].flatMap((subject) => {
      const all = notices.filter((queued) => queued.subject === subject);
      // Notices go in pairs, so that "unreachable" and "back" still take turns.
      return [...all.slice(0, 1), ...all.slice(all.length % 2 === 0 ? -1 : -2)];
    });
    const watched = queue.filter(({ news }) => isPersonal(news, key)).slice(-MOST_WATCHED_KEPT);
    const kept = new Set([...firstAndLast, ...watched]);
    outbox.remove(key, (queued) => !kept.has(queued) && !canBeSummarised(queued.news, key));
  }
}

/** The `DeliveryLog` has only finished builds, so the destination itself remembers which other events it has missed. */
function unloggedEventsOf(news: News): readonly EventName[] {
  if (news.type === "summary") return news.missed ?? [];
  if (news.type === "worker" || news.type === "change" || news.type === "incident" || news.type === "stuck")
    return [news.type];
  return news.type === "build" && !news.build.end ? ["started"] : [];
}
