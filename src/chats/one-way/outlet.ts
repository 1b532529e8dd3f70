import { createHash } from "node:crypto";
import { setMaxListeners } from "node:events";
import { SECOND_MS } from "../../runtime/clock.ts";
import { within } from "../../runtime/deadline.ts";
import { causeOf } from "../../runtime/log.ts";
import { type Runtime, stoppable } from "../../runtime/runtime.ts";

const LAST_CONFIRMATIONS_MS = 2 * SECOND_MS;

/** Stands for a key, and gives away nothing of it. */
export function idOf(key: string): string {
  return createHash("sha256").update(key).digest("hex").slice(0, 32);
}

/** The deliveries of a chat that only writes, and keeps no connection between them. */
export class Outlet {
  /** Stops as soon as the chat is told to. */
  readonly runtime: Runtime;
  readonly #windDown: () => void;
  readonly #cutOff = new AbortController();
  readonly #inFlight = new Set<Promise<void>>();
  #trouble: string | undefined;

  constructor(outer: Runtime) {
    const { runtime, abort } = stoppable(outer);
    this.runtime = runtime;
    this.#windDown = abort;
    setMaxListeners(0, this.#cutOff.signal);
  }

  /** Why the last delivery failed, if it did. */
  get trouble(): string | undefined {
    return this.#trouble;
  }

  /** The signal aborts a moment after the chat stops, so that what is on its way can still be confirmed. */
  async attempt(deliver: (signal: AbortSignal) => Promise<void>): Promise<void> {
    if (this.runtime.signal.aborted) throw new Error("The bot is stopping.");
    const delivery = deliver(this.#cutOff.signal);
    this.#inFlight.add(delivery);
    try {
      await delivery;
      this.#trouble = undefined;
    } catch (error) {
      this.#trouble = causeOf(error);
      throw error;
    } finally {
      this.#inFlight.delete(delivery);
    }
  }

  async stop(): Promise<void> {
    this.#windDown();
    await within(this.runtime.clock, LAST_CONFIRMATIONS_MS, Promise.allSettled(this.#inFlight));
    this.#cutOff.abort();
  }
}
