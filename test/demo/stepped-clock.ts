import { setImmediate } from "node:timers/promises";
import type { Clock } from "../../src/runtime/clock.ts";

/** A clock that moves only when told to, while real sockets go on working. */
export class SteppedClock implements Clock {
  #now = Date.UTC(2026, 0, 5, 9);
  readonly #sleepers = new Map<() => void, number>();

  get sleepers() {
    return this.#sleepers.size;
  }

  now() {
    return this.#now;
  }

  sleep(delayMs: number, signal?: AbortSignal) {
    return new Promise<void>((resolve) => {
      if (signal?.aborted) return resolve();
      const wake = () => {
        this.#sleepers.delete(wake);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      this.#sleepers.set(wake, this.#now + delayMs);
      signal?.addEventListener("abort", wake);
    });
  }

  async advance(seconds: number) {
    const end = this.#now + seconds * 1000;
    for (;;) {
      const [next] = [...this.#sleepers].sort(([, one], [, another]) => one - another);
      if (!next || next[1] > end) break;
      const [wake, at] = next;
      this.#now = at;
      wake();
      await setImmediate();
    }
    this.#now = end;
  }
}
