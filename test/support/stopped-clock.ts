import { setImmediate } from "node:timers/promises";
import type { Clock } from "../../src/runtime/clock.ts";

/** Time passes only as `waitedFor` lets it. */
export class StoppedClock implements Clock {
  #now = Date.parse("2030-01-01T00:00:00Z");
  readonly #sleepers = new Map<() => void, number>();

  now() {
    return this.#now;
  }

  sleep(delayMs: number, signal?: AbortSignal) {
    return new Promise<void>((resolve) => {
      const wake = () => {
        this.#sleepers.delete(wake);
        resolve();
      };
      this.#sleepers.set(wake, this.#now + delayMs);
      if (signal?.aborted) wake();
      signal?.addEventListener("abort", wake);
    });
  }

  /** Ends one sleep after another until the promise resolves, and gives the milliseconds that this took. */
  async waitedFor(promise: Promise<unknown>) {
    const since = this.#now;
    const isOver = () => Promise.race([promise.then(() => true), setImmediate(false)]);
    while (!(await isOver())) {
      const [wake, at] = [...this.#sleepers].toSorted((one, other) => one[1] - other[1])[0] ?? [];
      this.#now = at ?? this.#now;
      wake?.();
    }
    return this.#now - since;
  }
}
