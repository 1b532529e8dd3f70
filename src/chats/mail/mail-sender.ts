import pLimit from "p-limit";
import QuickLRU from "quick-lru";
import { MINUTE_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { Undeliverable } from "../chat.ts";
import { Hold } from "../one-way/hold.ts";
import { type Failure, failureOf } from "./failures.ts";
import type { MailOptions } from "./options.ts";
import type { OutgoingMail } from "./smtp.ts";

/** Providers limit the connections of one account, some to as few as this. */
const MOST_CONNECTIONS = 3;
const ADDRESSES_REMEMBERED = 5000;
const LONGEST_AFTER_SILENCE_MS = MINUTE_MS;
/** Servers lock an account, or ban an address, that is refused too often. */
const LONGEST_AFTER_REFUSAL_MS = 5 * MINUTE_MS;

/** Hands mail to the server, a few at a time, and keeps it back from a server or a mailbox that is failing. */
export class MailSender {
  readonly #runtime: Runtime;
  readonly #inTurn = pLimit(MOST_CONNECTIONS);
  readonly #serverHold: Hold;
  readonly #mailboxHolds = new QuickLRU<string, Hold>({ maxSize: ADDRESSES_REMEMBERED });
  /** A reply often holds a queue id. In its first wording, the same refusal is seen to be the same and logged once. */
  readonly #refusals = new QuickLRU<string, string>({ maxSize: ADDRESSES_REMEMBERED });
  #serverTrouble = "";

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#serverHold = new Hold(runtime);
  }

  async whenOpenFor(mailbox: string): Promise<void> {
    await this.#mailboxHolds.get(mailbox)?.whenOver();
    await this.#serverHold.whenOver();
  }

  liftHolds(): void {
    for (const hold of [this.#serverHold, ...this.#mailboxHolds.values()]) hold.lift();
  }

  /** Resolves to the Message-ID that the server gave the mail in place of ours, if any. */
  send(mail: OutgoingMail, options: MailOptions, signal: AbortSignal): Promise<string | undefined> {
    return this.#inTurn(async () => {
      const { converse } = await import("./smtp.ts");
      if (this.#runtime.signal.aborted) throw new Error("The bot is stopping.");
      // What stopped the mail ahead of this one would stop it too.
      if (this.#serverHold.isOn) throw new Error(this.#serverTrouble);
      try {
        const messageId = await converse(options, mail, { clock: this.#runtime.clock, signal });
        this.#serverHold.lift();
        this.#mailboxHolds.delete(mail.to);
        return messageId;
      } catch (error) {
        throw this.#takeNote(failureOf(error, options), mail.to);
      }
    });
  }

  #takeNote({ kind, status, finding, fix }: Failure, mailbox: string): Error {
    const message = `${finding} ${fix}`.trim();
    if (kind === "refused") {
      const refusal = `${mailbox} ${status}`;
      if (!this.#refusals.has(refusal)) this.#refusals.set(refusal, message);
      return new Undeliverable(this.#refusals.get(refusal));
    }
    if (kind === "recipient") {
      const hold = this.#mailboxHolds.get(mailbox) ?? new Hold(this.#runtime);
      this.#mailboxHolds.set(mailbox, hold);
      hold.backOff(LONGEST_AFTER_REFUSAL_MS);
    } else {
      this.#serverTrouble = message;
      this.#serverHold.backOff(kind === "unreachable" ? LONGEST_AFTER_SILENCE_MS : LONGEST_AFTER_REFUSAL_MS);
    }
    return new Error(message);
  }
}
