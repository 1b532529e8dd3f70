import fc from "fast-check";
import { expect, test } from "vitest";
import { Field, NameTable } from "../../../src/triage/logs/name-table.ts";

test("keeps names and their numbers as a Map does", () => {
  const name = fc.oneof(fc.string({ unit: "binary", maxLength: 400 }), fc.stringMatching(/^[ab\0]{0,5}$/));
  const property = fc.property(fc.array(fc.tuple(name, fc.boolean()), { size: "large" }), (steps) => {
    const [table, model] = [new NameTable(), new Map<string, number>()];
    steps.forEach(([name, adds], step) => {
      const entry = adds ? table.intern(name) : table.find(name);
      expect(entry && [table.name(entry), table.get(entry, Field.suite)]).toEqual(
        adds || model.has(name) ? [name, model.get(name) ?? 0] : undefined,
      );
      if (!entry) return;
      table.set(entry, Field.suite, step);
      model.set(name, step);
    });
  });
  fc.assert(property, { seed: 1, numRuns: 15 });
});

test("finds every name again, across many pages", () => {
  const table = new NameTable();
  const names = Array.from({ length: 50_000 }, (_, index) => `gdb.base/break.exp: continue to breakpoint ${index}`);
  const entries = names.map((name) => table.intern(name));
  expect(names.filter((name, index) => table.find(name) !== entries[index])).toEqual([]);
  expect(entries.filter((entry, index) => table.name(entry) !== names[index])).toEqual([]);
  expect(table.find("x".repeat(2_000_000))).toBeUndefined();
});
