import type { Barrier, Connection } from "./connection.ts";
import { reasonIn, withoutFormatting } from "./formatting.ts";
import type { OwnNick } from "./own-nick.ts";
import { MESSAGE_REFUSAL } from "./refusals.ts";

export interface Unconfirmed {
  readonly isConfirmed: false;
  readonly reason: string;
  /** Of the server's refusal, if there was one. */
  readonly numeric?: string;
  /** The channel would take the line without showing it. */
  readonly isUnheard?: true;
}

interface Confirmed {
  readonly isConfirmed: true;
  /** The channel may have hidden it, by rules that the bot had not read when the line arrived. */
  readonly isInDoubt?: boolean;
}

export type Confirmation = Confirmed | Unconfirmed;

interface Written {
  readonly target: string;
  readonly text: string;
  outcome?: Confirmation;
}

const comparableText = (text: string): string => withoutFormatting(text).trim();

/** Pairs the server's echoes and refusals with the lines that were written, target by target and in order. */
export class Confirmations {
  readonly #connection: Connection;
  readonly #confirm: (target: string) => Confirmation;
  readonly #lines = new Set<Written>();

  /** `confirm` is asked at the moment of an echo, when the channel's modes are those that the line met. */
  constructor(connection: Connection, me: OwnNick, confirm: (target: string) => Confirmation) {
    this.#confirm = confirm;
    this.#connection = connection;
    connection.listen((message) => {
      const { command, nick, params } = message;
      const [first = "", second = ""] = params;
      const isEcho = (command === "PRIVMSG" || command === "NOTICE") && me.is(nick);
      if (isEcho && connection.hasTrueEcho) this.#echoed(first, second);
      else if (MESSAGE_REFUSAL.test(command)) this.#refused(second, reasonIn(message), command);
    });
  }

  /** Call once the line is written. With a barrier, its answer stands in for the echo. */
  async expect(target: string, text: string, barrier?: Barrier): Promise<Confirmation> {
    const { pingTimeoutMs } = this.#connection.options;
    const line: Written = { target: this.#connection.fold(target), text: comparableText(text) };
    this.#lines.add(line);
    const outcome = await this.#connection.watch(pingTimeoutMs, (message) => {
      if (barrier?.isAnsweredBy(message)) line.outcome ??= this.#confirm(target);
      return line.outcome;
    });
    this.#lines.delete(line);
    if (outcome !== undefined) return outcome;
    const reason = this.#connection.isClosed ? "the connection was lost" : `not confirmed in ${pingTimeoutMs} ms`;
    return { isConfirmed: false, reason };
  }

  #waitingAt(target: string): Written[] {
    const folded = this.#connection.fold(target);
    return [...this.#lines].filter((line) => line.target === folded && line.outcome === undefined);
  }

  /** Without echoes, nothing shows which of the lines that wait was refused, so all count as refused. */
  #refused(target: string, reason: string, numeric: string): void {
    const lines = this.#waitingAt(target).slice(0, this.#connection.hasTrueEcho ? 1 : undefined);
    for (const line of lines) line.outcome = { isConfirmed: false, reason, numeric };
  }

  /** A server may cut or censor the text, so an echo that matches no line is taken for the oldest. */
  #echoed(target: string, text: string): void {
    const waiting = this.#waitingAt(target);
    const echo = comparableText(text);
    const line =
      waiting.find(({ text }) => text === echo) ?? waiting.find(({ text }) => text.startsWith(echo)) ?? waiting[0];
    if (line === undefined) return;
    line.outcome = this.#confirm(target);
    for (const skipped of waiting.slice(0, waiting.indexOf(line))) {
      skipped.outcome = { isConfirmed: false, reason: "the server dropped the line" };
    }
  }
}
