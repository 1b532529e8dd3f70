import type { Clock } from "./clock.ts";
import type { Log } from "./log.ts";

/** What every long-lived part is given instead of reaching for it. */
export interface Runtime {
  readonly clock: Clock;
  readonly log: Log;
  /** From 0 up to, but not including, 1. */
  readonly random: () => number;
  /** Aborts when the bot stops. */
  readonly signal: AbortSignal;
}
