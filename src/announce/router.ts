import type { ChatRegistry } from "../chats/chat-registry.ts";
import type { Audience } from "../model/audience.ts";
import type { DeliveryOutcome } from "../model/delivery.ts";
import { type BuildNews, type FarmNews, foundEvents } from "../model/news.ts";
import type { Callout } from "../model/people.ts";
import type { Destination } from "../model/records.ts";
import { isRed } from "../model/result.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Callouts } from "./callouts.ts";
import { decide, silenceOf, type Topic, topicOf, wants } from "./decide.ts";
import { byOutcome, type DeliveryLog, outcomesIn, refOf } from "./delivery-log.ts";
import type { Destinations } from "./destinations.ts";
import { calloutsAt, watcherAt, watchersOf } from "./recipient.ts";
import type { Summaries } from "./summaries.ts";

interface RouterParts {
  readonly tracker: Tracker;
  readonly chats: ChatRegistry;
  readonly destinations: Destinations;
  readonly log: DeliveryLog;
  readonly callouts: Callouts;
  readonly summaries: Summaries;
}

export interface Routing {
  readonly callouts: readonly Callout[] | undefined;
  /** The keys of the destinations for which it is now to be queued. */
  readonly queuedFor: readonly string[];
  /** The keys of those that it was queued for before its findings were in. */
  readonly queuedBefore: readonly string[];
  /** One of those for which it is to be queued has `useRevisions`. */
  readonly needsRevisions: boolean;
}

/**
 * Decides who hears a piece of news. A destination hears it if `decide` says so, if somebody there watches the build, or
 * if `Callouts` calls somebody there. A build comes by again once its findings are in, since they can make it a
 * `regression` or name a suspect; the `DeliveryLog` then says who has had it already.
 *
 * Nothing else adds a hearer. Queued news is only taken back after a mute (`isStillDue`), or replaced by a summary.
 */
export class Router {
  readonly #parts: RouterParts;

  constructor(parts: RouterParts) {
    this.#parts = parts;
  }

  route(news: FarmNews, isStale: boolean, phase: "only" | "before-findings" | "with-findings"): Routing {
    const { tracker, chats, destinations, log, callouts, summaries } = this.#parts;
    const build = news.type === "build" && news.build.end ? news : undefined;
    const isOfIncident =
      build && !build.place.isTry && !build.flapping && (phase === "before-findings" || build.incident !== undefined);
    const topic = { ...topicOf(news, tracker.buildersIn(news)), isOfIncident };
    const isFirst = phase !== "with-findings" && !build?.isRepeat;
    const earlier = outcomesIn(build && !isFirst ? [log.of(refOf(build))] : []);
    const alert = build && this.#redStreakOf(build);
    const watched = watchersOf(news).map(({ destination }) => destination);
    const alerted: string[] = [];
    const outcomes = new Map<string, DeliveryOutcome>();
    let needsRevisions = false;

    for (const destination of destinations.all()) {
      const { key } = destination;
      const isWatched = watched.includes(key);
      if (isWatched ? earlier.get(key) === "told" : !mayConcern(topic, destination, earlier.get(key))) continue;
      const audience = chats.audienceAt(destination);
      if (!audience) continue;
      const decision = decide(topic, destination, audience, news.at, () => alert?.hasReached(key) ?? false);
      if (decision.tell && audience.afterFailures > 1 && alert?.isRed && !alert.hasReached(key)) alerted.push(key);
      if (decision.tell || isWatched)
        outcomes.set(key, summaries.divertIfBehind(news, key, isStale) ? "summarised" : "told");
      else if (decision.because !== "not-subscribed") outcomes.set(key, decision.because);
      needsRevisions ||= audience.useRevisions && outcomes.get(key) === "told";
    }

    const queuedBefore = toldIn(earlier);
    const calls = build?.findings && callouts.make(build, [...queuedBefore, ...toldIn(outcomes)], isStale);
    for (const { destination } of calls?.callouts ?? [])
      if (!queuedBefore.includes(destination)) outcomes.set(destination, "told");

    const record = { outcomes: byOutcome(outcomes), called: calls?.called };
    if (isFirst || outcomes.size > 0 || calls?.called || (build && foundEvents(build).length > 0)) {
      log.note(
        news,
        alert && alerted.length > 0 ? { ...record, alerted: { since: alert.since, destinations: alerted } } : record,
        isFirst,
      );
    }
    return { callouts: calls?.callouts, queuedFor: record.outcomes.told ?? [], queuedBefore, needsRevisions };
  }

  /** Suspects that were found late go to those who heard of the build and are shown blame, and to whoever is called. */
  routeSuspects(news: BuildNews): Pick<Routing, "callouts" | "queuedFor"> {
    const { chats, destinations, log, callouts } = this.#parts;
    const outcomes = [...outcomesIn([log.of(refOf(news))])];
    const hearers = outcomes.flatMap(([key, outcome]) => {
      const destination = destinations.get(key);
      const audience = outcome === "told" && destination && chats.audienceAt(destination);
      return audience && this.isStillDue(news, destination, audience, news.at) ? [{ key, audience }] : [];
    });
    const calls = callouts.make(
      { ...news, fixes: [] },
      hearers.map(({ key }) => key),
      false,
    );
    if (calls.called) log.note(news, { called: calls.called });
    const shown = hearers.flatMap(({ key, audience }) => (audience.showBlameList ? [key] : []));
    const called = calls.callouts.map(({ destination }) => destination);
    return { callouts: calls.callouts, queuedFor: [...new Set([...shown, ...called])] };
  }

  /** Whether news that is queued would still be told at a destination, now that its subscriptions or mutes have changed. */
  isStillDue(news: FarmNews, destination: Destination, audience: Audience, now: number): boolean {
    if (watcherAt(news, destination.key)) return true;
    const topic = topicOf(news, this.#parts.tracker.buildersIn(news));
    if (calloutsAt(news, destination.key).length > 0) return silenceOf(topic, destination, audience, now) !== "muted";
    // This news may itself have alerted the destination, so it is due if it would be either way.
    return [true, false].some((isAlerted) => decide(topic, destination, audience, now, () => isAlerted).tell);
  }

  /** The run of red verdicts that a build is part of or ends, and who has heard of that. The log is read only on demand. */
  #redStreakOf(news: BuildNews): { since: number; isRed: boolean; hasReached(key: string): boolean } | undefined {
    const { build, place, passedOver } = news;
    const before = passedOver ? this.#parts.tracker.laneOf(news) : news.previous;
    const turnsOrStaysRed = !passedOver && isRed(build.end?.result ?? "success");
    const since =
      before && isRed(before.verdict) ? before.streak.firstNumber : turnsOrStaysRed ? build.number : undefined;
    if (since === undefined || place.isTry) return undefined;
    let reached: Set<string> | undefined;
    const hasReached = (key: string): boolean => {
      reached ??= this.#parts.log.alertedSince(
        refOf(news, since),
        passedOver ? Number.POSITIVE_INFINITY : build.number,
      );
      return reached.has(key);
    };
    return { since, isRed: turnsOrStaysRed, hasReached };
  }
}

function toldIn(outcomes: ReadonlyMap<string, DeliveryOutcome>): readonly string[] {
  return byOutcome(outcomes).told ?? [];
}

/** Rules out, before any deciding, a destination that has had its turn or never hears this kind of news. */
function mayConcern(topic: Topic, destination: Destination, earlier: DeliveryOutcome | undefined): boolean {
  const { news } = topic;
  if (news.type !== "build") return true;
  if (news.isRepeat) return false;
  // The summary may have gone out before the findings were in.
  if (earlier === "summarised") return wants(destination, topic, new Set(foundEvents(news)));
  if (earlier && ["told", "withdrawn", "refused", "set-aside", "muted"].includes(earlier)) return false;
  return news.build.end !== undefined || destination.events.includes("started") || destination.scopes !== undefined;
}
