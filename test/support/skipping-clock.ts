import { type Clock, systemClock } from "../../src/runtime/clock.ts";

/** Runs as real time does, and can also be put forward. */
export class SkippingClock implements Clock {
  #offsetMs = 0;
  readonly #naps = new Set<AbortController>();

  now() {
    return Date.now() + this.#offsetMs;
  }

  async sleep(delayMs: number, signal?: AbortSignal) {
    const until = this.now() + delayMs;
    do {
      const nap = new AbortController();
      const wake = () => nap.abort("woken");
      if (signal?.aborted) return;
      this.#naps.add(nap);
      signal?.addEventListener("abort", wake);
      await systemClock.sleep(until - this.now(), nap.signal);
      signal?.removeEventListener("abort", wake);
      this.#naps.delete(nap);
    } while (this.now() < until);
  }

  skip(seconds: number) {
    this.#offsetMs += seconds * 1000;
    for (const nap of this.#naps) nap.abort("skipped");
  }
}
