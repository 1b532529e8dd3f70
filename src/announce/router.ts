import type { Audience } from "../model/audience.ts";
import type { Fate } from "../model/decision.ts";
import type { FarmNews } from "../model/news.ts";
import { canBeSummarised } from "./backlog.ts";
import { decide, topicOf } from "./decide.ts";
import type { Depot } from "./depot.ts";
import { alarmsAfter } from "./patience.ts";
import { watcherAt } from "./reader.ts";

export interface Routing {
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
  const { fleet, roll, destinations, outbox, backlog } = depot;
  const topic = topicOf(news, fleet.buildersIn(news));
  const { queueLimit } = depot.pacing();
  const told: string[] = [];
  const fates: Routing["fates"] = {};
  const audiences = new Set<Audience>();
  const note = (key: string, fate: Fate): void => {
    if (fate === "not-subscribed") return;
    fates[fate] ??= [];
    fates[fate].push(key);
  };

  for (const destination of destinations.all()) {
    const { key } = destination;
    const audience = skip?.has(key) ? undefined : roll.audienceAt(destination);
    if (!audience) continue;
    const isWatched = watcherAt(news, key) !== undefined;
    if (!isWatched && news.type === "build" && news.isRepeat) continue;
    const decision = decide(topic, destination, audience, news.at);
    const isPatient = news.type === "build" && (audience.afterFailures > 1 || destination.alarms?.length);
    const alarms = isPatient ? alarmsAfter(news, destination, decision.tell) : undefined;
    if (alarms) destinations.update(destination, { alarms });
    if (!decision.tell && !isWatched) {
      note(key, decision.because);
      continue;
    }

    const isFull = outbox.queueOf(key).length >= queueLimit;
    if (isFull) backlog.trim(key);
    if (canBeSummarised(news, key) && (isStale || isFull || destination.behindSince !== undefined)) {
      backlog.fallBehind(key, news.at);
      note(key, "summarised");
    } else {
      told.push(key);
      audiences.add(audience);
      note(key, "told");
    }
    depot.wake(key);
  }
  return { told, fates, wantsRevisions: [...audiences].some(({ useRevisions }) => useRevisions) };
}
