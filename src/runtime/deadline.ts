import type { Clock } from "./clock.ts";

/** What the work gives, or undefined if it takes longer. The work itself goes on. */
export async function within<Value>(clock: Clock, limitMs: number, work: Promise<Value>): Promise<Value | undefined> {
  const done = new AbortController();
  try {
    return await Promise.race([work, clock.sleep(limitMs, done.signal).then(() => undefined)]);
  } finally {
    done.abort("done");
  }
}
