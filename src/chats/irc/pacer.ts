import type { Clock } from "../../runtime/clock.ts";

interface Pace {
  readonly burstLines: number;
  readonly lineDelayMs: number;
}

interface Turn {
  /** Written together. */
  readonly lines: readonly string[];
  /** Replies overtake the rest. */
  readonly lane: "reply" | "background";
  /** Within a lane, targets take turns. */
  readonly target: string;
  /** The rest of a message whose start has gone out. */
  readonly isContinuation?: boolean;
}

interface Waiting extends Turn {
  readonly settle: (wasWritten: boolean) => void;
}

/** What InspIRCd charges for a command, in lines, where that is not 1. */
const PENALTIES = new Map([
  ["JOIN", 2],
  ["WHOIS", 2],
  ["NICK", 5],
  ["PART", 5],
]);
/** InspIRCd lowers its count on a timer that can skip a second, which a client at exactly its rate never makes up. */
const MARGIN = 1.1;
const MOST_WAITING = { reply: 200, background: 2000 } as const;
const MOST_WAITING_PER_TARGET = { reply: 50, background: 2000 } as const;
/** After this many replies in a row, the other lane gets a turn. */
const LONGEST_RUN_OF_REPLIES = 10;

function penaltyOf(lines: readonly string[]): number {
  return lines.reduce((sum, line) => sum + (PENALTIES.get(line.split(" ", 1)[0] ?? "") ?? 1), 0);
}

function withMargin({ burstLines, lineDelayMs }: Pace): Pace {
  return { burstLines, lineDelayMs: Math.round(lineDelayMs * MARGIN) };
}

/** Keeps the same account as the server's flood control, and holds lines back until they are within it. */
export class Pacer {
  readonly #lanes = { reply: new Map<string, Waiting[]>(), background: new Map<string, Waiting[]>() };
  readonly #clock: Clock;
  readonly #write: (lines: readonly string[]) => void;
  #pace: Pace;
  #admits: (turn: Turn) => boolean = () => true;
  #debtMs = 0;
  #reckonedAt = 0;
  #repliesInARow = 0;
  #timer: AbortController | undefined;

  constructor(pace: Pace, clock: Clock, write: (lines: readonly string[]) => void) {
    this.#pace = withMargin(pace);
    this.#clock = clock;
    this.#write = write;
  }

  /** Writes before it returns if there is allowance. Resolves to false if the lines were dropped instead. */
  send(turn: Turn): Promise<boolean> {
    const lane = this.#lanes[turn.lane];
    const queue = lane.get(turn.target) ?? [];
    const waiting = [...lane.values()].reduce((sum, { length }) => sum + length, 0);
    const isFull = waiting >= MOST_WAITING[turn.lane] || queue.length >= MOST_WAITING_PER_TARGET[turn.lane];
    if (isFull || !this.#admits(turn)) return Promise.resolve(false);
    return new Promise((settle) => {
      lane.set(turn.target, [...queue, { ...turn, settle }]);
      this.#pump();
    });
  }

  /** For lines that cannot wait, such as PONG. The lines after them wait for longer. */
  sendNow(lines: readonly string[]): void {
    this.#debtMs = this.#reckon() + penaltyOf(lines) * this.#pace.lineDelayMs;
    this.#write(lines);
  }

  /** The lines that the server still counts against us are paid off at the new pace. */
  keepTo(pace: Pace): void {
    const linesOwed = this.#pace.lineDelayMs > 0 ? this.#reckon() / this.#pace.lineDelayMs : 0;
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
    for (const lane of Object.values(this.#lanes)) {
      for (const [target, queue] of lane) {
        for (const turn of queue) if (!admits(turn)) turn.settle(false);
        if (queue.some(admits)) lane.set(target, queue.filter(admits));
        else lane.delete(target);
      }
    }
    this.#pump();
  }

  #reckon(): number {
    const now = this.#clock.now();
    this.#debtMs = Math.max(0, this.#debtMs - Math.max(0, now - this.#reckonedAt));
    this.#reckonedAt = now;
    return this.#debtMs;
  }

  #next(): Waiting[] {
    const [replies] = this.#lanes.reply.values();
    const [others] = this.#lanes.background.values();
    return (this.#repliesInARow < LONGEST_RUN_OF_REPLIES ? (replies ?? others) : (others ?? replies)) ?? [];
  }

  #pump(): void {
    this.#timer?.abort();
    this.#timer = undefined;
    for (let [turn, ...rest] = this.#next(); turn !== undefined; [turn, ...rest] = this.#next()) {
      const spareLines = Math.max(0, this.#pace.burstLines - penaltyOf(turn.lines));
      const waitMs = this.#reckon() - spareLines * this.#pace.lineDelayMs;
      if (waitMs > 0) return void this.#pumpAfter(waitMs);
      const lane = this.#lanes[turn.lane];
      lane.delete(turn.target);
      if (rest.length > 0) lane.set(turn.target, rest);
      const isOvertaking = turn.lane === "reply" && this.#lanes.background.size > 0;
      this.#repliesInARow = isOvertaking ? this.#repliesInARow + 1 : 0;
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
