import { describe, expect, test } from "vitest";
import { compareRuns, statusOf } from "../../../src/triage/runs/compare.ts";
import { fixture, read, succinctLit, sum } from "../logs/logs.ts";

/** The lists that are not empty. */
async function compared(old: string, next: string, ignored?: (name: string) => boolean) {
  const lists = Object.entries(compareRuns(await read(old), await read(next), ignored));
  const names = lists.map(([list, tests]) => [list, tests.map(({ name }: { name: string }) => name)]);
  return Object.fromEntries(names.filter(([, tests]) => tests.length > 0));
}

/** What the later log shows of the first failure in the earlier one. */
async function fate(earlier: string, later: string) {
  const run = await read(earlier);
  const [{ name, suite } = expect.unreachable()] = run.failures.values();
  return statusOf(await read(later), { name, suite, suiteTotal: run.suites.get(suite)?.total });
}

test("every change is in its list", async () => {
  const old = sum("t", "PASS: t1", "FAIL: t2", "FAIL: t3", "PASS: t4", "XFAIL: t5", "PASS: t6", "PASS: t7", "FAIL: t0");
  const next = sum(
    "t",
    "FAIL: t1",
    "PASS: t2",
    "XFAIL: t4",
    "FAIL: t5",
    "FAIL: t6",
    "PASS: t7",
    "PASS: t8",
    "FAIL: t0",
  );
  expect(await compared(old, next, (name) => name === "t6" || name === "t7")).toEqual({
    regressions: ["t1"],
    newFailures: ["t5"],
    fixed: ["t2"],
    newPasses: ["t8"],
    vanished: ["t4", "t3"],
    ignored: ["t6"],
  });
});

test("GCC's tests are the same when their lines move, though the file sorts them as text", async () => {
  const check = (code: string, line: number): string => `${code}: gcc.dg/a.c  (test for errors, line ${line})`;
  const old = sum("gcc", check("PASS", 90), check("FAIL", 99));
  expect(await compared(old, sum("gcc", check("FAIL", 101), check("PASS", 92)))).toEqual({});
  expect(await compared(old, sum("gcc", check("FAIL", 101), check("FAIL", 92)))).toEqual({
    regressions: ["gcc.dg/a.c (test for errors)"],
  });
});

test("a test that moves to another script has not changed", async () => {
  expect(await compared(sum("t", "Running a.exp ...", "PASS: t1"), sum("t", "Running b.exp ...", "PASS: t1"))).toEqual(
    {},
  );
});

test("where passes are not printed, a full run is evidence both ways", async () => {
  const [green, red] = [fixture("lit-green.txt"), fixture("lit-succinct.txt")];
  const names = ["Demo :: alg.sort/fail.test", "Demo :: xpass.test"];
  expect(await compared(green, red)).toEqual({ regressions: names });
  expect(await compared(red, green)).toEqual({ fixed: names });
  expect(await compared(fixture("lit-filtered.txt"), red)).toEqual({ undecided: names });
});

test("a quiet run with one test fewer, or one more skipped, shows no fix", async () => {
  const red = "=== short test summary info ===\nFAILED a.py::test_it - no\n1 failed, 4 passed in 0.10s\n";
  expect(await compared(red, "5 passed in 0.10s\n")).toEqual({ fixed: ["a.py::test_it"] });
  expect(await compared(red, "4 passed in 0.10s\n")).toEqual({ vanished: ["a.py::test_it"] });
  expect(await compared(red, "4 passed, 1 skipped in 0.10s\n")).toEqual({ vanished: ["a.py::test_it"] });
});

test("a run that is cut short, or disagrees with its totals, shows no fix and makes nothing new", async () => {
  const red = sum("t", "FAIL: t1", "FAIL: t2");
  for (const doubtful of ["=== t tests ===\nPASS: t1\n", sum("t", "PASS: t1", "PASS: t2").replace("PASS: t2\n", "")]) {
    expect(await compared(red, doubtful)).toEqual({ vanished: ["t1", "t2"] });
    expect(await fate(red, doubtful)).toBe("unknown");
    expect(await compared(doubtful, red)).toEqual({ regressions: ["t1"], undecided: ["t2"] });
  }
});

test("a subtest is not fixed by a failure of the test around it", async () => {
  const [parent, end] = ["--- FAIL: TestA (0.00s)\n", "FAIL\nFAIL\tp\t0.1s\n"];
  const [inner, outer] = [`${parent}    --- FAIL: TestA/b (0.00s)\n${end}`, parent + end];
  expect(await compared(inner, outer)).toEqual({ newFailures: ["p.TestA"] });
  expect((await compared(outer, inner)).fixed).toBeUndefined();
});

test("what fails inside a program of CTest's is named, and fixed when the program passes", async () => {
  const run = (result: string, output: string, failed: number): string =>
    `Test project /b\n1/1 Test #1: units ....${result}    0.01 sec\n${output}\n0% tests passed, ${failed} tests failed out of 1\n`;
  const [red, green] = [run("***Failed", fixture("googletest.txt"), 1), run("   Passed", "", 0)];
  const names = ["units", "Sum.Carries", "Small/Even.Halves/1"];
  expect(await compared(green, red)).toEqual({ regressions: names });
  expect(await compared(red, green)).toEqual({ fixed: names });
});

describe("the fate of a test that failed", () => {
  const mlir = succinctLit(2000, "MLIR :: a.mlir");
  test.each([
    ["it fails again", mlir, "failed"],
    ["as many tests pass", succinctLit(2003), "passed"],
    ["only another test of its suite fails, among many more", succinctLit(60_000, "MLIR :: b.mlir"), "passed"],
    ["one of several runs is of its size", succinctLit(300) + succinctLit(1999), "passed"],
    ["a few tests fewer pass", succinctLit(1990), "unknown"],
    ["far fewer tests pass", succinctLit(900), "unknown"],
    ["far more tests pass, of unnamed suites", succinctLit(20_000), "unknown"],
    ["one shard passes", succinctLit(2000).replace("2000 tests", "2000 of 4000 tests"), "unknown"],
    ["the run is cut short", "-- Testing: 2000 tests, 2 workers --\n", "unknown"],
    ["as many tests of another tool pass", "2000 passed in 1.00s\n", "unknown"],
    ["nothing ran", fixture("compile-error.txt"), "unknown"],
  ])("in lit, when %s", async (_, later, expected) => {
    expect(await fate(mlir, later)).toBe(expected);
  });

  const [script, other] = ["Running gdb.base/a.exp ...", "PASS: gdb.base/a.exp: other"];
  test.each([
    ["it is listed as passing", sum("gdb", script, "PASS: gdb.base/a.exp: it"), "passed"],
    ["its script ran without it", sum("gdb", script, other), "vanished"],
    ["it is expected to fail", sum("gdb", script, "XFAIL: gdb.base/a.exp: it"), "vanished"],
    ["its script did not run", sum("gdb", "PASS: gdb.base/b.exp: other"), "unknown"],
    ["its script died", sum("gdb", script, other, "ERROR: tcl error sourcing gdb.base/a.exp."), "unknown"],
    ["the run has no summary", `${script}\n${other}\n`, "unknown"],
  ])("in DejaGnu, when %s", async (_, later, expected) => {
    expect(await fate(sum("gdb", script, "FAIL: gdb.base/a.exp: it"), later)).toBe(expected);
  });

  test("runtest's console shows a pass only if it hides no unresolved test", async () => {
    const [old, next] = [fixture("gdb-old.txt"), fixture("gdb-new.txt")];
    expect([await fate(next, old), await fate(old, next)]).toEqual(["passed", "unknown"]);
  });

  test.each(["googletest", "unittest", "pytest"])("a green run of %s that names nothing shows a pass", async (tool) => {
    expect(await fate(fixture(`${tool}.txt`), fixture(`${tool}-green.txt`))).toBe("passed");
  });

  test("a pass on a retry is flaky", async () => {
    expect(await fate(succinctLit(6, "Demo :: flaky.test"), fixture("lit-all.txt"))).toBe("flaky");
  });
});
