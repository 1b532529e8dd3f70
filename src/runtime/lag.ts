import { MINUTE_MS } from "./clock.ts";

const SAMPLE_MS = 250;
const SAMPLES_KEPT = MINUTE_MS / SAMPLE_MS;

/** Times how late a timer fires, by the process's own clock, until the signal aborts. Gives the last minute's worst. */
export function watchLag(signal: AbortSignal): () => number {
  const samples: number[] = [];
  let sampledAt = performance.now();
  const timer = setInterval(() => {
    const now = performance.now();
    if (samples.push(now - sampledAt - SAMPLE_MS) > SAMPLES_KEPT) samples.shift();
    sampledAt = now;
    if (signal.aborted) clearInterval(timer);
  }, SAMPLE_MS).unref();
  return () => Math.max(0, ...samples);
}
