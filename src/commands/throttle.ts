import QuickLRU from "quick-lru";
import { type Clock, MINUTE_MS } from "../runtime/clock.ts";

const MOST_PEOPLE = 5000;
/** Another bot answers each "I don't know that" with its own, for ever. */
const MOST_UNKNOWN_COMMAND_REPLIES = 5;
/** A bot's stock reply may begin with a command, and come too slowly to meet the rate limit. */
const MOST_REPEATS = 50;

interface Account {
  allowance: number;
  at: number;
  isWarned: boolean;
  unknownInARow: number;
  text: string;
  repeats: number;
}

/** Limits how much one person, or one bot, can make us say. Each limit ends in silence, which ends any loop. */
export class Throttle {
  readonly #perMinute: () => number;
  readonly #clock: Clock;
  readonly #accounts = new QuickLRU<string, Account>({ maxSize: MOST_PEOPLE });

  constructor(perMinute: () => number, clock: Clock) {
    this.#perMinute = perMinute;
    this.#clock = clock;
  }

  admit(person: string, text: string, isUnderstood: boolean): "answer" | "warn" | "ignore" {
    const perMinute = this.#perMinute();
    const now = this.#clock.now();
    const account = this.#accounts.get(person) ?? {
      allowance: perMinute,
      at: now,
      isWarned: false,
      unknownInARow: 0,
      text,
      repeats: 0,
    };
    this.#accounts.set(person, account);
    const minutes = Math.max(now - account.at, 0) / MINUTE_MS;
    account.at = now;
    account.allowance = Math.min(account.allowance + minutes * perMinute, perMinute);
    if (account.allowance >= Math.max(perMinute / 2, 1)) account.isWarned = false;
    account.unknownInARow = isUnderstood ? 0 : (minutes > 5 ? 0 : account.unknownInARow) + 1;
    account.repeats = (text === account.text && minutes < 1 ? account.repeats : 0) + 1;
    account.text = text;

    if (account.unknownInARow > MOST_UNKNOWN_COMMAND_REPLIES) return "ignore";
    if (account.repeats > Math.max(MOST_REPEATS, 2 * perMinute)) return "ignore";
    if (account.allowance >= 1) {
      account.allowance--;
      return "answer";
    }
    if (account.isWarned) return "ignore";
    account.isWarned = true;
    return "warn";
  }
}
