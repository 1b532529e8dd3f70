import { setMaxListeners } from "node:events";
import type { Clock } from "./clock.ts";
import type { Log } from "./log.ts";
import type { Meter } from "./meter.ts";

/** What every long-lived part is given instead of reaching for it. */
export interface Runtime {
  readonly clock: Clock;
  readonly log: Log;
  /** Present while somebody may ask for metrics. */
  readonly meter?: Meter | undefined;
  /** From 0 up to, but not including, 1. */
  readonly random: () => number;
  /** Aborts when the bot stops. */
  readonly signal: AbortSignal;
}

/** A runtime that stops when told to, or when the outer one does. */
export function stoppable(outer: Runtime): { runtime: Runtime; abort(): void } {
  const stopper = new AbortController();
  // Every wait listens to it, and there is one for each destination.
  setMaxListeners(0, stopper.signal);
  if (outer.signal.aborted) stopper.abort();
  outer.signal.addEventListener("abort", () => stopper.abort(), { once: true, signal: stopper.signal });
  return { runtime: { ...outer, signal: stopper.signal }, abort: () => stopper.abort() };
}
