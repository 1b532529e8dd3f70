import { type Connection, type PingBarrier, reasonIn } from "./connection.ts";
import { withoutFormatting } from "./formatting.ts";
import type { OwnNick } from "./own-nick.ts";

/** The numerics with which servers turn a message away. Each names the target after our nick. */
const REFUSALS = /^(40[1-478]|41[3-5]|439|477|48[69]|49[23]|531|707|716|93[56])$/;

export type Confirmation = { readonly isConfirmed: true } | { readonly isConfirmed: false; readonly reason: string };

interface Unconfirmed {
  readonly target: string;
  readonly text: string;
  outcome?: Confirmation;
}

const comparableText = (text: string): string => withoutFormatting(text).trim();

/** Pairs the server's echoes and refusals with the lines that were written, target by target and in order. */
export class Confirmations {
  readonly #connection: Connection;
  readonly #lines = new Set<Unconfirmed>();

  constructor(connection: Connection, me: OwnNick) {
    this.#connection = connection;
    connection.listen((message) => {
      const { command, nick, params } = message;
      const [first = "", second = ""] = params;
      if ((command === "PRIVMSG" || command === "NOTICE") && me.is(nick)) this.#echoed(first, second);
      else if (REFUSALS.test(command)) this.#refused(second, reasonIn(message));
    });
  }

  /** Call once the line is written. With a barrier, its answer stands in for the echo. */
  async expect(target: string, text: string, barrier?: PingBarrier): Promise<Confirmation> {
    const { pingTimeoutMs } = this.#connection.options;
    const line: Unconfirmed = { target: this.#connection.fold(target), text: comparableText(text) };
    this.#lines.add(line);
    const outcome = await this.#connection.watch(pingTimeoutMs, (message) => {
      if (barrier?.isAnsweredBy(message)) line.outcome ??= { isConfirmed: true };
      return line.outcome;
    });
    this.#lines.delete(line);
    if (outcome !== undefined) return outcome;
    const reason = this.#connection.isClosed ? "the connection was lost" : `not confirmed in ${pingTimeoutMs} ms`;
    return { isConfirmed: false, reason };
  }

  #waitingAt(target: string): Unconfirmed[] {
    const folded = this.#connection.fold(target);
    return [...this.#lines].filter((line) => line.target === folded && line.outcome === undefined);
  }

  #refused(target: string, reason: string): void {
    const [oldest] = this.#waitingAt(target);
    if (oldest !== undefined) oldest.outcome = { isConfirmed: false, reason };
  }

  /** A server may cut or censor the text, so an echo that matches no line is taken for the oldest. */
  #echoed(target: string, text: string): void {
    const waiting = this.#waitingAt(target);
    const echo = comparableText(text);
    const line =
      waiting.find(({ text }) => text === echo) ?? waiting.find(({ text }) => text.startsWith(echo)) ?? waiting[0];
    if (line === undefined) return;
    line.outcome = { isConfirmed: true };
    for (const skipped of waiting.slice(0, waiting.indexOf(line))) {
      skipped.outcome = { isConfirmed: false, reason: "the server dropped the line" };
    }
  }
}
