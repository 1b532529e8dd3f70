import type { PostSeries } from "../../model/post.ts";
import type { ChatMemory } from "../../model/records.ts";
import type { Clock } from "../../runtime/clock.ts";

/** A thread whose end an address never hears stays open, until it is among the oldest of this many. */
export const MOST_OPEN_THREADS = 20_000;
const MOST_REFERENCES = 20;

interface Opening {
  readonly at: number;
  readonly messageId: string;
}

const byAge = (one: { at: number }, other: { at: number }): number => one.at - other.at;

/** Remembers the mail with which each thread began at each address. */
export class Threads {
  readonly #memory: ChatMemory;
  readonly #clock: Clock;

  constructor(memory: ChatMemory, clock: Clock) {
    this.#memory = memory;
    this.#clock = clock;
  }

  /** The mails that these series began with, oldest first. */
  referencesFor(address: string, series: readonly PostSeries[]): string[] {
    const openings = series.flatMap(({ key }) => this.#opening(`${address} ${key}`) ?? []).toSorted(byAge);
    return [...new Set(openings.map(({ messageId }) => messageId))].slice(0, MOST_REFERENCES);
  }

  noteSent(address: string, series: readonly PostSeries[], messageId: string): void {
    for (const { key, isLast } of series) {
      const note = `${address} ${key}`;
      if (isLast) this.#memory.delete(note);
      else if (this.#opening(note) === undefined) this.#memory.set(note, `${this.#clock.now()} ${messageId}`);
    }
    if (series.some(({ isLast }) => !isLast)) this.#forgetOldest();
  }

  #opening(note: string): Opening | undefined {
    const [at, messageId] = this.#memory.get(note)?.split(" ") ?? [];
    return messageId === undefined ? undefined : { at: Number(at), messageId };
  }

  #forgetOldest(): void {
    const notes = [...this.#memory.keys()];
    if (notes.length <= MOST_OPEN_THREADS) return;
    const aged = notes.map((note) => ({ note, at: this.#opening(note)?.at ?? 0 })).toSorted(byAge);
    // A tenth more than need be, so that the next mail does not sort them again.
    for (const { note } of aged.slice(0, -0.9 * MOST_OPEN_THREADS)) this.#memory.delete(note);
  }
}
