import type { Outcome } from "../../model/test-run.ts";
import { type Entry, Field, type NameTable } from "./name-table.ts";

/** The table keeps an outcome as its `WEIGHT`. */
const BY_WEIGHT = ["skipped", "passed", "flaky", "failed"] as const satisfies readonly Outcome[];

/** One suite's share of a run's table of names, as a map in the order of the log. */
export class SuiteOutcomes implements ReadonlyMap<string, Outcome> {
  readonly table: NameTable;
  /** What the suite's own entries have in `Field.suite`. */
  readonly number: number;
  readonly members: readonly Entry[] | Uint32Array;

  constructor(table: NameTable, number: number, members: readonly Entry[] | Uint32Array) {
    this.table = table;
    this.number = number;
    this.members = members;
  }

  /** Leaves out the tests that the twin has in the same place with the same outcome, as it has nearly all. */
  *unlike(twin: SuiteOutcomes): Generator<[string, Outcome]> {
    for (const entry of this.#membersUnlike(twin)) yield [this.table.name(entry), this.#outcomeOf(entry)];
  }

  #membersUnlike({ table, members }: SuiteOutcomes): Entry[] {
    const unlike: Entry[] = [];
    // After a test that was added or removed, the places agree when they are counted from the end.
    const offset = members.length - this.members.length;
    const agrees = (entry: Entry, theirs: Entry | undefined): boolean =>
      theirs !== undefined && this.table.agrees(entry, table, theirs);
    this.members.forEach((entry, place) => {
      if (!agrees(entry, members[place]) && !agrees(entry, members[place + offset])) unlike.push(entry);
    });
    return unlike;
  }

  get size(): number {
    return this.members.length;
  }

  get(name: string): Outcome | undefined {
    const entry = this.table.find(name);
    return entry && this.table.get(entry, Field.suite) === this.number ? this.#outcomeOf(entry) : undefined;
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  *entries(): MapIterator<[string, Outcome]> {
    for (const entry of this.members) yield [this.table.name(entry), this.#outcomeOf(entry)];
  }

  *keys(): MapIterator<string> {
    for (const entry of this.members) yield this.table.name(entry);
  }

  *values(): MapIterator<Outcome> {
    for (const entry of this.members) yield this.#outcomeOf(entry);
  }

  [Symbol.iterator](): MapIterator<[string, Outcome]> {
    return this.entries();
  }

  forEach(visit: (outcome: Outcome, name: string, map: ReadonlyMap<string, Outcome>) => void): void {
    for (const [name, outcome] of this) visit(outcome, name, this);
  }

  #outcomeOf(entry: Entry): Outcome {
    return BY_WEIGHT[this.table.get(entry, Field.outcome)] ?? "skipped";
  }
}
