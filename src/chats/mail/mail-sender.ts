import pLimit from "p-limit";
import QuickLRU from "quick-lru";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { Blocked, Undeliverable } from "../chat.ts";
import { Pause, Readiness } from "../readiness.ts";
import { type Failure, failureOf } from "./failures.ts";
import type { MailOptions } from "./options.ts";
import type { OutgoingMail } from "./smtp.ts";

/** Providers limit the connections of one account, some to as few as this. */
const MOST_CONNECTIONS = 3;
const ADDRESSES_REMEMBERED = 5000;
const LONGEST_AFTER_SILENCE_MS = MINUTE_MS;
const LONGEST_AFTER_DEFERRAL_MS = 5 * MINUTE_MS;
/** Long enough to turn back the mails that are in line. From then on the chat's hold keeps them waiting. */
const AFTER_BLOCK_MS = SECOND_MS / 2;

/** Hands mail to the server, a few at a time, and keeps it back from a server or a mailbox that is failing. */
export class MailSender {
  readonly #runtime: Runtime;
  readonly #inTurn = pLimit(MOST_CONNECTIONS);
  readonly #readiness: Readiness;
  readonly #serverPause: Pause;
  readonly #mailboxPauses = new QuickLRU<string, Pause>({ maxSize: ADDRESSES_REMEMBERED });
  /** A reply often holds a queue id. In its first wording, the same refusal is seen to be the same and logged once. */
  readonly #refusals = new QuickLRU<string, string>({ maxSize: ADDRESSES_REMEMBERED });
  #serverTrouble: Error | undefined;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    const mustWait = (mailbox: string): boolean => this.#serverPause.isOn || !!this.#mailboxPauses.get(mailbox)?.isOn;
    this.#readiness = new Readiness(mustWait, runtime.signal);
    this.#serverPause = new Pause(runtime, this.#readiness.recheck);
  }

  whenReady(mailbox: string): Promise<void> {
    return this.#readiness.whenReady(mailbox);
  }

  liftPauses(): void {
    this.#refusals.clear();
    for (const pause of [this.#serverPause, ...this.#mailboxPauses.values()]) pause.lift();
  }

  /** Resolves to the Message-ID that the server gave the mail in place of ours, if any. */
  send(mail: OutgoingMail, options: MailOptions, signal: AbortSignal): Promise<string | undefined> {
    return this.#inTurn(async () => {
      const { converse } = await import("./smtp.ts");
      if (this.#runtime.signal.aborted) throw new Error("The bot is stopping.");
      // What stopped the mail ahead of this one would stop it too.
      if (this.#serverPause.isOn) throw this.#serverTrouble;
      try {
        const messageId = await converse(options, mail, { clock: this.#runtime.clock, signal });
        this.#serverPause.lift();
        this.#mailboxPauses.delete(mail.to);
        return messageId;
      } catch (error) {
        throw this.#recordFailure(failureOf(error, options), mail.to);
      }
    });
  }

  #recordFailure({ kind, status, finding, fix }: Failure, mailbox: string): Error {
    const message = `${finding} ${fix}`.trim();
    if (kind === "refused") return new Undeliverable(this.#firstWording(`${mailbox} ${status}`, message));
    const wording = fix && this.#firstWording(`${kind === "recipient" ? mailbox : ""} ${status} ${fix}`, message);
    if (kind === "recipient") {
      if (fix) return new Blocked(wording);
      const pause = this.#mailboxPauses.get(mailbox) ?? new Pause(this.#runtime, this.#readiness.recheck);
      this.#mailboxPauses.set(mailbox, pause);
      pause.backOff(LONGEST_AFTER_DEFERRAL_MS);
      return new Error(message);
    }
    if (fix) this.#serverPause.keepFor(AFTER_BLOCK_MS);
    else this.#serverPause.backOff(kind === "unreachable" ? LONGEST_AFTER_SILENCE_MS : LONGEST_AFTER_DEFERRAL_MS);
    this.#serverTrouble = fix ? new Blocked(wording, "chat") : new Error(message);
    return this.#serverTrouble;
  }

  #firstWording(refusal: string, message: string): string {
    const first = this.#refusals.get(refusal) ?? message;
    this.#refusals.set(refusal, first);
    return first;
  }
}
