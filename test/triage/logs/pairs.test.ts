// Each pair is one command of a real tool, run before and after a commit. make-pairs.sh writes them.
import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { compareRuns } from "../../../src/triage/runs/compare.ts";
import { failuresOf, fixture, outcomesOf, PAIRS, read, readFixture } from "./logs.ts";

const readPair = (name: string) => readFixture(`../pairs/${name}`);
const PYTEST = "unit tests/test_a-b.py::";
const GO = "example.org/m/";
const GO_BREAKS = `${GO}calc.TestTable/it_breaks`;

/** By a pair's name, or its first word: the tests that break, those that are seen to be fixed, and any warning. */
const EXPECTED: Record<string, [readonly string[], string | string[] | undefined, string?]> = {
  pytest: [
    ["TestFile::test_breaks", "test_breaks[a - b] - c]", "test_breaks[is PASSED []"].map((name) => PYTEST + name),
    `${PYTEST}test_mended`,
  ],
  subtests: [["more/test_sub.py::test_breaks"], "more/test_sub.py::Old::test_mended"],
  nested: [["odd/test_nested.py::test_breaks"], "odd/test_nested.py::test_mended"],
  "crash-pytest": [["odd/test_dies.py::test_breaks"], undefined, "it was cut short"],
  "crash-xdist": [["odd/test_dies.py::test_breaks"], "odd/test_dies.py::test_mended"],
  collect: [
    ["more/test_sub.py::test_breaks", "odd/test_breaks.py"],
    "more/test_sub.py::Old::test_mended",
    "odd/test_breaks.py could not be collected",
  ],
  unittest: [
    ["test_calc.Calc.test_breaks", "test_calc.Calc.test_each_breaks", "test_calc.breaks"],
    "test_calc.Calc.test_mended",
  ],
  "doctest-v": [["test_calc.breaks"], undefined],
  "doctest-plain": [["test_calc.breaks"], undefined],
  regrtest: [["test_breaks"], "test_mended"],
  workers: [
    ["test_dies_breaks"],
    "test_mended",
    "test_litter_breaks altered its environment, which may count as a failure",
  ],
  trial: [["test_proto.Proto.test_breaks"], "test_proto.Proto.test_mended"],
  ctest: [["it breaks"], "it mended"],
  meson: [["unit - p:it breaks"], "unit - p:it mended"],
  "parts-errors": [["breaks", "p:tap/breaks"], "mended"],
  "parts-verbose": [
    ["breaks", "p:tap/breaks"],
    ["mended", "p:tap/mended"],
  ],
  automake: [["breaks.sh"], "mended.sh"],
  prove: [["t/breaks.t"], "t/mended.t"],
  "prove-verbose": [["t/breaks.t: group breaks > inner", "t/breaks.t: it breaks"], "t/mended.t"],
  tap: [["group breaks > inner", "it breaks"], undefined],
  go: [[GO_BREAKS], `${GO}text.TestMended`],
  gopanic: [[`${GO}calc.TestDies`, GO_BREAKS], `${GO}text.TestMended`, `the tests of ${GO}calc died`],
  goexit: [[`${GO}calc.TestDies`, GO_BREAKS], `${GO}text.TestMended`, `the tests of ${GO}calc died`],
  cargo: [["calc: tests::breaks"], "api: mended"],
  "cargo-quiet": [["tests::breaks"], "mended"],
  cargostop: [["calc: tests::breaks"], undefined, "cargo stopped at the first test program that failed"],
  nextest: [["calc tests::breaks"], "calc::api mended"],
  nexteststop: [["calc tests::breaks"], undefined, "nextest stopped early"],
  surefire: [["org.example.CalcTest.breaks"], "org.example.TextTest.mended"],
  gradle: [["CalcTest > breaks"], "TextTest > mended"],
  jest: [["calc.test.js › calc › deep down › it breaks"], "text.test.js › is mended"],
  vitest: [["calc.test.js > calc > deep down > it breaks"], "text.test.js > is mended"],
  node: [["calc > deep down > it breaks"], "is mended"],
  "load-jest": [
    ["breaks.test.js", "calc.test.js › calc › deep down › it breaks"],
    undefined,
    "breaks.test.js failed to run",
  ],
  "load-vitest": [
    ["breaks.test.js", "calc.test.js > calc > deep down > it breaks"],
    undefined,
    "breaks.test.js failed as a whole, so its tests may not have run",
  ],
};

const NAMES = readdirSync(PAIRS).flatMap((file) => (file.endsWith(".old") ? [file.slice(0, -".old".length)] : []));

test.each(NAMES)("%s", async (name) => {
  const [breaks, mended, incomplete] = EXPECTED[name] ?? EXPECTED[name.replace(/-.*/, "")] ?? [];
  const [old, next] = [await readPair(`${name}.old`), await readPair(`${name}.new`)];
  const { regressions, newFailures, fixed } = compareRuns(old, next);
  expect([...regressions, ...newFailures].map((test) => test.name).sort()).toEqual(breaks);
  expect([fixed.map((test) => test.name).sort(), next.incomplete]).toEqual([[mended ?? []].flat(), incomplete]);
  // Nothing marks where the output of a test starts under Automake's serial harness.
  if (name !== "automake-serial") expect(next.firstError).toBeUndefined();
  if (!existsSync(`${PAIRS}${name}.green`)) return;
  const green = await readPair(`${name}.green`);
  expect([compareRuns(next, green).fixed.length, green.incomplete]).toEqual([breaks?.length, undefined]);
});

test("every runner in one log is read, in either order", async () => {
  const names = NAMES.filter((name) =>
    /^(?:[a-z]+-(?:plain|tree|perl)|pytest-qq|surefire-3|node-24-spec|unittest-3.9)$/.test(name),
  )
    .filter((name) => !/^(?:gopanic|cargostop|nexteststop|pytest-plain|tap-perl)/.test(name))
    .map((name) => `../pairs/${name}.new`);
  const failures = new Set((await Promise.all(names.map(readFixture))).flatMap(failuresOf));
  for (const order of [names, names.toReversed()]) {
    const run = await read(order.map(fixture).join("\n"));
    expect([failuresOf(run), run.incomplete]).toEqual([[...failures].sort(), undefined]);
  }
});

test("a test that passes when it is run again is flaky", async () => {
  expect(outcomesOf(await readPair("regrtest-3.13-rerun.new")).test_racy).toBe("flaky");
  expect(outcomesOf(await readFixture("../misread/maven-console.new"))["CalcTest.wobbles"]).toBe("flaky");
});

test.each([
  ["error-gcc", "compile", /^a\.c:2:\d+: error: /],
  ["error-clang", "compile", /^i\.c:1:\d+: fatal error: 'absent\.h'/],
  ["error-ld", "link", /u\.c:1: undefined reference to `gone'/],
  ["error-ld-library", "link", /ld: cannot find -labsent/],
  ["error-lld", "link", /error: undefined symbol: gone/],
  ["error-make-syntax", "compile", /^Makefile:2: \*\*\* missing separator/],
  ["error-make-command", "compile", /absent: not found/],
  ["error-make-bare", "compile", /^make: \*\*\* \[Makefile:2: all\] Error 1/],
  ["error-ninja", "compile", /^a\.c:2:\d+: error: /],
  ["error-ninja-input", "compile", /^ninja: error: 'absent\.c'/],
  ["error-cmake", "compile", /^CMake Error at CMakeLists\.txt:4 \(\w+\): \w/],
  ["error-rustc", "compile", /^m\.rs:2:\d+: error\[E0308\]/],
  ["error-javac", "compile", /^A\.java:1: error: /],
  ["error-tsc", "compile", /^a\.ts\(1,7\): error TS2322/],
  ["gobuild", "compile", /^text\/text_test\.go:5:9: undefined: nope/],
  ["gobuild-json", "compile", /^text\/text_test\.go:5:9: undefined: nope/],
])("the first error of %s", async (name, kind, text) => {
  const { firstError } = await readPair(`${name}.new`);
  expect([firstError?.kind, firstError?.excerpt.slice(0, 2).join("\n")]).toEqual([
    kind,
    expect.stringMatching(new RegExp(text, "m")),
  ]);
});
