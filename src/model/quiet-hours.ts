export const WEEKDAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"] as const;
export type Weekday = (typeof WEEKDAYS)[number];

/** A time that recurs, in which a destination is as if muted. */
export interface QuietHours {
  /** Minutes after midnight. If `to` is not later, it is on the next day. */
  readonly from: number;
  readonly to: number;
  /** The days on which it begins. Empty for all. */
  readonly days: readonly Weekday[];
  readonly timeZone: string;
}

const wallClocks = new Map<string, Intl.DateTimeFormat>();

export function isQuiet(all: readonly QuietHours[], now: number): boolean {
  return all.some(({ from, to, days, timeZone }) => {
    const { day, minute } = wallTime(timeZone, now);
    const beginsOn = (index: number): boolean => days.length === 0 || days.some((name) => name === WEEKDAYS.at(index));
    if (from < to) return beginsOn(day) && from <= minute && minute < to;
    return (beginsOn(day) && minute >= from) || (beginsOn(day - 1) && minute < to);
  });
}

function wallTime(timeZone: string, now: number): { day: number; minute: number } {
  const clock =
    wallClocks.get(timeZone) ?? new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "short" });
  wallClocks.set(timeZone, clock);
  const wall = new Date(`${clock.format(now).replace(" ", "T")}Z`);
  return { day: wall.getUTCDay(), minute: wall.getUTCHours() * 60 + wall.getUTCMinutes() };
}
