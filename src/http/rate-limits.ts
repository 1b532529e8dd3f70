import QuickLRU from "quick-lru";
import { type Clock, MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import { Refusal } from "./refusal.ts";

const MOST_CLIENTS = 1000;
const EVERYBODY = "*";
/** How much of the bot's time one request stands for. */
const COST_PER_REQUEST_MS = 25;

/** Requests in a minute. Each kind is counted apart, so that a crowd on the page cannot blind the monitoring. */
export const RATE_LIMITS = {
  probes: { each: 1200, all: 12_000 },
  metrics: { each: 600, all: 1200 },
  pages: { each: 300, all: 600 },
  advice: { each: 60, all: 120 },
  webhooks: { each: 1200, all: 3000 },
  refused: { each: 60, all: 1200 },
} as const;

export type RequestKind = keyof typeof RATE_LIMITS;

interface Minute {
  readonly since: number;
  count: number;
}

/** Counts requests by the minute, from each address and in all. */
export class RateLimits {
  readonly #clock: Clock;
  readonly #minutes = new QuickLRU<string, Minute>({ maxSize: MOST_CLIENTS });

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Throws a `Refusal` if none is left. */
  take(kind: RequestKind, client: string): void {
    this.#takeFrom(this.#minuteOf(kind, client), RATE_LIMITS[kind].each);
    this.#takeFrom(this.#minuteOf(kind, EVERYBODY), RATE_LIMITS[kind].all);
  }

  /** Counts a slow request as several, so that large pages cannot keep the bot from its news. */
  charge(kind: RequestKind, client: string, spentMs: number): void {
    for (const who of [client, EVERYBODY]) this.#minuteOf(kind, who).count += Math.floor(spentMs / COST_PER_REQUEST_MS);
  }

  #takeFrom(minute: Minute, most: number): void {
    if (++minute.count <= most) return;
    const seconds = Math.ceil((minute.since + MINUTE_MS - this.#clock.now()) / SECOND_MS);
    throw new Refusal(429, `Too many requests. Try again in ${seconds} s.`, { "retry-after": String(seconds) });
  }

  #minuteOf(kind: RequestKind, who: string): Minute {
    const [key, now] = [`${kind} ${who}`, this.#clock.now()];
    const known = this.#minutes.get(key);
    const minute = known && Math.abs(now - known.since) < MINUTE_MS ? known : { since: now, count: 0 };
    this.#minutes.set(key, minute);
    return minute;
  }
}
