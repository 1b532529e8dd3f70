import { EventEmitter, once } from "node:events";
import QuickLRU from "quick-lru";
import { type ChatAddress, destinationKey } from "../model/records.ts";
import { type BackOff, backOffMs } from "../net/back-off.ts";
import { MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Blocked } from "./chat.ts";

/** Services lock an account, or ban an address, that is refused too often. */
export const RARELY: BackOff = { firstMs: 10 * SECOND_MS, longestMs: 15 * MINUTE_MS };
const MOST_HOLDS = 10_000;

interface Hold {
  cause: string;
  retries: number;
  nextTryAt: number;
}

/**
 * The destinations, and whole chats, whose last delivery was `Blocked`. Their news is held back, and one message is let
 * through now and then to see whether the fault has been mended. A wrong SMTP password, for example, costs one login
 * every 15 minutes, however many mailboxes wait.
 */
export class Holds {
  readonly #holds = new QuickLRU<string, Hold>({ maxSize: MOST_HOLDS });
  readonly #changes = new EventEmitter().setMaxListeners(0);
  readonly #runtime: Runtime;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** Why the news for a destination is held, if it is. */
  causeAt(where: ChatAddress): string | undefined {
    return this.#on(where)[0]?.cause;
  }

  add(where: ChatAddress, { message: cause, scope, mayBeMended }: Blocked): void {
    const key = scope === "chat" ? where.chat : destinationKey(where);
    // A refusal of one address shows that the chat as a whole lets the bot in.
    if (scope === "address") this.#remove(where.chat);
    const { retries = 0, nextTryAt = this.#runtime.clock.now() + RARELY.firstMs } = this.#holds.get(key) ?? {};
    const hold = { cause, retries, nextTryAt };
    this.#holds.set(key, hold);
    void mayBeMended?.then(() => {
      hold.nextTryAt = 0;
      this.#changes.emit("change");
    });
  }

  lift(where: ChatAddress): void {
    this.#remove(where.chat);
    this.#remove(destinationKey(where));
  }

  /** Lets every hold be tried at once, since a reload may have mended its cause. */
  retryAll(): void {
    for (const hold of this.#holds.values()) Object.assign(hold, { retries: -1, nextTryAt: 0 });
    this.#changes.emit("change");
  }

  /** Whether a message may go out now. Under a hold, a yes uses up the attempt that was due. */
  takeTurn(where: ChatAddress): boolean {
    if (this.#waitMs(where) > 0) return false;
    const now = this.#runtime.clock.now();
    for (const hold of this.#on(where)) hold.nextTryAt = now + backOffMs(RARELY, ++hold.retries);
    return true;
  }

  /** Resolves when an attempt is due, or the bot stops. */
  async whenDue(where: ChatAddress): Promise<void> {
    const { clock, signal } = this.#runtime;
    while (!signal.aborted && this.#waitMs(where) > 0) {
      const over = new AbortController();
      const changed = once(this.#changes, "change", { signal: over.signal }).catch(() => {});
      signal.addEventListener("abort", () => over.abort("stopped"), { signal: over.signal });
      await Promise.race([changed, clock.sleep(this.#waitMs(where), over.signal)]);
      over.abort("over");
    }
  }

  #remove(key: string): void {
    if (this.#holds.delete(key)) this.#changes.emit("change");
  }

  #waitMs(where: ChatAddress): number {
    const now = this.#runtime.clock.now();
    return Math.max(0, ...this.#on(where).map(({ nextTryAt }) => nextTryAt - now));
  }

  #on(where: ChatAddress): Hold[] {
    return [where.chat, destinationKey(where)].flatMap((key) => this.#holds.get(key) ?? []);
  }
}
