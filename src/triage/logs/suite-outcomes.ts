import type { Outcome } from "../../model/test-run.ts";
import { type Entry, Field, type NameTable } from "./name-table.ts";

/** The table keeps an outcome as its `WEIGHT`. */
const BY_WEIGHT = ["skipped", "passed", "flaky", "failed"] as const satisfies readonly Outcome[];

/** One suite's share of a run's table of names, as a map in the order of the log. */
export class SuiteOutcomes implements ReadonlyMap<string, Outcome> {
  readonly #table: NameTable;
  readonly #suite: number;
  readonly #entries: readonly Entry[];

  constructor(table: NameTable, suite: number, entries: readonly Entry[]) {
    this.#table = table;
    this.#suite = suite;
    this.#entries = entries;
  }

  get size(): number {
    return this.#entries.length;
  }

  get(name: string): Outcome | undefined {
    const entry = this.#table.find(name);
    return entry && this.#table.get(entry, Field.suite) === this.#suite ? this.#outcomeOf(entry) : undefined;
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  *entries(): MapIterator<[string, Outcome]> {
    for (const entry of this.#entries) yield [this.#table.name(entry), this.#outcomeOf(entry)];
  }

  *keys(): MapIterator<string> {
    for (const entry of this.#entries) yield this.#table.name(entry);
  }

  *values(): MapIterator<Outcome> {
    for (const entry of this.#entries) yield this.#outcomeOf(entry);
  }

  [Symbol.iterator](): MapIterator<[string, Outcome]> {
    return this.entries();
  }

  forEach(visit: (outcome: Outcome, name: string, map: ReadonlyMap<string, Outcome>) => void): void {
    for (const [name, outcome] of this) visit(outcome, name, this);
  }

  #outcomeOf(entry: Entry): Outcome {
    return BY_WEIGHT[this.#table.get(entry, Field.outcome)] ?? "skipped";
  }
}
