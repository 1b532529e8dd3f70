import { expect, test } from "vitest";
import { pushChange, runWithLog } from "../support/simulated-logs.ts";
import { COMPILE_ERROR, litOf, sumFailing, sumOfFiles } from "../support/test-logs.ts";
import { by, startTriage } from "../support/triage-scene.ts";

test("the suspects reach back over green builds that left the suite out", async () => {
  const { run, told } = await startTriage();
  run("success", { log: litOf(100) });
  run("success", { log: litOf(20), commit: by("Ada", "a") });
  run("failure", { log: litOf(100, "MLIR :: a"), commit: by("Bob", "b") });
  expect(await told()).toEqual([
    "linux #3 broke: test failed, 1 new (MLIR :: a) · main bbbbbbb (2 suspects, by Bob, Ada)",
  ]);
});

test.each([
  ["its suite is new", [sumOfFiles({ a: "PASS" }), sumOfFiles({ a: "PASS" }), sumOfFiles({ a: "PASS", b: "FAIL" })]],
  ["a larger run was green", [litOf(20), litOf(100), litOf(20, "MLIR :: a")]],
  ["green builds print no results", [litOf(20), "Done.\n", litOf(20, "MLIR :: a")]],
])("they do not where %s", async (_, [first, second, third]) => {
  const { run, told } = await startTriage();
  run("success", { log: first });
  run("success", { log: second, commit: by("Ada", "a") });
  run("failure", { log: third, commit: by("Bob", "b") });
  expect(await told()).toEqual([expect.stringMatching(/ 1 new .* main bbbbbbb by Bob$/)]);
});

test("C is not blamed for what A broke before first contact", async () => {
  const { run, told } = await startTriage({
    history(farm) {
      runWithLog(farm, "linux", "failure", { log: litOf(100, "MLIR :: a") });
      runWithLog(farm, "linux", "success", { log: litOf(20) });
    },
  });
  run("failure", { log: litOf(100, "MLIR :: a"), commit: by("Cy", "c") });
  expect(await told()).toEqual(["linux #3 broke: test failed, none new, 1 known (MLIR :: a) · main ccccccc"]);
});

test("a failure first seen in an exception is a regression of the next build that has it", async () => {
  const { tests, run, told } = await startTriage({ notifyEvents: ["regression"] });
  tests([]);
  run("exception", { log: sumFailing("a"), commit: by("Ada", "a") });
  tests(["a"], by("Bob", "b"));
  expect(await told()).toEqual([expect.stringMatching(/^linux #3 .* 1 new .* \(2 suspects, by Bob, Ada\)$/)]);
});

test("a lane that is first seen with a compile error has the first tests that it runs as its baseline", async () => {
  const { tests, run, told } = await startTriage({ notifyEvents: ["regression"] });
  run("failure", { step: "compile", log: COMPILE_ERROR });
  tests(["a"]);
  tests(["a", "b"], by("Bob", "b"));
  expect(await told()).toEqual(["linux #3 failed again: test failed, 1 new (gdb.t/t.exp: b) · main bbbbbbb by Bob"]);
});

test("a builder on which the test is flaky narrows nothing down", async () => {
  const { farm, tests, told, reply } = await startTriage();
  for (const builder of ["linux", "mac"]) tests([], by("Ann", "1"), builder);
  tests(["a"], by("Ada", "a"));
  await reply("flaky add linux gdb.t/t.exp: a");
  pushChange(farm, by("Bob", "b"));
  tests(["a"], by("Bob", "b"), "mac");
  expect((await told()).at(-1)).toMatch(/^mac #2 .* \(2 suspects, by Bob, Ada\)$/);
});
