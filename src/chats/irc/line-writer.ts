import type { Message } from "../../model/message.ts";
import { guarded, LOOP_GUARD } from "./addressing.ts";
import { type Confirmation, Confirmations } from "./confirmations.ts";
import type { Connection } from "./connection.ts";
import { isChannel } from "./names.ts";
import type { OwnNick } from "./own-nick.ts";
import { render, withoutHighlights } from "./render.ts";
import type { Roster } from "./roster.ts";

const LINE_BYTES = 512;
/** The least room for text that a line is taken to have, however long the server's names are. */
const FEWEST_TEXT_BYTES = 64;

/** Says messages on one connection. */
export class LineWriter {
  readonly #connection: Connection;
  readonly #me: OwnNick;
  readonly #roster: Roster;
  readonly #confirmations: Confirmations;

  constructor(connection: Connection, me: OwnNick, roster: Roster) {
    this.#connection = connection;
    this.#me = me;
    this.#roster = roster;
    this.#confirmations = new Confirmations(connection, me);
  }

  /** Split so that each fits in the line that the server passes on, which starts with the bot's own mask. */
  textsFor(target: string, message: Message): string[] {
    const { useColors, prefix } = this.#connection.options;
    const overhead = this.#me.maskBytes + Buffer.byteLength(`: ${this.#lineFor(target, LOOP_GUARD)}\r\n`);
    const layout = { maxBytes: Math.max(LINE_BYTES - overhead, FEWEST_TEXT_BYTES), useColors };
    if (!isChannel(target)) return render(message, layout);
    const isPresent = (nick: string): boolean => this.#roster.isPresent(target, nick);
    return render(withoutHighlights(message, isPresent), layout).map((text) => guarded(text, prefix, isPresent));
  }

  async reply(target: string, message: Message): Promise<void> {
    const connection = this.#connection;
    const sent = this.textsFor(target, message).map(async (text) => {
      const wasWritten = await connection.pacer.send({
        lines: [this.#lineFor(target, text)],
        priority: "reply",
        target,
      });
      // Nobody waits for this echo, but it must not be taken for an announcement's.
      if (wasWritten && connection.has("echo-message")) void this.#confirmations.expect(target, text);
      return wasWritten;
    });
    const dropped = (await Promise.all(sent)).filter((wasWritten) => !wasWritten).length;
    if (dropped > 0) connection.runtime.log.warn({ target, lines: dropped }, "Dropped lines of a reply");
  }

  async announce(target: string, text: string, isContinuation: boolean): Promise<Confirmation> {
    const connection = this.#connection;
    const barrier = connection.has("echo-message") ? undefined : connection.pingBarrier();
    const lines = [this.#lineFor(target, text), ...(barrier === undefined ? [] : [barrier.line])];
    const wasWritten = await connection.pacer.send({ lines, priority: "background", target, isContinuation });
    if (wasWritten) return this.#confirmations.expect(target, text, barrier);
    const reason = connection.isClosed ? "the connection was lost" : "the queue is full, or the bot is stopping";
    return { isConfirmed: false, reason };
  }

  #lineFor(target: string, text: string): string {
    const command = this.#connection.options.noticeOnChannel && isChannel(target) ? "NOTICE" : "PRIVMSG";
    return `${command} ${target} :${text}`;
  }
}
