import { expect, test } from "vitest";
import { mergeRuns } from "../../../src/triage/runs/merge.ts";
import { failuresOf, fixture, outcomesOf, read, readFixture, succinctLit, sum } from "../logs/logs.ts";

test.each([
  ["gdb-new.txt", "gdb-new.sum"],
  ["lit-succinct.txt", "lit.json.txt"],
  ["lit-succinct.txt", "lit.xml"],
  ["lit.xml", "lit.json.txt"],
  ["googletest-brief.txt", "googletest.xml"],
  ["pytest.txt", "pytest.xml"],
])("%s adds no test to %s, in either order or in one log", async (echo, fuller) => {
  const [one, other] = [await readFixture(echo), await readFixture(fuller)];
  for (const merged of [
    mergeRuns([one, other]),
    mergeRuns([other, one]),
    await read(fixture(echo) + fixture(fuller)),
  ]) {
    expect(failuresOf(merged)).toEqual(failuresOf(other));
    expect(Object.keys(outcomesOf(merged)).sort()).toEqual(Object.keys(outcomesOf(other)).sort());
    expect(merged.incomplete).toBeUndefined();
  }
});

test("a test that fails in one step and passes in another has failed", async () => {
  const [old, next] = [await readFixture("gdb-old.sum"), await readFixture("gdb-new.sum")];
  const merged = mergeRuns([old, next]);
  expect(failuresOf(merged)).toEqual([...failuresOf(old), ...failuresOf(next)].sort());
  expect(outcomesOf(merged)["gdb.base/break.exp: finish"]).toBe("failed");
  expect(failuresOf(mergeRuns([await readFixture("gdb-old.txt"), next]))).toEqual(failuresOf(merged));
});

test("names that differ only in punctuation stay apart in logs of one kind", async () => {
  const runs = [await read(succinctLit(9, "S :: a-b")), await read(succinctLit(9, "S :: a_b"))];
  expect(failuresOf(mergeRuns(runs))).toEqual(["S :: a-b", "S :: a_b"]);
});

test("a step that was cut short, and the first error, are kept", async () => {
  const logs = [sum("t", "PASS: t1"), fixture("link-error.txt"), fixture("compile-error.txt"), "PASS: t2\n"];
  const merged = mergeRuns(await Promise.all(logs.map((log) => read(log))));
  expect(merged).toMatchObject({ incomplete: "it was cut short", firstError: { kind: "link" } });
});

test("no logs say nothing", () => {
  expect(mergeRuns([])).toMatchObject({ formats: [], incomplete: undefined, suites: new Map(), failures: new Map() });
});
