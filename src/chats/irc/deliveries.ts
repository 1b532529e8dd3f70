import QuickLRU from "quick-lru";
import type { Message } from "../../model/message.ts";
import { type BackOff, backOffMs } from "../../net/back-off.ts";
import { HOUR_MS, MINUTE_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { Blocked, Undeliverable } from "../chat.ts";
import { Pause } from "../readiness.ts";
import type { Unconfirmed } from "./confirmations.ts";
import { isChannel } from "./names.ts";
import { blameFor, messageFix } from "./refusals.ts";
import type { Session } from "./session.ts";

const MOST_REMEMBERED = 1000;
/** The server tells somebody with +g of each attempt to write to them. */
const CLOSED_PERSON: BackOff = { firstMs: 5 * MINUTE_MS, longestMs: 6 * HOUR_MS };

/** Delivers messages line by line, takes up a half-delivered one where it broke off, and says whose fault a refusal is. */
export class Deliveries {
  readonly #runtime: Runtime;
  readonly #onChange: () => void;
  /** The lines already confirmed of each interrupted message, by address and key, so that a retry skips them. */
  readonly #halfDelivered = new QuickLRU<string, readonly string[]>({ maxSize: MOST_REMEMBERED });
  /** The people who take no private messages from the bot at present. */
  readonly #closed = new QuickLRU<string, { pause: Pause; refusals: number }>({ maxSize: MOST_REMEMBERED });

  constructor(runtime: Runtime, onChange: () => void) {
    this.#runtime = runtime;
    this.#onChange = onChange;
  }

  mustWait(address: string): boolean {
    return this.#closed.get(address)?.pause.isOn === true;
  }

  /** Somebody who writes to the bot has most likely let it write back. */
  reopen(address: string): void {
    this.#closed.get(address)?.pause.lift();
    this.#closed.delete(address);
  }

  async deliver(session: Session, address: string, message: Message, key: string): Promise<void> {
    const id = `${address} ${key}`;
    const texts = session.writer.textsFor(address, message);
    const confirmed = this.#halfDelivered.get(id) ?? [];
    this.#halfDelivered.delete(id);
    const start = confirmed.every((text, index) => text === texts[index]) ? confirmed.length : 0;
    for (const [index, text] of texts.entries()) {
      if (index < start) continue;
      const nextChange = isChannel(address) ? session.audibility.nextChangeIn(address) : undefined;
      const outcome = await session.writer.announce(address, text, index > 0);
      if (outcome.isConfirmed) continue;
      if (index > 0) this.#halfDelivered.set(id, texts.slice(0, index));
      throw this.#errorFor(outcome, address, nextChange);
    }
    this.reopen(address);
  }

  #errorFor({ reason, numeric, isUnheard }: Unconfirmed, address: string, nextChange?: Promise<void>): Error {
    const words = `Could not write to ${address}: ${reason}`;
    const blocked = (message: string): Blocked => new Blocked(message, "address", nextChange);
    if (isUnheard) return blocked(words);
    if (numeric === undefined) return new Error(words);
    const sentence = words.replace(/\.?$/, ".");
    switch (blameFor(numeric, isChannel(address))) {
      case "message":
        return new Undeliverable(words);
      case "channel":
        return blocked(`${sentence} ${messageFix(numeric)}`);
      case "person":
        this.#close(address);
        return new Error(`${sentence} They must accept the bot's messages, as with /accept.`);
      case "passing":
        return new Error(words);
    }
  }

  #close(address: string): void {
    const { pause = new Pause(this.#runtime, this.#onChange), refusals = 0 } = this.#closed.get(address) ?? {};
    pause.keepFor(backOffMs(CLOSED_PERSON, refusals));
    this.#closed.set(address, { pause, refusals: refusals + 1 });
  }
}
