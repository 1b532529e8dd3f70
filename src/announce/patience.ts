// `afterFailures`: a destination that waits for several failures in a row hears a recovery only if it heard the problem.
import type { Audience } from "../model/audience.ts";
import type { Silence } from "../model/decision.ts";
import { type EventName, TRANSITION_EVENTS, transitionEvents } from "../model/event.ts";
import { type BuildNews, eventsOf, type FarmNews } from "../model/news.ts";
import type { Destination } from "../model/records.ts";
import { isRed, isVerdict } from "../model/result.ts";

interface Patience {
  readonly events: ReadonlySet<EventName>;
  /** What it would have heard without waiting. */
  readonly hushed: ReadonlySet<EventName>;
  readonly because: Silence;
}

/** Waiting is itself a cure for flapping, so for such an audience no lane flaps. */
export function asSeenBy(news: BuildNews, { afterFailures }: Audience): BuildNews {
  return afterFailures > 1 && news.flapping ? { ...news, flapping: undefined } : news;
}

export function failuresInARow({ build, previous, passedOver }: BuildNews): number {
  if (!build.end || !isRed(build.end.result)) return 0;
  return previous && !passedOver && isRed(previous.verdict) ? previous.streak.length + 1 : 1;
}

/** The events of a piece of news at one destination. Undefined where they are the same as anywhere. */
export function withPatience(
  { news: given }: { readonly news: FarmNews },
  { alarms = [] }: Destination,
  audience: Audience,
): Patience | undefined {
  if (audience.afterFailures <= 1 || given.type !== "build" || given.place.isTry) return undefined;
  const news = asSeenBy(given, audience);
  const result = news.build.end?.result;
  if (result === undefined || !isVerdict(result)) return undefined;
  const usual = eventsOf(news);
  const hearing = (events: readonly EventName[], because: Silence): Patience => ({
    events: new Set(events),
    hushed: new Set(usual),
    because,
  });

  if (alarms.includes(alarmKey(news)) || (!isRed(result) && !isRed(news.previous?.verdict ?? result))) {
    return hearing(usual, "too-few");
  }
  if (!isRed(result))
    return hearing(
      usual.filter((event) => !TRANSITION_EVENTS.includes(event)),
      "problem-untold",
    );
  if (failuresInARow(news) < audience.afterFailures) return hearing([], "too-few");
  const { tests, breakage } = news.findings ?? {};
  const found: EventName[] = tests?.still ? ["regression"] : breakage ? ["breakage"] : [];
  return hearing([...usual, ...transitionEvents("success", result), ...found], "too-few");
}

/** A destination's alarms after a build, or undefined if they stay as they are. */
export function alarmsAfter(news: BuildNews, { alarms = [] }: Destination, wasTold: boolean): string[] | undefined {
  const result = news.build.end?.result;
  if (result === undefined || !isVerdict(result) || news.passedOver || news.place.isTry) return undefined;
  const key = alarmKey(news);
  if (isRed(result)) return wasTold && !alarms.includes(key) ? [...alarms, key] : undefined;
  return alarms.includes(key) ? alarms.filter((other) => other !== key) : undefined;
}

export function alarmKey({ server, builderId, place }: BuildNews): string {
  return `${server} ${builderId} ${place.label}`;
}
