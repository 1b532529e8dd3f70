import QuickLRU from "quick-lru";
import { type BackOff, backOffMs } from "../net/back-off.ts";
import { MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { Wakeup } from "../runtime/wakeup.ts";
import { counted } from "../wording/phrases.ts";
import { ChatFault, RateLimited } from "./chat-fault.ts";

const AFTER_REFUSAL: BackOff = { firstMs: 2 * SECOND_MS, longestMs: 5 * MINUTE_MS };
const AFTER_FAILURE: BackOff = { firstMs: SECOND_MS / 2, longestMs: 30 * SECOND_MS };
const MOST_STREAKS = 5000;

interface Hold {
  readonly wakeup: Wakeup;
  /** Undefined until something has gone wrong. */
  error: unknown;
  /** Something has changed since the inspection that is under way began. */
  isOutdated: boolean;
}

interface Rooms {
  inspect(address: string): Promise<unknown>;
  /** Called when `isClear` may have changed. */
  onChange(): void;
}

/** Holds news back from each place that is being inspected or has refused it, and looks there again less and less often. */
export class RoomMonitor {
  readonly #rooms: Rooms;
  readonly #runtime: Runtime;
  readonly #holds = new Map<string, Hold>();
  /** A streak ends only with a delivery, since a room can pass inspection and still refuse every message. */
  readonly #streaks = new QuickLRU<string, { failures: number; isLogged: boolean }>({ maxSize: MOST_STREAKS });

  constructor(rooms: Rooms, runtime: Runtime) {
    this.#rooms = rooms;
    this.#runtime = runtime;
  }

  isClear(address: string): boolean {
    return !this.#holds.has(address);
  }

  obstacleAt(address: string): string | undefined {
    const error = this.#holds.get(address)?.error;
    return error ? causeOf(error) : undefined;
  }

  /** It names no room, since anybody may read it. */
  trouble(): string | undefined {
    const { length } = [...this.#holds.values()].filter(({ error }) => error && !(error instanceof RateLimited));
    return length > 0 ? `It cannot write to ${counted(length, "place")}. The log says why.` : undefined;
  }

  check(address: string): void {
    const hold = this.#holds.get(address);
    if (!hold) return void this.#hold(address, undefined);
    hold.isOutdated = true;
    if (!(hold.error instanceof RateLimited)) hold.wakeup.wake();
  }

  wakeAll(): void {
    for (const address of this.#holds.keys()) this.check(address);
  }

  /** For a delivery that failed. Its sender logs the error. */
  block(address: string, error: unknown): void {
    if (error instanceof ChatFault) this.#streakAt(address).isLogged = true;
    if (this.isClear(address)) void this.#hold(address, error);
  }

  noteSuccess(address: string): void {
    this.#streaks.delete(address);
  }

  async #hold(address: string, error: unknown): Promise<void> {
    const hold: Hold = { wakeup: new Wakeup(this.#runtime), error, isOutdated: false };
    this.#holds.set(address, hold);
    do {
      if (hold.error && !hold.isOutdated) await hold.wakeup.wait(this.#delayMs(address, hold.error));
      if (this.#runtime.signal.aborted) break;
      hold.isOutdated = false;
      hold.error = await this.#inspect(address);
    } while (hold.error || hold.isOutdated);
    this.#holds.delete(address);
    this.#rooms.onChange();
  }

  /** Resolves to what is wrong, if anything is. */
  async #inspect(address: string): Promise<unknown> {
    try {
      await this.#rooms.inspect(address);
      return undefined;
    } catch (error) {
      const streak = this.#streakAt(address);
      if (!streak.isLogged && !(error instanceof RateLimited) && !this.#runtime.signal.aborted) {
        this.#runtime.log.error({ address, cause: causeOf(error) }, "Cannot write there; its news waits");
        streak.isLogged = true;
      }
      return error;
    }
  }

  #delayMs(address: string, error: unknown): number {
    if (error instanceof RateLimited) return error.waitMs;
    return backOffMs(error instanceof ChatFault ? AFTER_REFUSAL : AFTER_FAILURE, this.#streakAt(address).failures++);
  }

  #streakAt(address: string): { failures: number; isLogged: boolean } {
    const streak = this.#streaks.get(address) ?? { failures: 0, isLogged: false };
    this.#streaks.set(address, streak);
    return streak;
  }
}
