import { setMaxListeners } from "node:events";
import type { Clock } from "./clock.ts";
import type { Log } from "./log.ts";
import { type Labels, labelled, type Meter } from "./meter.ts";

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

/** A runtime that stops when told to, or when the outer one does. The labels are added to its log and its metrics. */
export function stoppable(outer: Runtime, labels?: Labels): { runtime: Runtime; abort(): void } {
  const stopper = new AbortController();
  // Every wait listens to it, and there is one for each destination.
  setMaxListeners(0, stopper.signal);
  if (outer.signal.aborted) stopper.abort();
  outer.signal.addEventListener("abort", () => stopper.abort(), { once: true, signal: stopper.signal });
  const named = labels && { log: outer.log.child(labels), meter: labelled(outer.meter, labels) };
  return { runtime: { ...outer, ...named, signal: stopper.signal }, abort: () => stopper.abort() };
}
