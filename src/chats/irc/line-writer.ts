import type { Message } from "../../model/message.ts";
import { guarded, LOOP_GUARD } from "./addressing.ts";
import type { Audibility } from "./audibility.ts";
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
  readonly #audibility: Audibility;
  readonly #confirmations: Confirmations;

  constructor(connection: Connection, me: OwnNick, roster: Roster, audibility: Audibility) {
    this.#connection = connection;
    this.#me = me;
    this.#roster = roster;
    this.#audibility = audibility;
    this.#confirmations = new Confirmations(
      connection,
      me,
      (target) => this.#unheard(target) ?? { isConfirmed: true, isInDoubt: audibility.lacksRulesOf(target) },
    );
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

  /** Resolves to the texts that may not have arrived because the connection closed. */
  async reply(target: string, texts: readonly string[]): Promise<string[]> {
    const connection = this.#connection;
    const barrier = connection.hasTrueEcho ? undefined : connection.barrier();
    let dropped = 0;
    const sent = texts.map(async (text, index) => {
      const turn = { priority: "reply", target, isContinuation: index > 0 } as const;
      const wasWritten = await connection.pacer.send({ ...turn, lines: [this.#lineFor(target, text)] });
      if (!wasWritten) dropped++;
      const isConfirmed = wasWritten && (await this.#confirmations.expect(target, text, barrier)).isConfirmed;
      return !isConfirmed && connection.isClosed ? [text] : [];
    });
    if (barrier && texts.length > 0) {
      void connection.pacer.send({ lines: [barrier.line], priority: "reply", target, isContinuation: true });
    }
    const lost = (await Promise.all(sent)).flat();
    if (dropped > 0 && !connection.isClosed) {
      connection.runtime.log.warn({ target, lines: dropped }, "Dropped lines of a reply");
    }
    return lost;
  }

  async announce(target: string, text: string, isContinuation: boolean): Promise<Confirmation> {
    const audibility = this.#audibility;
    if (!audibility.isNeeded) return this.#write(target, text, isContinuation);
    await audibility.learn(target);
    const outcome = this.#unheard(target) ?? (await this.#write(target, text, isContinuation));
    // The channel may have been given +z while the line waited for its turn.
    if (!outcome.isConfirmed || !outcome.isInDoubt) return outcome;
    await audibility.learn(target);
    return this.#unheard(target) ?? outcome;
  }

  #unheard(target: string): Confirmation | undefined {
    const reason = this.#audibility.obstacleIn(target);
    return reason === undefined ? undefined : { isConfirmed: false, reason, isUnheard: true };
  }

  async #write(target: string, text: string, isContinuation: boolean): Promise<Confirmation> {
    const connection = this.#connection;
    const barrier = connection.hasTrueEcho ? undefined : connection.barrier();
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
