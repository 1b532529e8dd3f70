import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { FIXTURES, failuresOf, fixture, outcomesOf, read, readFixture, sum } from "./logs.ts";

const BREAK = "gdb.base/break.exp: ";
const LIT = ["Demo :: alg.sort/fail.test", "Demo :: xpass.test"];
const GOOGLETEST = ["Small/Even.Halves/1", "Sum.Carries"];
const UNITTEST = ["carries", "parts", "raises"].map((name) => `tests.test_sum.SumTest.test_${name}`);
const PYTEST = ["tests/test_text.py::TestFile::test_reads", "tests/test_text.py::test_splits[c - d]"];

/** The format, the failures, and why the run is incomplete. */
const EXPECTED: Record<string, [string, readonly string[], string?]> = {
  "gdb-old.sum": ["dejagnu", [`${BREAK}finish`]],
  "gdb-old.txt": ["dejagnu", [`${BREAK}finish`]],
  "gdb-new.sum": ["dejagnu", [`${BREAK}continue <2>`, `${BREAK}run to main`, "gdb.base/step.exp: next"]],
  "gdb-new.txt": ["dejagnu", [`${BREAK}continue`, `${BREAK}run to main`], "it names only 2 of its 3 failures"],
  "gdb-variants.sum": ["dejagnu", [`${BREAK}finish`, `${BREAK}finish [unix/-m32]`]],
  "gdb-tcl-error.sum": [
    "dejagnu",
    [`${BREAK}finish`, "gdb.base/step.exp: aborted due to Tcl error"],
    "a Tcl error ended gdb.base/step.exp early",
  ],
  "lit-succinct.txt": ["lit", LIT],
  "lit-all.txt": ["lit", LIT],
  "lit-quiet.txt": ["lit", LIT],
  "lit-terminal.txt": ["lit", LIT],
  "lit-14.txt": ["lit", LIT.slice(0, 1)],
  "lit-green.txt": ["lit", []],
  "lit-filtered.txt": ["lit", [], "lit ran only 1 of 6 tests"],
  "lit-max-failures.txt": ["lit", LIT.slice(0, 1), "lit stopped early"],
  "lit-shards.txt": ["lit", ["Unit :: ./SumTests/Small/Even/Halves/1", "Unit :: ./SumTests/Sum/Carries"]],
  "lit.json.txt": ["lit-json", LIT],
  "lit.xml": ["junit", ["Demo :: alg_sort/fail.test", "Demo :: xpass.test"]],
  "googletest.txt": ["googletest", GOOGLETEST],
  "googletest-brief.txt": ["googletest", GOOGLETEST],
  "googletest-green.txt": ["googletest", []],
  "googletest-filtered.txt": ["googletest", [], "GoogleTest ran only some of its tests"],
  "googletest-crash.txt": ["googletest", ["Small/Even.Halves/0", "Sum.Carries"], "it was cut short"],
  "googletest.xml": ["junit", GOOGLETEST],
  "unittest.txt": ["unittest", UNITTEST],
  "unittest-verbose.txt": ["unittest", UNITTEST],
  "unittest-green.txt": ["unittest", []],
  "regrtest.txt": ["regrtest", ["test_bad"]],
  "regrtest-serial.txt": ["regrtest", ["test_bad"]],
  "pytest.txt": ["pytest", PYTEST],
  "pytest-verbose.txt": ["pytest", PYTEST],
  "pytest-quiet.txt": ["pytest", PYTEST],
  "pytest-xdist.txt": ["pytest", PYTEST],
  "pytest-no-list.txt": ["pytest", PYTEST],
  "pytest-green.txt": ["pytest", []],
  "pytest-stopped.txt": ["pytest", PYTEST.slice(1), "pytest stopped early"],
  "pytest.xml": ["junit", PYTEST],
};

test.each(readdirSync(FIXTURES).filter((name) => !/^\.|-error\.txt$/.test(name)))("reads %s", async (name) => {
  const [format, failures, incomplete] = EXPECTED[name] ?? [];
  const run = await readFixture(name);
  expect({ ...run, failures: failuresOf(run) }).toMatchObject({ formats: [format], failures, incomplete });
  expect(run.firstError).toBeUndefined();
});

test.each([
  ["gdb-new.sum", `${BREAK}run to main`, `FAIL: ${BREAK}run to main (timeout)`],
  ["lit-succinct.txt", LIT[0], "a.c:1:2: error: provoked"],
  ["lit.json.txt", LIT[0], "a.c:1:2: error: provoked"],
  ["lit-shards.txt", "Unit :: ./SumTests/Sum/Carries", "sum.cc:3: Failure"],
  ["googletest-brief.txt", "Sum.Carries", "sum.cc:3: Failure"],
  ["unittest.txt", UNITTEST[2], "KeyError: 'digit'"],
  ["regrtest.txt", "test_bad", "AssertionError: no"],
  ["pytest-verbose.txt", PYTEST[0], "OSError: no file"],
  ["pytest.xml", PYTEST[0], 'failed on setup with "OSError: no file"'],
])("in %s, the excerpt of %s starts with its error", async (name, test = "", first) => {
  expect((await readFixture(name)).failures.get(test)?.excerpt[0]).toBe(first);
});

test.each([
  ["gdb-new.sum", { [`${BREAK}print f(1)`]: "passed", [`${BREAK}known bug`]: "skipped" }],
  ["lit-all.txt", { "Demo :: pass.test": "passed", "Demo :: flaky.test": "flaky", "Demo :: xfail.test": "skipped" }],
  ["googletest.txt", { "Sum.Adds": "passed", "Sum.Skips": "skipped" }],
  ["unittest-verbose.txt", { "tests.test_sum.SumTest.test_adds": "passed" }],
  ["unittest-verbose.txt", { "tests.test_sum.SumTest.test_chatty": "passed" }],
  ["unittest-verbose.txt", { "tests.test_sum.SumTest.test_known": "skipped" }],
  ["regrtest.txt", { test_good: "passed", test_racy: "flaky", test_absent: "skipped" }],
  ["regrtest-serial.txt", { test_good: "passed", test_absent: "skipped" }],
  ["pytest-xdist.txt", { "tests/test_text.py::test_racy": "flaky", "tests/test_text.py::test_known": "skipped" }],
])("%s has the outcomes %o", async (name, outcomes) => {
  expect(outcomesOf(await readFixture(name))).toMatchObject(outcomes);
});

test("one log may hold every format, amid a build's noise", async () => {
  const names = ["gdb-old.sum", "lit-succinct.txt", "googletest.txt", "unittest.txt", "regrtest.txt", "pytest.txt"];
  const noise = "[808/809] Linking\nFAILED: check-all\nFAIL: some script\n{\n<?xml is not all\nninja: build stopped.\n";
  const run = await read([...names, "lit.json.txt", "pytest.xml"].map((name) => `${noise}${fixture(name)}\n`).join(""));
  expect(failuresOf(run)).toEqual(names.flatMap((name) => EXPECTED[name]?.[1] ?? []).sort());
  expect(run.formats).toHaveLength(8);
  expect(run.incomplete).toBeUndefined();
});

test("failures from a runner that has no reader are not passed over", async () => {
  const run = await read(`${fixture("unittest-green.txt")}  4 passing (8ms)\n  1 failing\n`);
  expect(run.incomplete).toBe("it has failures from Mocha, whose format is not known");
});

test("a test of pytest's that prints totals does not end the run", async () => {
  const run = await read(fixture("pytest.txt").replace(/^E .*\n/m, "$&=== 1 passed in 0.1s ===\n"));
  expect([failuresOf(run), run.incomplete]).toEqual([PYTEST, undefined]);
});

describe("DejaGnu names", () => {
  test.each([
    ["gdb", "FAIL: gdb.base/a.exp: call f (1) (the program exited (twice))", "gdb.base/a.exp: call f (1)"],
    ["gdb", "KPASS: gdb.base/a.exp: step (timeout) (PRMS gdb/1)", "gdb.base/a.exp: step"],
    ["gdb", "FAIL: gdb.base/a.exp: (timeout)", "gdb.base/a.exp: (timeout)"],
    ["gcc", "FAIL: gcc.dg/a.c   -O2  (test for excess errors)", "gcc.dg/a.c -O2 (test for excess errors)"],
    ["gcc", "XPASS: gcc.dg/a.c  at line 5 (test for warnings, line 4)", "gcc.dg/a.c (test for warnings)"],
    ["gcc", 'FAIL: gcc.dg/a.c dg-regexp 25 not found: "x"', 'gcc.dg/a.c dg-regexp: "x"'],
    ["gcc", "FAIL: gcc.dg/a.c scan-assembler-times mov 2 (found 3 times)", "gcc.dg/a.c scan-assembler-times mov 2"],
    ["g++", "FAIL: c-c++-common/a.c execution test", "c-c++-common/a.c execution test [g++]"],
  ])("%s's %s", async (tool, line, name) => {
    expect(failuresOf(await read(sum(tool, line)))).toEqual([name]);
  });

  test("repeats are numbered across scripts", async () => {
    const run = await read(sum("ld", "Running a.exp ...", "PASS: ld link", "Running b.exp ...", "FAIL: ld link"));
    expect(outcomesOf(run)).toEqual({ "ld link": "passed", "ld link <2>": "failed" });
  });

  test("long names are shortened, and stay apart", async () => {
    const stem = `gdb.base/a.exp: ${"x".repeat(2000)}`;
    const names = failuresOf(await read(sum("gdb", `FAIL: ${stem}1`, `FAIL: ${stem}2`, `FAIL: ${stem}2`)));
    expect(names.map(({ length }) => length).sort()).toEqual([1000, 1000, 1004]);
  });

  test("results pasted with nothing around them are read, as an incomplete run", async () => {
    const run = await read("PASS: one\nFAIL: two");
    expect([outcomesOf(run), run.incomplete]).toEqual([{ one: "passed", two: "failed" }, "it was cut short"]);
  });
});

describe("lit", () => {
  test("a run printed by a failing test is only that test's output", async () => {
    const inner = fixture("lit-shards.txt");
    const run = await read(fixture("lit-14.txt").replace("a.c:1:2: error: provoked\n", inner));
    expect([failuresOf(run), run.incomplete]).toEqual([LIT.slice(0, 1), undefined]);
  });

  test("a suite's own code is a failure only if lit shows it as one", async () => {
    const banner = `${"*".repeat(20)} TEST 'S :: slow' FAILED ${"*".repeat(20)}\n${"*".repeat(20)}`;
    const lists = "Regressed Tests (1):\n  S :: slow\nImproved Tests (1):\n  S :: fast\nTesting Time: 1.0s\n";
    const run = await read(`IMPROVED: S :: fast (1 of 2)\nREGRESSED: S :: slow (2 of 2)\n${banner}\n${lists}`);
    expect(outcomesOf(run)).toEqual({ "S :: fast": "passed", "S :: slow": "failed" });
  });
});

describe("JUnit XML", () => {
  test("entities are never expanded", async () => {
    const declarations = '<!DOCTYPE testsuite [<!ENTITY a "boom"><!ENTITY b SYSTEM "secret.txt">]>';
    const testcase = '<testcase classname="C" name="&a;&amp;"><failure>&b;</failure></testcase>';
    const run = await read(`<?xml version="1.0"?>\n${declarations}\n<testsuite name="s">${testcase}</testsuite>`);
    expect([...run.failures.values()]).toMatchObject([{ name: "C.&a;&", excerpt: ["&b;"] }]);
  });

  test("a failure that a retry cured is flaky", async () => {
    const run = await read('<testsuite><testcase classname="C" name="a"><flakyFailure/></testcase></testsuite>');
    expect(outcomesOf(run)).toEqual({ "C.a": "flaky" });
  });

  test("a test is not taken for a pass when the document breaks inside it", async () => {
    const run = await read('<testsuite><testcase name="a"/><testcase name="b"></testsuite>');
    expect([outcomesOf(run), run.incomplete]).toEqual([{ a: "passed" }, "its XML is not well formed"]);
  });

  test("other XML is not a run", async () => {
    expect((await read('<?xml version="1.0"?>\n<project><testcase name="a"/></project>')).formats).toEqual([]);
  });
});

describe("the first error", () => {
  test.each([
    [fixture("compile-error.txt"), "compile", "compile.c:1:21: error: "],
    [fixture("link-error.txt") + fixture("compile-error.txt"), "link", "undefined reference to `missing'"],
    ["C:\\src\\a.cpp(12,3): error C2065: 'x': undeclared identifier", "compile", "C2065"],
    ["a.obj : error LNK2019: unresolved external symbol f", "link", "LNK2019"],
    ["ld.lld: error: undefined symbol: f\n>>> referenced by a.c", "link", "undefined symbol: f"],
    ["cc1plus: error: unrecognized command-line option '-Wx'", "compile", "unrecognized"],
  ])("%#: is found", async (log, kind, words) => {
    const { firstError } = await read(`cc -Werror -c error.c\na.c:1:1: warning: error-prone\n${log}`);
    expect(firstError?.kind).toBe(kind);
    expect(firstError?.excerpt[0]).toContain(words);
  });

  test("a timeout is found within a test's output, and quoted without its command line", async () => {
    const timeout = "command timed out: 1200 seconds without output running [b'make', b'KEY=1'], attempting to kill";
    const run = await read(`${fixture("lit-succinct.txt").split("Exit Code")[0]}${timeout}\n`);
    expect(run.firstError).toEqual({ kind: "timeout", excerpt: ["command timed out: 1200 seconds without output"] });
  });
});
