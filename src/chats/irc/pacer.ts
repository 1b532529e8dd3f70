import type { Clock } from "../../runtime/clock.ts";
import type { Pace } from "./pace.ts";

interface Turn {
  /** Written together. */
  readonly lines: readonly string[];
  /** The first line of a reply overtakes the rest. Its later lines take turns with them. */
  readonly priority: "reply" | "background";
  /** Targets of the same priority take turns. */
  readonly target: string;
  /** The rest of a message whose start has gone out. */
  readonly isContinuation?: boolean;
}

interface Waiting extends Turn {
  readonly settle: (wasWritten: boolean) => void;
}

/** What InspIRCd charges for a command, in lines, where that is not 1. A slower pace covers some of it anyway. */
const PENALTIES = new Map([
  ["JOIN", 2],
  ["WHOIS", 2],
  ["NICK", 5],
  ["PART", 5],
]);
/** InspIRCd lowers its count on a timer that can skip a second, which a client at exactly its rate never makes up. */
const MARGIN = 1.1;
const PENALTY_LINE_MS = 1000 * MARGIN;
const MOST_WAITING = { reply: 200, background: 2000 } as const;
const MOST_WAITING_PER_TARGET = { reply: 50, background: 2000 } as const;
/** After this many replies in a row, background lines get a turn. */
const LONGEST_RUN_OF_REPLIES = 10;

function costMs(line: string, { lineDelayMs, bytesPerLine = Number.POSITIVE_INFINITY }: Pace): number {
  const penaltyMs = (PENALTIES.get(line.split(" ", 1)[0] ?? "") ?? 1) * Math.min(lineDelayMs, PENALTY_LINE_MS);
  return Math.max(penaltyMs, lineDelayMs * (1 + Buffer.byteLength(line) / bytesPerLine));
}

function withMargin(pace: Pace): Pace {
  return { ...pace, lineDelayMs: Math.round(pace.lineDelayMs * MARGIN) };
}

/** Keeps the same account as the server's flood control, and holds lines back until they are within it. */
export class Pacer {
  readonly #queues = { reply: new Map<string, Waiting[]>(), background: new Map<string, Waiting[]>() };
  readonly #clock: Clock;
  readonly #write: (lines: readonly string[]) => void;
  #pace: Pace;
  #admits: (turn: Turn) => boolean = () => true;
  #debtMs = 0;
  #debtUpdatedAt = 0;
  #repliesInARow = 0;
  #hasLetOtherAhead = false;
  #timer: AbortController | undefined;

  constructor(pace: Pace, clock: Clock, write: (lines: readonly string[]) => void) {
    this.#pace = withMargin(pace);
    this.#clock = clock;
    this.#write = write;
  }

  /** Writes before it returns if there is allowance. Resolves to false if the lines were dropped instead. */
  send(turn: Turn): Promise<boolean> {
    const byTarget = this.#queues[turn.priority];
    const queue = byTarget.get(turn.target) ?? [];
    const waiting = [...byTarget.values()].reduce((sum, { length }) => sum + length, 0);
    const isFull = waiting >= MOST_WAITING[turn.priority] || queue.length >= MOST_WAITING_PER_TARGET[turn.priority];
    if (isFull || !this.#admits(turn)) return Promise.resolve(false);
    return new Promise((settle) => {
      byTarget.set(turn.target, [...queue, { ...turn, settle }]);
      this.#pump();
    });
  }

  /** For lines that cannot wait, such as PONG. The lines after them wait for longer. */
  sendNow(lines: readonly string[]): void {
    this.#debtMs = this.#updateDebt() + this.#costMs(lines);
    this.#write(lines);
  }

  /** The lines that the server still counts against us are paid off at the new pace. */
  keepTo(pace: Pace): void {
    const linesOwed = this.#pace.lineDelayMs > 0 ? this.#updateDebt() / this.#pace.lineDelayMs : 0;
    this.#pace = withMargin(pace);
    this.#debtMs = linesOwed * this.#pace.lineDelayMs;
    this.#pump();
  }

  /** Servers start their count afresh once a client has registered. */
  forgive(): void {
    this.#debtMs = 0;
  }

  /** Drops every turn that fails the test, now and from now on. */
  admitOnly(admits: (turn: Turn) => boolean): void {
    this.#admits = admits;
    for (const byTarget of Object.values(this.#queues)) {
      for (const [target, queue] of byTarget) {
        for (const turn of queue) if (!admits(turn)) turn.settle(false);
        if (queue.some(admits)) byTarget.set(target, queue.filter(admits));
        else byTarget.delete(target);
      }
    }
    this.#pump();
  }

  #costMs(lines: readonly string[]): number {
    return lines.reduce((sum, line) => sum + costMs(line, this.#pace), 0);
  }

  #updateDebt(): number {
    const now = this.#clock.now();
    this.#debtMs = Math.max(0, this.#debtMs - Math.max(0, now - this.#debtUpdatedAt));
    this.#debtUpdatedAt = now;
    return this.#debtMs;
  }

  #next(): Waiting[] {
    const [replies] = this.#queues.reply.values();
    const [others] = this.#queues.background.values();
    const mayOvertake = replies?.[0]?.isContinuation
      ? this.#hasLetOtherAhead
      : this.#repliesInARow < LONGEST_RUN_OF_REPLIES;
    return (mayOvertake ? (replies ?? others) : (others ?? replies)) ?? [];
  }

  #pump(): void {
    this.#timer?.abort();
    this.#timer = undefined;
    for (let [turn, ...rest] = this.#next(); turn !== undefined; [turn, ...rest] = this.#next()) {
      const spareMs = Math.max(0, this.#pace.burstLines * this.#pace.lineDelayMs - this.#costMs(turn.lines));
      const waitMs = this.#updateDebt() - spareMs;
      if (waitMs > 0) return void this.#pumpAfter(waitMs);
      const byTarget = this.#queues[turn.priority];
      byTarget.delete(turn.target);
      if (rest.length > 0) byTarget.set(turn.target, rest);
      const isOvertaking = turn.priority === "reply" && this.#queues.background.size > 0;
      this.#repliesInARow = isOvertaking ? this.#repliesInARow + 1 : 0;
      this.#hasLetOtherAhead = turn.priority === "background" && this.#queues.reply.size > 0;
      this.sendNow(turn.lines);
      turn.settle(true);
    }
  }

  async #pumpAfter(delayMs: number): Promise<void> {
    const timer = new AbortController();
    this.#timer = timer;
    await this.#clock.sleep(delayMs, timer.signal);
    if (!timer.signal.aborted) this.#pump();
  }
}
