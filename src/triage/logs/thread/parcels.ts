// A run crosses from one thread to another in parcels, each of which takes a few milliseconds to unpack. The names of its
// tests are not copied: the memory of their tables is handed over.
import type { Failure, Outcome, Suite, TestRun } from "../../../model/test-run.ts";
import { WEIGHT } from "../../runs/outcomes.ts";
import { Field, NameTable, type TableMemory } from "../name-table.ts";
import { SuiteOutcomes } from "../suite-outcomes.ts";

const ITEMS_PER_PARCEL = 500;

interface PackedSuite extends Omit<Suite, "outcomes"> {
  readonly name: string;
  /** The table's place among those sent, and the suite's number in it. */
  readonly table: number;
  readonly number: number;
  readonly entries: Uint32Array<ArrayBuffer>;
}

export type Parcel =
  | { readonly tables: readonly TableMemory[] }
  | { readonly suites: readonly PackedSuite[] }
  | { readonly failures: readonly Failure[] }
  | { readonly unsettled: readonly string[] }
  | { readonly rest: Omit<TestRun, "suites" | "failures" | "unsettled"> };

/** Each parcel with the memory to hand over. The run cannot be used afterwards. */
export function* parcelsOf({ suites, failures, unsettled, ...rest }: TestRun): Generator<[Parcel, ArrayBuffer[]]> {
  const tables = new Map<NameTable, number>();
  const packed = [...suites].map(([name, { outcomes, ...suite }]): PackedSuite => {
    const { table, number, members } = outcomes instanceof SuiteOutcomes ? outcomes : tabled(outcomes);
    const place = tables.get(table) ?? tables.size;
    tables.set(table, place);
    return { ...suite, name, table: place, number, entries: Uint32Array.from(members) };
  });
  for (const some of batches([...tables.keys()].map((table) => table.memory))) {
    yield [{ tables: some }, some.flatMap(({ pages, slots }) => [...pages, slots])];
  }
  for (const some of batches(packed)) yield [{ suites: some }, some.map(({ entries }) => entries.buffer)];
  for (const some of batches([...failures.values()])) yield [{ failures: some }, []];
  for (const some of batches([...(unsettled ?? [])])) yield [{ unsettled: some }, []];
  yield [{ rest }, []];
}

/** Puts the parcels of one run together, in the order in which they were made. */
export class Unpacker {
  readonly #tables: NameTable[] = [];
  readonly #suites = new Map<string, Suite>();
  readonly #failures = new Map<string, Failure>();
  readonly #unsettled = new Set<string>();

  /** Returns the run with the last parcel. */
  add(parcel: Parcel): TestRun | undefined {
    if ("tables" in parcel) this.#tables.push(...parcel.tables.map((memory) => NameTable.from(memory)));
    else if ("suites" in parcel) for (const suite of parcel.suites) this.#addSuite(suite);
    else if ("failures" in parcel) for (const failure of parcel.failures) this.#failures.set(failure.name, failure);
    else if ("unsettled" in parcel) for (const name of parcel.unsettled) this.#unsettled.add(name);
    else return { ...parcel.rest, suites: this.#suites, failures: this.#failures, unsettled: this.#unsettled };
    return undefined;
  }

  #addSuite({ name, table, number, entries, ...suite }: PackedSuite): void {
    const names = this.#tables[table];
    if (!names) throw new Error(`The suite ${name} came before its table of names.`);
    this.#suites.set(name, { ...suite, outcomes: new SuiteOutcomes(names, number, entries) });
  }
}

/** A suite that was merged from several runs is a plain map. */
function tabled(outcomes: ReadonlyMap<string, Outcome>): SuiteOutcomes {
  const table = new NameTable();
  const entries = [...outcomes].map(([name, outcome]) => {
    const entry = table.intern(name);
    table.set(entry, Field.suite, 1);
    table.set(entry, Field.outcome, WEIGHT[outcome]);
    return entry;
  });
  return new SuiteOutcomes(table, 1, entries);
}

function* batches<Item>(items: readonly Item[]): Generator<Item[]> {
  for (let from = 0; from < items.length; from += ITEMS_PER_PARCEL) yield items.slice(from, from + ITEMS_PER_PARCEL);
}
