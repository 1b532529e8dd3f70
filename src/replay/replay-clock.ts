import { setImmediate } from "node:timers/promises";
import type { Clock } from "../runtime/clock.ts";

interface Sleeper {
  readonly until: number;
  wake(): void;
}

/**
 * The time of a replay. It stands still while the bot works or waits for the server, and then jumps to the next moment at
 * which somebody is to wake. A week passes in seconds, and what is said does not depend on how fast the server answers.
 */
export class ReplayClock implements Clock {
  #now: number;
  /** The soonest first. */
  readonly #sleepers: Sleeper[] = [];
  readonly #work = new Set<Promise<unknown>>();
  /** Whether anybody has used the clock since this was last cleared, which shows that the bot is still working. */
  #wasUsed = false;

  constructor(now: number) {
    this.#now = now;
  }

  now(): number {
    this.#wasUsed = true;
    return this.#now;
  }

  sleep(delayMs: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      if (signal?.aborted) return resolve();
      const wake = (): void => {
        this.#sleepers.splice(this.#sleepers.indexOf(sleeper), 1);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      // As with a real timer, no wait is shorter than a millisecond, so a loop that waits always gets on.
      const sleeper = { until: this.now() + Math.max(delayMs, 1), wake };
      this.#sleepers.splice(this.#sleepers.findLastIndex(({ until }) => until <= sleeper.until) + 1, 0, sleeper);
      signal?.addEventListener("abort", wake);
    });
  }

  /** Keeps the time as it is until the work is over. */
  async during<Value>(work: Promise<Value>): Promise<Value> {
    this.#work.add(work);
    try {
      return await work;
    } finally {
      this.#work.delete(work);
      this.#wasUsed = true;
    }
  }

  /** Wakes those who are due by a time, each moment's in turn, and resolves when the bot has nothing left to do. */
  async advanceTo(time: number): Promise<void> {
    await this.#settle();
    for (let next = this.#sleepers[0]; next && next.until <= time; next = this.#sleepers[0]) {
      this.#now = Math.max(this.#now, next.until);
      for (const sleeper of this.#sleepers.filter(({ until }) => until <= this.#now)) sleeper.wake();
      await this.#settle();
    }
    this.#now = Math.max(this.#now, time);
  }

  async #settle(): Promise<void> {
    do {
      this.#wasUsed = false;
      await Promise.allSettled(this.#work);
      // The store saves in the turn after a change, and news is told in the turn after that.
      await setImmediate();
      await setImmediate();
    } while (this.#wasUsed || this.#work.size > 0);
  }
}
