// The parts of a chat that say when a message can go out, and see the last ones through when the chat stops.

import { setMaxListeners } from "node:events";
import { backOffMs } from "../net/back-off.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";

export const LAST_CONFIRMATIONS_MS = 2 * SECOND_MS;
const FIRST_PAUSE_MS = SECOND_MS / 2;

/** Implements `Chat.whenReady`: lets senders wait until the chat can reach their address, or it stops. */
export class Readiness {
  readonly #mustWait: (address: string) => boolean;
  readonly #waiters = new Set<{ address: string; resolve(): void }>();

  /** `mustWait` is false for an address that the bot has left, since waiting for that would never end. */
  constructor(mustWait: (address: string) => boolean, signal: AbortSignal) {
    this.#mustWait = (address) => !signal.aborted && mustWait(address);
    signal.addEventListener("abort", this.recheck, { once: true });
  }

  readonly whenReady = async (address: string): Promise<void> => {
    if (this.#mustWait(address)) await new Promise<void>((resolve) => this.#waiters.add({ address, resolve }));
  };

  /** Call it whenever the answer of `mustWait` may have changed. */
  readonly recheck = (): void => {
    for (const waiter of this.#waiters) {
      if (!this.#mustWait(waiter.address) && this.#waiters.delete(waiter)) waiter.resolve();
    }
  };
}

/** Keeps messages back from a receiver that has asked for time, or is failing. */
export class Pause {
  readonly #runtime: Runtime;
  readonly #onOver: () => void;
  #timer: AbortController | undefined;
  #backOffs = 0;

  constructor(runtime: Runtime, onOver: () => void) {
    this.#runtime = runtime;
    this.#onOver = onOver;
  }

  get isOn(): boolean {
    return this.#timer !== undefined;
  }

  keepFor(lengthMs: number): void {
    const { clock, signal } = this.#runtime;
    const timer = new AbortController();
    this.#timer?.abort("replaced");
    this.#timer = timer;
    signal.addEventListener("abort", () => timer.abort("stopped"), { signal: timer.signal });
    void clock.sleep(signal.aborted ? 0 : lengthMs, timer.signal).then(() => this.#timer === timer && this.#end());
  }

  /** Pauses for twice as long as the last time. Attempts that fail side by side count as one. */
  backOff(longestMs: number): void {
    if (!this.isOn) this.keepFor(backOffMs({ firstMs: FIRST_PAUSE_MS, longestMs }, this.#backOffs++));
  }

  lift(): void {
    this.#backOffs = 0;
    if (this.isOn) this.#end();
  }

  #end(): void {
    this.#timer?.abort("over");
    this.#timer = undefined;
    this.#onOver();
  }
}

/** The deliveries that a chat has begun and the other side has yet to confirm. */
export class InFlight {
  /** Why the last delivery failed, if it did. */
  lastFailure: string | undefined;
  readonly #runtime: Runtime;
  readonly #cutOff = new AbortController();
  readonly #deliveries = new Set<Promise<void>>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    setMaxListeners(0, this.#cutOff.signal);
  }

  /** Aborts only at the end of `finish`, so that what is on its way when the chat stops can still be confirmed. */
  get signal(): AbortSignal {
    return this.#cutOff.signal;
  }

  async track(deliver: () => Promise<void>): Promise<void> {
    if (this.#runtime.signal.aborted) throw new Error("The bot is stopping.");
    const delivery = deliver();
    this.#deliveries.add(delivery);
    try {
      await delivery;
      this.lastFailure = undefined;
    } catch (error) {
      this.lastFailure = causeOf(error);
      throw error;
    } finally {
      this.#deliveries.delete(delivery);
    }
  }

  async finish(): Promise<void> {
    await within(this.#runtime.clock, LAST_CONFIRMATIONS_MS, Promise.allSettled(this.#deliveries));
    this.#cutOff.abort();
  }
}
