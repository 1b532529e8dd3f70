// `afterFailures`: a destination that waits for several failures in a row hears a recovery only if it heard the problem.

import type { Audience } from "../model/audience.ts";
import { type EventName, TRANSITION_EVENTS, transitionEvents } from "../model/event.ts";
import { type BuildNews, eventsOf, foundEvents } from "../model/news.ts";
import { isRed, type Verdict } from "../model/result.ts";

/** Waiting for several failures is itself a cure for flapping, so for such an audience no lane flaps. */
export function asSeenBy(news: BuildNews, { afterFailures }: Audience): BuildNews {
  return afterFailures > 1 && news.flapping ? { ...news, flapping: undefined } : news;
}

export function failuresInARow({ build, previous, passedOver }: BuildNews): number {
  if (!build.end || !isRed(build.end.result)) return 0;
  return previous && !passedOver && isRed(previous.verdict) ? previous.streak.length + 1 : 1;
}

/** The events of a verdict for such an audience. `isAlerted` says whether it has heard that the lane is red. */
export function eventsPastThreshold(
  news: BuildNews,
  verdict: Verdict,
  threshold: number,
  isAlerted: boolean,
): EventName[] {
  const usual = eventsOf(news);
  if (isAlerted) return usual;
  if (!isRed(verdict)) {
    const isRecovery = isRed(news.previous?.verdict ?? verdict);
    return isRecovery ? [...usual.filter((event) => !TRANSITION_EVENTS.includes(event)), ...foundEvents(news)] : usual;
  }
  const inARow = failuresInARow(news);
  if (inARow < threshold) return [];
  // What was found in the failures that were waited out is told with the first that is not.
  const { tests, breakage } = (inARow === threshold && news.findings) || {};
  const waitedOut: EventName[] = tests?.still ? ["regression"] : breakage ? ["breakage"] : [];
  return [...usual, ...transitionEvents("success", verdict), ...waitedOut];
}
