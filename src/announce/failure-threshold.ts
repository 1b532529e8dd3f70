// `afterFailures`: a destination that waits for several failures in a row hears a recovery only if it heard the problem.
import type { Audience } from "../model/audience.ts";
import type { SilenceReason } from "../model/decision.ts";
import { type EventName, TRANSITION_EVENTS, transitionEvents } from "../model/event.ts";
import { type BuildNews, eventsOf, type FarmNews, foundEvents } from "../model/news.ts";
import type { Destination } from "../model/records.ts";
import { isRed, isVerdict } from "../model/result.ts";

interface Patience {
  readonly events: ReadonlySet<EventName>;
  /** What it would have heard without waiting. */
  readonly hushed: ReadonlySet<EventName>;
  readonly because: SilenceReason;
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
  { news: given, isSecondLook }: { readonly news: FarmNews; readonly isSecondLook?: true },
  { alarms = [] }: Destination,
  audience: Audience,
): Patience | undefined {
  if (audience.afterFailures <= 1 || given.type !== "build" || given.place.isTry) return undefined;
  const news = asSeenBy(given, audience);
  const result = news.build.end?.result;
  if (result === undefined || !isVerdict(result)) return undefined;
  const usual = (isSecondLook ? foundEvents : eventsOf)(news);
  const hearing = (events: readonly EventName[], because: SilenceReason): Patience => ({
    events: new Set(events),
    hushed: new Set(usual),
    because,
  });

  const inARow = failuresInARow(news);
  const isAlarmed = !isSecondLook && alarms.includes(alarmKey(news));
  if (!isRed(result)) {
    const isUnheardRecovery = !isSecondLook && !isAlarmed && isRed(news.previous?.verdict ?? result);
    const plain = usual.filter((event) => !TRANSITION_EVENTS.includes(event));
    return hearing(isUnheardRecovery ? plain : usual, "problem-untold");
  }
  if (isAlarmed) return hearing(usual, "too-few");
  if (inARow < audience.afterFailures) return hearing([], "too-few");
  if (!isSecondLook) return hearing([...usual, ...transitionEvents("success", result)], "too-few");
  // What was found in the failures that were waited out is told with the first that is not.
  const { tests, breakage } = (inARow === audience.afterFailures && news.findings) || {};
  const waitedOut: EventName[] = tests?.still ? ["regression"] : breakage ? ["breakage"] : [];
  return hearing([...usual, ...waitedOut], "too-few");
}

/** A destination's alarms after a build, or undefined if they stay as they are. */
export function alarmsAfter(news: BuildNews, { alarms = [] }: Destination, wasTold: boolean): string[] | undefined {
  const result = news.build.end?.result;
  if (result === undefined || !isVerdict(result) || news.passedOver || news.place.isTry) return undefined;
  const key = alarmKey(news);
  if (isRed(result)) return wasTold && !alarms.includes(key) ? [...alarms, key] : undefined;
  return alarms.includes(key) ? alarms.filter((other) => other !== key) : undefined;
}

function alarmKey({ server, builderId, place }: BuildNews): string {
  return `${server} ${builderId} ${place.label}`;
}
