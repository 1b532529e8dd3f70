// A run crosses from one thread to another as memory that is handed over, not copied. It is unpacked when that thread has
// ended, so that the run is never held twice, and in parcels, each of which takes a few milliseconds.
import { setImmediate } from "node:timers/promises";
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
  /** Where its entries start and end among those of all suites. */
  readonly span: readonly [number, number];
}

type PackedFailure = readonly [name: string, suite: string, code: string, excerpt: readonly string[]];

type Parcel =
  | { readonly suites: readonly PackedSuite[] }
  | { readonly failures: readonly PackedFailure[] }
  | { readonly unsettled: readonly string[] };

export interface PackedRun {
  readonly tables: readonly TableMemory[];
  readonly entries: Uint32Array;
  /** Each is a `Parcel` in JSON, which takes less memory on the way than V8's serialiser does. */
  readonly parcels: readonly ArrayBuffer[];
  readonly rest: Omit<TestRun, "suites" | "failures" | "unsettled">;
}

/** Also returns the memory to hand over, after which the run cannot be used. */
export function pack({ suites, failures, unsettled, ...rest }: TestRun): [PackedRun, ArrayBuffer[]] {
  const places = new Map<NameTable, number>();
  const entries = new Uint32Array([...suites.values()].reduce((total, { outcomes }) => total + outcomes.size, 0));
  let end = 0;
  const packedSuites = [...suites].map(([name, { outcomes, ...suite }]): PackedSuite => {
    const { table, number, members } = outcomes instanceof SuiteOutcomes ? outcomes : tabled(outcomes);
    const place = places.get(table) ?? places.size;
    places.set(table, place);
    entries.set(members, end);
    end += members.length;
    return { ...suite, name, table: place, number, span: [end - members.length, end] };
  });
  const tables = [...places.keys()].map((table) => table.memory);
  const parcels = [
    ...batches(packedSuites).map((some) => serialised({ suites: some })),
    ...batches([...failures.values()]).map((some) => serialised({ failures: some.map(packFailure) })),
    ...batches([...(unsettled ?? [])]).map((some) => serialised({ unsettled: some })),
  ];
  return [
    { tables, entries, parcels, rest },
    [entries.buffer, ...tables.flatMap(({ pages, slots }) => [...pages, slots]), ...parcels],
  ];
}

export async function unpack({ tables, entries, parcels, rest }: PackedRun): Promise<TestRun> {
  const names = tables.map((memory) => NameTable.from(memory));
  const [suites, failures, unsettled] = [new Map<string, Suite>(), new Map<string, Failure>(), new Set<string>()];
  const addSuite = ({ name, table, number, span, ...suite }: PackedSuite): void => {
    const own = names[table];
    if (!own) throw new Error(`The suite ${name} came without its table of names.`);
    suites.set(name, { ...suite, outcomes: new SuiteOutcomes(own, number, entries.subarray(...span)) });
  };
  for (const bytes of parcels) {
    const parcel: Parcel = JSON.parse(Buffer.from(bytes).toString());
    if ("suites" in parcel) for (const suite of parcel.suites) addSuite(suite);
    else if ("failures" in parcel) {
      for (const [name, suite, code, excerpt] of parcel.failures) failures.set(name, { name, suite, code, excerpt });
    } else for (const name of parcel.unsettled) unsettled.add(name);
    await setImmediate();
  }
  return { ...rest, suites, failures, unsettled };
}

function packFailure({ name, suite, code, excerpt }: Failure): PackedFailure {
  return [name, suite, code, excerpt];
}

function serialised(parcel: Parcel): ArrayBuffer {
  return new TextEncoder().encode(JSON.stringify(parcel)).buffer;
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

function batches<Item>(items: readonly Item[]): Item[][] {
  const length = Math.ceil(items.length / ITEMS_PER_PARCEL);
  return Array.from({ length }, (_, batch) => items.slice(batch * ITEMS_PER_PARCEL, (batch + 1) * ITEMS_PER_PARCEL));
}
