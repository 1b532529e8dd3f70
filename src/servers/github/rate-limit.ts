import type { HttpAnswer } from "../../net/http-client.ts";
import { retryAfterMs } from "../../net/http-client.ts";
import { type Clock, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { UnreachableError } from "../errors.ts";

/** With less than this share of the hour's requests left, the bot reads only what news needs, and less often. */
const LOW_SHARE = 0.2;
/** This share is kept for orders. */
const RESERVED_SHARE = 0.02;
/** A poll that finds news costs about this many requests. */
const REQUESTS_PER_POLL = 5;
const POINTS = { read: 1, order: 5 };

export type Purpose = keyof typeof POINTS;

/** A token bucket, which may run into debt. */
class Allowance {
  readonly #clock: Clock;
  readonly #most: number;
  readonly #perMs: number;
  #left: number;
  #countedAt: number;

  constructor(clock: Clock, most: number, perMs: number) {
    this.#clock = clock;
    this.#most = most;
    this.#perMs = perMs;
    this.#left = most;
    this.#countedAt = clock.now();
  }

  get left(): number {
    return Math.min(this.#most, this.#left + Math.max(0, this.#clock.now() - this.#countedAt) * this.#perMs);
  }

  /** Returns how long it takes until the debt is paid, if there is any. */
  spend(amount: number, mostDebt = Number.POSITIVE_INFINITY): number {
    this.#left = Math.max(this.left - amount, -mostDebt);
    this.#countedAt = this.#clock.now();
    return Math.max(0, -this.#left / this.#perMs);
  }
}

/**
 * Keeps the bot inside both of GitHub's rate limits. The primary one counts requests by the hour, apart from those that
 * are answered 304, and is shared with the user's other tokens. The secondary one allows 900 points in a minute.
 */
export class RateLimit {
  readonly #runtime: Runtime;
  /** At most 800 in any minute. */
  readonly #points: Allowance;
  /** At most 800 in any hour, which is under a fifth of a token's limit. */
  readonly #share: Allowance;
  #hour: { readonly limit: number; readonly remaining: number; readonly endsAt: number } | undefined;
  #blockedUntil = 0;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#points = new Allowance(runtime.clock, 200, 600 / MINUTE_MS);
    this.#share = new Allowance(runtime.clock, 100, 700 / HOUR_MS);
  }

  /** How many requests may now go to what only makes news sooner. */
  get spare(): number {
    return this.isLow ? 0 : Math.max(0, Math.floor(this.#share.left));
  }

  get isLow(): boolean {
    return this.#isBelow(LOW_SHARE);
  }

  /** The pause between polls with which the remaining requests last until the hour ends. */
  get pollGapMs(): number {
    if (!this.#hour || !this.isLow) return 0;
    const { remaining, endsAt } = this.#hour;
    return (endsAt - this.#runtime.clock.now()) * Math.min(1, REQUESTS_PER_POLL / Math.max(1, remaining));
  }

  /** For `health` and `doctor`. */
  get caveat(): string | undefined {
    if (!this.#hour || !this.isLow) return undefined;
    const { remaining, limit, endsAt } = this.#hour;
    return `GitHub's rate limit leaves ${remaining} of ${limit} requests, so I have slowed down for ${this.#until(endsAt)}.`;
  }

  /** Waits for a request's turn, and throws if that is far off. */
  async admit(purpose: Purpose): Promise<void> {
    const { clock, signal } = this.#runtime;
    if (clock.now() < this.#blockedUntil) throw this.#refusal(this.#blockedUntil);
    if (this.#hour && purpose === "read" && this.#isBelow(RESERVED_SHARE)) throw this.#refusal(this.#hour.endsAt);
    const waitMs = this.#points.spend(POINTS[purpose]);
    if (waitMs > 0) await clock.sleep(waitMs, signal);
  }

  /** Takes in an answer, and throws if it says that a limit was met. */
  note({ status, headers, text }: HttpAnswer): void {
    const now = this.#runtime.clock.now();
    if (status !== 304) this.#share.spend(1, 20);
    const [limit = 0, remaining = 0, reset = 0] = ["limit", "remaining", "reset"].map((name) =>
      Number(headers[`x-ratelimit-${name}`]),
    );
    // The reset is a time on GitHub's clock, which may differ from ours.
    const leftMs = reset * SECOND_MS - (Date.parse(headers.date ?? "") || now);
    const endsAt = now + Math.min(Math.max(leftMs, 0), HOUR_MS) + SECOND_MS;
    const isCounted = limit > 0 && remaining >= 0 && reset > 0;
    if (isCounted) this.#hour = { limit, remaining, endsAt };

    const askedMs = retryAfterMs(headers, now);
    const isSpent = isCounted && remaining === 0;
    if (status !== 429 && !(status === 403 && (askedMs !== undefined || isSpent || /rate limit/i.test(text)))) return;
    this.#blockedUntil = askedMs === undefined && isSpent ? endsAt : now + (askedMs ?? MINUTE_MS);
    throw this.#refusal(this.#blockedUntil);
  }

  #isBelow(share: number): boolean {
    const hour = this.#hour;
    return hour !== undefined && this.#runtime.clock.now() < hour.endsAt && hour.remaining < share * hour.limit;
  }

  #refusal(until: number): UnreachableError {
    const message = `GitHub's rate limit is used up, so I wait for ${this.#until(until)}.`;
    return new UnreachableError(message, until - this.#runtime.clock.now());
  }

  #until(time: number): string {
    return `${Math.max(1, Math.ceil((time - this.#runtime.clock.now()) / MINUTE_MS))} min`;
  }
}
