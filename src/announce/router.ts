import type { Fate } from "../model/decision.ts";
import type { BuildNews, FarmNews } from "../model/news.ts";
import type { Destination } from "../model/records.ts";
import { isRed } from "../model/result.ts";
import { canBeSummarised } from "./backlog.ts";
import { decide, topicOf, topicOfFindings } from "./decide.ts";
import type { Depot } from "./depot.ts";
import { alarmsAfter } from "./failure-threshold.ts";
import { watcherAt } from "./recipient.ts";

interface Routing {
  /** The keys of the destinations for which it is to be queued. */
  readonly told: string[];
  readonly fates: Partial<Record<Fate, string[]>>;
  /** Whether any of those told has `useRevisions`. */
  readonly wantsRevisions: boolean;
}

interface Terms {
  /** Found after a long gap, and so better summed up. */
  readonly isStale: boolean;
  /** The destinations that have had it. */
  readonly skip: ReadonlySet<string> | undefined;
}

/** Works out who hears a piece of news, and makes room for it in their queues. */
export function route(news: FarmNews, { isStale, skip }: Terms, depot: Depot): Routing {
  const { tracker, roll, destinations, outbox, backlog } = depot;
  const builders = tracker.buildersIn(news);
  const topic = news.type === "build" && news.findings ? topicOfFindings(news, builders) : topicOf(news, builders);
  // By the time of its findings, a later build may have raised or cleared the lane's alarm.
  const movesAlarms = news.type === "build" && (!news.findings || isStillRed(news, depot));
  const { queueLimit } = depot.pacing();
  const told: string[] = [];
  const fates: Routing["fates"] = {};
  let wantsRevisions = false;
  const note = (key: string, fate: Fate): void => {
    if (fate === "not-subscribed") return;
    fates[fate] ??= [];
    fates[fate].push(key);
  };

  for (const destination of destinations.all()) {
    const { key } = destination;
    const isWatched = watcherAt(news, key) !== undefined;
    if (!isWatched && news.type === "build" && !mayConcern(news, destination)) continue;
    const audience = skip?.has(key) ? undefined : roll.audienceAt(destination);
    if (!audience) continue;
    const decision = decide(topic, destination, audience, news.at);
    const isPatient = movesAlarms && (audience.afterFailures > 1 || destination.alarms?.length);
    const alarms = isPatient ? alarmsAfter(news, destination, decision.tell) : undefined;
    if (alarms) destinations.update(destination, { alarms });
    if (!decision.tell && !isWatched) {
      note(key, decision.because);
      continue;
    }

    const isFull = outbox.queueOf(key).length >= queueLimit;
    if (isFull) backlog.trim(key);
    if (canBeSummarised(news, key) && (isStale || isFull || destination.behindSince !== undefined)) {
      note(key, "summarised");
      // Its courier has a summary to send already.
      if (destination.behindSince !== undefined) continue;
      backlog.fallBehind(key, news.at);
    } else {
      told.push(key);
      wantsRevisions ||= audience.useRevisions;
      note(key, "told");
    }
    depot.wake(key);
  }
  return { told, fates, wantsRevisions };
}

/** Rules out at a glance what most destinations never hear. */
function mayConcern({ build, isRepeat }: BuildNews, { events, scopes }: Destination): boolean {
  return !isRepeat && (build.end !== undefined || events.includes("started") || scopes !== undefined);
}

export function isStillRed({ server, builderId, place, build }: BuildNews, { tracker }: Depot): boolean {
  const lane = tracker
    .follower(server)
    ?.farm.lanes.of(builderId)
    .find((one) => one.place.label === place.label);
  return lane !== undefined && isRed(lane.verdict) && lane.streak.firstNumber <= build.number;
}
