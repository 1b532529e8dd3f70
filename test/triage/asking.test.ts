import { expect, test } from "vitest";
import { pushChange } from "../support/simulated-logs.ts";
import { COMPILE_ERROR, litOf, sumFailing, sumOf } from "../support/test-logs.ts";
import { by, runTests, startTriage } from "../support/triage-scene.ts";

test("why gives the step, new and old failures, since when, the suspect and links, with showBlameList off too", async () => {
  const { tests, run, reply } = await startTriage({ showBlameList: false });
  tests([]);
  tests(["a", "d"]);
  const log = sumOf({ a: "FAIL", b: "FAIL", d: "PASS", e: "FAIL", f: "PASS" });
  run("failure", { log, files: { "core.txt": "core" }, commit: by("Bob", "b") });
  expect([...(await reply("why linux")), ...(await reply("more"))]).toEqual([
    "linux #3 failed: test failed · broken since #2 (2 builds) · main bbbbbbb",
    "Step test: 1 regressed (gdb.t/t.exp: b); 1 new (gdb.t/t.exp: e); 1 still failing since #2 (gdb.t/t.exp: a)",
    "Suspect: bbbbbbb by Bob: Change something · the only commit since it passed at 391b957",
    expect.stringMatching(/^stdio: http\S+ · core.txt: http\S+$/),
    "1 fixed (gdb.t/t.exp: d); 1 newly passing (gdb.t/t.exp: f); 1 vanished (gdb.t/t.exp: c)",
    "There is no more.",
  ]);
});

test("why gives the first lines of an error, and reads a build from before first contact", async () => {
  const { run, reply } = await startTriage({
    history(farm) {
      runTests(farm, "mac", []);
      runTests(farm, "mac", ["a"], by("Ada", "a"));
    },
  });
  run("failure", { log: litOf(9, "LLVM :: a.ll") });
  run("failure", { step: "compile", log: COMPILE_ERROR });
  expect(await reply("why linux #1")).toContain("error: CHECK: expected string not found in input");
  expect(await reply("why linux")).toContainEqual(expect.stringMatching(/^src\/main.c:3:5: error: expected/));
  expect((await reply("why mac")).slice(1, 3)).toEqual([
    "Step test: 1 regressed (gdb.t/t.exp: a)",
    "Suspect: aaaaaaa by Ada: Change something · the only commit since it passed at 0d0d0bb",
  ]);
  expect(await reply("why mac 9")).toEqual(["mac has no build #9."]);
  expect(await reply("why windows")).toEqual(["windows has no finished build."]);
});

test("the baseline only improves, until it is reset", async () => {
  const { tests, reply } = await startTriage();
  const failures = async () => (await reply("why linux"))[1];
  tests(["a", "b"]);
  tests(["a"]);
  tests(["a", "b"]);
  tests(["a", "b"]);
  expect(await failures()).toBe(
    "Step test: 1 still failing since #3 (gdb.t/t.exp: b); 1 in the baseline (gdb.t/t.exp: a)",
  );
  expect(await reply("baseline reset linux")).toEqual(["Accepted 1 failing test into the baseline of linux."]);
  tests(["a", "b"]);
  expect(await failures()).toBe("Step test: 2 in the baseline (gdb.t/t.exp: b, gdb.t/t.exp: a)");
});

test("test says where a test fails and since when, by any part of its name", async () => {
  const { tests, reply } = await startTriage();
  tests([]);
  tests(["a_1"]);
  tests(["a_1"], undefined, "mac");
  expect(await reply("test A_1")).toEqual([
    expect.stringMatching(/^gdb.t\/t.exp: a_1 fails on (?=.*linux since #2)(?=.*mac since #1 or before)/),
  ]);
  expect(await reply("test t*a?1")).toHaveLength(1);
  expect(await reply("test a%1")).toEqual(['I know of no failing test like "a%1".']);
  tests([]);
  expect(await reply("test a_1")).toEqual(["gdb.t/t.exp: a_1 fails on mac since #1 or before"]);
});

test("test says which red builders it knows nothing of", async () => {
  const { tests, reply } = await startTriage({ history: (farm) => runTests(farm, "mac", ["a"]) });
  expect(await reply("test a")).toEqual([
    'I know of no failing test like "a".',
    "I have not read the failures of mac yet. Ask why for those.",
  ]);
  tests(["a"], undefined, "mac");
  expect(await reply("test a")).toEqual(["gdb.t/t.exp: a fails on mac since #1 or before"]);
});

test("commit gives a commit's state on every builder, or the nearest earlier tested commit's", async () => {
  const { farm, tests, reply } = await startTriage();
  for (const builder of ["linux", "mac"]) tests([], by("Ada", "a"), builder);
  tests(["a"], by("Bob", "b"));
  pushChange(farm, by("Cy", "c"));
  for (const builder of ["linux", "mac"]) tests([], by("Di", "d"), builder);
  expect(await reply("commit BBBBBBB")).toEqual([
    "bbbbbbb was tested on 1 builder, 1 red; for 1 more, I give the nearest earlier commit tested.",
    "Failed: linux #2",
    "Completed successfully: mac #1 (at earlier aaaaaaa)",
  ]);
  expect(await reply("commit ccccccc")).toContain("Failed: linux #2 (at earlier bbbbbbb)");
  expect(await reply("commit eeeeeee")).toEqual([expect.stringMatching(/^I know of no commit "eeeeeee"/)]);
});

test("advise sorts a try build's failures by its base, and the try build moves nothing", async () => {
  const { tests, run, told, reply } = await startTriage();
  tests([], by("Ann", "1"));
  tests(["c"], by("Ann", "1"));
  tests(["a"], by("Ada", "a"));
  tests([], by("Bob", "b"));
  const before = await told();
  run("failure", { log: sumFailing("a", "b", "c"), commit: { ...by("Cy", "a"), patch: true } });
  expect(await reply("advise linux")).toEqual([
    "linux #5 failed: test failed · 1 new, 1 flaky, 1 already failing",
    "gdb.t/t.exp: b is new: did not fail in linux #3 at aaaaaaa",
    "gdb.t/t.exp: c is flaky: on linux it both passed and failed at 1111111, in #1 and #2",
    "gdb.t/t.exp: a is already failing: failed in linux #3 at aaaaaaa",
  ]);
  expect(await told()).toEqual(before);
  expect(await reply("test gdb.t/t.exp")).toEqual(['I know of no failing test like "gdb.t/t.exp".']);
});

test("a failure that a green base puts up with is not a try build's own", async () => {
  const { run, reply } = await startTriage();
  run("success", { log: sumFailing("a"), commit: by("Ada", "a") });
  run("failure", { log: sumFailing("a", "b"), commit: { ...by("Cy", "a"), patch: true } });
  expect((await reply("advise linux"))[0]).toBe("linux #2 failed: test failed · 1 new, 1 already failing");
});

test("a pull request on a builder of its own is judged by the other builders' mainline", async () => {
  const { tests, run, reply } = await startTriage({ history: (farm) => runTests(farm, "mac", ["a"], by("Ada", "a")) });
  tests([], by("Ada", "a"));
  run("failure", { log: sumFailing("a"), commit: { branch: "refs/pull/7/merge" } }, "windows");
  expect(await reply("advise windows")).toEqual([
    "windows #1 failed: test failed · 0 new, 1 already failing",
    "gdb.t/t.exp: a is already failing: failed in mac #1 at aaaaaaa",
  ]);
});
