import { createTask, parse, validate } from "node-cron";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "./clock.ts";

/** A schedule that does not fall due in four years never does. */
const MOST_DAYS_BACK = 4 * 366;

interface Schedule {
  /** Five fields. */
  readonly cron: string;
  readonly timeZone: string;
}

export function isCron(text: string): boolean {
  return text.trim().split(/\s+/).length === 5 && validate(text);
}

/**
 * Tells when a schedule last fell due, by the clock on the wall of its time zone. node-cron's own timers skip a time
 * that passes while the process is down or that summer time leaves out; asking afterwards skips none and repeats none.
 */
export class Calendar {
  readonly #wall: Intl.DateTimeFormat;
  readonly #matches: (wallTime: number) => boolean;
  /** Since midnight, the latest first. */
  readonly #timesOfDay: readonly number[];

  constructor({ cron, timeZone }: Schedule) {
    const { hour, minute } = parse(cron);
    const task = createTask(cron, () => undefined, { timezone: "UTC" });
    // Takes it off node-cron's list of tasks. It still matches.
    void task.destroy();
    this.#matches = (wallTime) => task.match(new Date(wallTime));
    this.#timesOfDay = hour.flatMap((h) => minute.map((m) => h * HOUR_MS + m * MINUTE_MS)).sort((a, b) => b - a);
    this.#wall = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" });
  }

  /** A wall time: what the clock there showed, counted as if it were UTC. It names a period, and grows with each. */
  lastDue(now: number): number | undefined {
    const wallNow = Date.parse(`${this.#wall.format(now).replace(" ", "T")}Z`);
    const today = wallNow - (wallNow % DAY_MS);
    for (let day = today; day > today - MOST_DAYS_BACK * DAY_MS; day -= DAY_MS) {
      const timeOfDay = this.#timesOfDay.find((time) => day + time <= wallNow);
      if (timeOfDay !== undefined && this.#matches(day + timeOfDay)) return day + timeOfDay;
    }
    return undefined;
  }
}
