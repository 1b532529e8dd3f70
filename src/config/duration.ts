import parse from "parse-duration";
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, YEAR_MS } from "../runtime/clock.ts";

const NUMBER = String.raw`(?:\d{1,12}(?:\.\d{1,9})?|\.\d{1,9})`;
const UNIT = "(?:ms|[smhdwy]|(?:millisecond|second|sec|minute|min|hour|hr|day|week|year)s?)";
const SECONDS = new RegExp(`^${NUMBER}(?:[eE][-+]?0?[0-9])?$`);
// parse-duration skips what it does not understand, and would read "1,5h" as 15 hours.
const WITH_UNITS = new RegExp(`^(?:${NUMBER} ?${UNIT} ?){1,6}$`, "i");

/** Reads a number of seconds, or a text such as `90s`, `1h30m` or `2 days`. Undefined for anything else. */
export function parseDurationMs(text: string): number | undefined {
  const typed = text.trim();
  if (SECONDS.test(typed)) return Math.round(Number(typed) * SECOND_MS);
  const durationMs = WITH_UNITS.test(typed) ? parse(typed) : null;
  return durationMs === null ? undefined : Math.round(durationMs);
}

const UNITS = Object.entries({ y: YEAR_MS, d: DAY_MS, h: HOUR_MS, m: MINUTE_MS, s: SECOND_MS });

/** A duration as one would type it into the config. */
export function spellDuration(durationMs: number): string {
  if (durationMs === 0) return "0";
  const [unit, unitMs] = UNITS.find(([, size]) => durationMs % size === 0) ?? ["ms", 1];
  return `${durationMs / unitMs}${unit}`;
}
