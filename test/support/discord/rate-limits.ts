interface Allowance {
  readonly requests: number;
  readonly perMs: number;
}

const GLOBAL: Allowance = { requests: 50, perMs: 1000 };

/** Fixed windows in real time, which is what discord.js waits by. */
export class RateLimits {
  /** For writing to one channel. Discord publishes no figure; this is the one commonly seen. */
  perChannel: Allowance = { requests: 5, perMs: 5000 };
  readonly #windows = new Map<string, { used: number; endsAt: number }>();

  /** The headers of the answer. They have a Retry-After if the request is one too many. */
  take(method: string, path: string): Record<string, string> {
    if (/^\/(interactions|webhooks)\//.test(path)) return {};
    const global = this.#count("global", GLOBAL);
    if (global.left < 0) return { ...global.refusal, "X-RateLimit-Global": "true", "X-RateLimit-Scope": "global" };
    const [, channelId] = /^\/channels\/(\d+)\/messages/.exec(path) ?? [];
    if (!channelId) return {};
    const { left, seconds, refusal } = this.#count(`${method} ${channelId}`, this.perChannel);
    return {
      "X-RateLimit-Bucket": `messages-${method}`,
      "X-RateLimit-Limit": String(this.perChannel.requests),
      "X-RateLimit-Remaining": String(Math.max(left, 0)),
      "X-RateLimit-Reset-After": seconds.toFixed(3),
      ...(left < 0 && { ...refusal, "X-RateLimit-Scope": "user" }),
    };
  }

  /** As another copy of the bot would, so that no header has warned of the next 429. */
  exhaust(channelId: string, forMs: number) {
    this.#windows.set(`POST ${channelId}`, { used: this.perChannel.requests, endsAt: Date.now() + forMs });
  }

  #count(key: string, { requests, perMs }: Allowance) {
    const now = Date.now();
    const open = this.#windows.get(key);
    const window = open && open.endsAt > now ? open : { used: 0, endsAt: now + perMs };
    this.#windows.set(key, window);
    const seconds = (window.endsAt - now) / 1000;
    return { left: requests - ++window.used, seconds, refusal: { "Retry-After": String(Math.ceil(seconds)) } };
  }
}
