import { isRed, severity, VERDICTS, type Verdict } from "./result.ts";

type PairEvent = `${Verdict}To${Capitalize<Verdict>}`;

const PLAIN_EVENTS = ["started", "finished", ...VERDICTS, "cancelled"] as const;
const TRANSITIONS = ["problem", "recovery", "worse", "better", "regression", "breakage"] as const;

const OTHERS = ["worker", "change", "incident", "stuck"] as const;

/** What a destination can subscribe to. */
export type EventName = (typeof PLAIN_EVENTS | typeof TRANSITIONS | typeof OTHERS)[number] | PairEvent;

/** What `incident` tells in its own way, and so replaces where a destination hears both. */
export const BREAK_EVENTS: readonly EventName[] = ["problem", "recovery", "regression", "breakage"];

const CAPITALISED = { success: "Success", warnings: "Warnings", failure: "Failure", exception: "Exception" } as const;

const pairEvent = (from: Verdict, to: Verdict): PairEvent => `${from}To${CAPITALISED[to]}`;
const PAIR_EVENTS = VERDICTS.flatMap((from) => VERDICTS.map((to) => pairEvent(from, to)));

/** The events worth listing to a person: all but the sixteen pairs such as `successToFailure`. */
export const MAIN_EVENTS: readonly EventName[] = [...PLAIN_EVENTS, ...TRANSITIONS, ...OTHERS];
export const EVENT_NAMES: readonly EventName[] = [...MAIN_EVENTS, ...PAIR_EVENTS];

/** The events that depend on the lane's previous verdict. */
export const TRANSITION_EVENTS: readonly EventName[] = [...TRANSITIONS, ...PAIR_EVENTS];

/** Accepts any letter case, and snake_case. */
export function eventNamed(text: string): EventName | undefined {
  const wanted = text.replaceAll("_", "").toLowerCase();
  return EVENT_NAMES.find((name) => name.toLowerCase() === wanted);
}

export function transitionEvents(previous: Verdict, verdict: Verdict): EventName[] {
  const events: EventName[] = [pairEvent(previous, verdict)];
  if (severity(verdict) > severity(previous)) events.push("worse");
  if (severity(verdict) < severity(previous)) events.push("better");
  if (isRed(verdict) !== isRed(previous)) events.push(isRed(verdict) ? "problem" : "recovery");
  return events;
}
