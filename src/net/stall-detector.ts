import { type Clock, SECOND_MS } from "../runtime/clock.ts";

/** By default every link is asked something at least every 15 s, so together these notice a stall within 20. */
const LONGEST_SILENCE_MS = 19 * SECOND_MS;
const LONGEST_WAIT_MS = 4 * SECOND_MS;

/** Notices a link that has stalled, from the traffic that it has anyway and long before its timeouts give it up. */
export class StallDetector {
  readonly #clock: Clock;
  #heardAt: number;
  #askedAt: number | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#heardAt = clock.now();
  }

  /** Something went out that must be answered. */
  asked(): void {
    this.#askedAt ??= this.#clock.now();
  }

  /** Anything at all came in. */
  heard(): void {
    this.#heardAt = this.#clock.now();
    this.#askedAt = undefined;
  }

  get silentMs(): number {
    return this.#clock.now() - this.#heardAt;
  }

  get isStalled(): boolean {
    if (this.#askedAt === undefined) return false;
    const now = this.#clock.now();
    return now - this.#heardAt >= LONGEST_SILENCE_MS && now - this.#askedAt >= LONGEST_WAIT_MS;
  }
}
