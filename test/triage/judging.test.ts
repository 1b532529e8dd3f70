import { expect, test } from "vitest";
import { MINUTE_MS } from "../../src/runtime/clock.ts";
import { until } from "../support/scene.ts";
import { pushChange } from "../support/simulated-logs.ts";
import { litOf, sumFailing, sumOf } from "../support/test-logs.ts";
import { by, runTests, startTriage } from "../support/triage-scene.ts";

test("a break names its step, its new failures and its author, and a break on top of it is a regression", async () => {
  const { tests, told } = await startTriage();
  tests([]);
  tests(["a"], by("Ada", "a"));
  tests(["a"], by("Bob", "b"));
  tests(["a", "b", "c"], by("Cy", "c"));
  tests([], by("Di", "d"));
  expect(await told()).toEqual([
    "linux #2 broke: test failed, 1 new (gdb.t/t.exp: a) · main aaaaaaa by Ada",
    "linux #4 failed again: test failed, 2 new (gdb.t/t.exp: b, gdb.t/t.exp: c), 1 still failing · main ccccccc by Cy",
    "linux #5 recovered after 3 failed builds · main ddddddd",
  ]);
});

test("of LLVM's commits A, B and C, only A is blamed", async () => {
  const { run, told } = await startTriage();
  run("success", { log: litOf(100) });
  run("failure", { log: litOf(100, "MLIR :: fold.mlir"), commit: by("Ada", "a") });
  run("success", { log: litOf(20), commit: by("Bob", "b") });
  run("failure", { log: litOf(100, "MLIR :: fold.mlir"), commit: by("Cy", "c") });
  expect(await told()).toEqual([
    "linux #2 broke: test failed, 1 new (MLIR :: fold.mlir) · main aaaaaaa by Ada",
    "linux #3 recovered after 1 failed build · main bbbbbbb",
    "linux #4 broke: test failed, none new, 1 failing since #2 (MLIR :: fold.mlir) · main ccccccc (broken earlier by Ada)",
  ]);
});

test("a test that was really fixed is new when it fails again", async () => {
  const { run, told } = await startTriage({ notifyEvents: ["regression"] });
  run("success", { log: litOf(100) });
  run("failure", { log: litOf(100, "MLIR :: fold.mlir") });
  run("success", { log: litOf(100) });
  run("failure", { log: litOf(100, "MLIR :: fold.mlir"), commit: by("Cy", "c") });
  expect((await told())[1]).toBe("linux #4 broke: test failed, 1 new (MLIR :: fold.mlir) · main ccccccc by Cy");
});

test("a compile error is a breakage, once, and what it hid is blamed on all the commits since tests last ran", async () => {
  const { tests, compileError, told } = await startTriage({
    notifyEvents: ["regression"],
    channels: { "#breakage": { notifyEvents: ["breakage"], showBlameList: true } },
  });
  tests([]);
  tests(["a"], by("Ada", "a"));
  compileError(by("Bob", "b"));
  compileError(by("Cy", "c"));
  tests(["a", "b"], by("Di", "d"));
  expect(await told("#breakage")).toEqual([
    "linux #3 failed again: compile failed, src/main.c:3:5: error: expected ';' before 'return' · main bbbbbbb by Bob",
  ]);
  expect((await told())[1]).toBe(
    "linux #5 failed again: test failed, 1 new (gdb.t/t.exp: b), 1 still failing · main ddddddd (3 suspects, by Di, Cy, Bob)",
  );
});

test("a lane's first failures are its baseline, also when they come from before first contact", async () => {
  const { tests, told } = await startTriage({ history: (farm) => runTests(farm, "mac", ["a"]) });
  tests(["a"]);
  tests(["a"]);
  tests(["a"], undefined, "mac");
  tests(["a", "b"], by("Bob", "b"), "mac");
  expect(await told()).toEqual([
    "linux #1 failed: test failed, none new, 1 known (gdb.t/t.exp: a) · main 391b957",
    "mac #3 failed again: test failed, 1 new (gdb.t/t.exp: b) · main bbbbbbb by Bob",
  ]);
});

test("many suspects are only counted", async () => {
  const { farm, tests, told } = await startTriage();
  tests([]);
  for (let count = 0; count < 6; count++) pushChange(farm);
  tests(["a"], by("Ada", "a"));
  expect(await told()).toEqual([
    "linux #2 broke: test failed, 1 new (gdb.t/t.exp: a) · main aaaaaaa (7 suspect commits)",
  ]);
});

test("a builder that saw the same test break narrows down a batch, before or after", async () => {
  const { farm, tests, told, reply } = await startTriage();
  for (const builder of ["linux", "mac", "windows"]) tests([], by("Ann", "1"), builder);
  tests([], by("Ada", "a"));
  pushChange(farm, by("Bob", "b"));
  tests(["a"], by("Cy", "c"), "windows");
  await told();
  tests(["a"], by("Bob", "b"));
  await told();
  tests(["a"], by("Cy", "c"), "mac");
  expect(await told()).toEqual([
    "windows #2 broke: test failed, 1 new (gdb.t/t.exp: a) · main ccccccc (3 suspects, by Cy, Bob, Ada)",
    "linux #3 broke: test failed, 1 new (gdb.t/t.exp: a) · main bbbbbbb by Bob",
    "mac #2 broke: test failed, 1 new (gdb.t/t.exp: a) · main ccccccc (suspect bbbbbbb by Bob)",
  ]);
  expect(await reply("why windows")).toContainEqual(
    expect.stringMatching(/^Suspect: bbbbbbb by Bob: .* less 2 that other builders have cleared$/),
  );
});

test("an exception blames nobody, and is no regression", async () => {
  const { tests, run, told } = await startTriage({ channels: { "#regressions": { notifyEvents: ["regression"] } } });
  tests([]);
  run("exception", { log: sumFailing("a"), commit: by("Ada", "a") });
  expect(await told()).toEqual([expect.stringMatching(/^linux #2 broke with an exception.* · main aaaaaaa$/)]);
  expect(await told("#regressions")).toEqual([]);
});

test("a timeout is named", async () => {
  const { tests, run, told } = await startTriage();
  tests([]);
  run("failure", { timesOut: true });
  expect(await told()).toEqual([
    expect.stringMatching(/^linux #2 broke: test .*, killed after 1200 seconds without output/),
  ]);
});

test.each([
  ["an uploaded file", (failing: string[]) => ({ files: { "gdb.sum": sumFailing(...failing) } }), "gdb.t/t.exp: a"],
  [
    "a log of a step that passed",
    (failing: string[]) => ({ step: "judge", before: [{ step: "gdb.sum", log: sumFailing(...failing) }] }),
    "gdb.t/t.exp: a",
  ],
  ["the master's own records", (failing: string[]) => ({ results: { a: failing.length === 0, b: true } }), "a"],
])("results are read from %s", async (_, evidence, name) => {
  const { run, told } = await startTriage();
  run("success", evidence([]));
  run("failure", evidence(["a"]));
  expect(await told()).toEqual([expect.stringContaining(`1 new (${name})`)]);
});

test("a green build's logs are read only when a comparison needs them, and no pass is stored", async () => {
  const { farm, tests, told, listening, database } = await startTriage();
  await listening();
  farm.requests.clear();
  for (let count = 0; count < 5; count++) tests([]);
  await told();
  expect(farm.requests.paths.filter((path) => /steps|logs|test_result/.test(path))).toEqual([]);
  for (let count = 0; count < 5; count++) tests(["a"]);
  tests([]);
  await told();
  expect(database.rows("SELECT name, first_number, end_number FROM failing_periods")).toEqual([
    { name: "gdb.t/t.exp: a", first_number: 6, end_number: 11 },
  ]);
  expect(database.value("SELECT count(*) FROM lane_states")).toBe(0);
});

test("slow logs follow in one more line, and reach those who wait for regressions", async () => {
  const { farm, chat, tests, told, listening } = await startTriage({
    notifyEvents: ["problem"],
    channels: { "#regressions": { notifyEvents: ["regression"] } },
    config: { triage: { wait: 0.05 } },
  });
  await listening();
  tests([]);
  farm.failRequests("503", { matching: /logs/ });
  tests(["a"], by("Ada", "a"));
  await until(() => chat.told().length > 0);
  farm.heal();
  expect(await told()).toEqual([
    "linux #2 broke: test failed · main aaaaaaa",
    "linux #2: 1 new (gdb.t/t.exp: a) · main aaaaaaa by Ada",
  ]);
  expect(await told("#regressions")).toEqual(["linux #2 broke: test failed, 1 new (gdb.t/t.exp: a) · main aaaaaaa"]);
});

test("a master that is down costs a log none of its retries, also before a poll has noticed", async () => {
  const { farm, chat, clock, tests, told, listening } = await startTriage({
    server: { pollInterval: "1h" },
    config: { triage: { wait: 0.05 }, summaryAfter: "7d" },
  });
  await listening();
  tests([]);
  await told();
  farm.failRequests("503", { matching: /logs|\/builds\?limit/ });
  tests(["a"], by("Ada", "a"));
  await until(() => chat.told().length > 0);
  const startedAt = clock.now();
  await until(() => {
    clock.skip(5);
    return clock.now() > startedAt + 5 * MINUTE_MS;
  });
  farm.heal();
  clock.skip(3600);
  expect(await told()).toContain("linux #2: 1 new (gdb.t/t.exp: a) · main aaaaaaa by Ada");
});

test("a restart while logs are being read loses no regression, and repeats no line", async () => {
  const { farm, chat, tests, told, restart, listening } = await startTriage({
    notifyEvents: ["problem", "regression"],
    channels: { "#regressions": { notifyEvents: ["regression"] } },
    config: { triage: { wait: 0.05 } },
  });
  await listening();
  tests([]);
  farm.failRequests("silence", { matching: /logs/ });
  tests(["a"], by("Ada", "a"));
  await until(() => chat.told().length > 0);
  await restart(() => farm.heal());
  expect(await told()).toEqual([
    "linux #2 broke: test failed · main aaaaaaa",
    "linux #2: 1 new (gdb.t/t.exp: a) · main aaaaaaa by Ada",
  ]);
  expect(await told("#regressions")).toHaveLength(1);
});

test("regressions that are found after a restart are told in order", async () => {
  const { farm, chat, database, tests, told, restart, takenIn, listening } = await startTriage({
    notifyEvents: ["problem"],
    channels: { "#regressions": { notifyEvents: ["regression"] } },
  });
  await listening();
  tests(["a"]);
  await told();
  chat.goDown();
  farm.failRequests("silence", { matching: /logs/ });
  for (const failing of [["a", "b"], [], ["c"]]) tests(failing);
  await takenIn();
  await restart(() => farm.heal());
  await until(() => database.hasExaminedAll());
  chat.comeUp();
  expect((await told("#regressions")).map((line) => /#\d+/.exec(line)?.[0])).toEqual(["#2", "#4"]);
});

test("a log that can never be read costs no announcement, and the next build is compared with the last that was read", async () => {
  const { farm, chat, clock, database, tests, told, reply } = await startTriage({ config: { triage: { wait: 0.05 } } });
  tests([]);
  await told();
  farm.failRequests("500", { matching: /logs/ });
  tests(["a"], by("Ada", "a"));
  await until(() => chat.told().length > 0);
  await until(() => {
    clock.skip(5);
    return database.hasExaminedAll();
  });
  expect(await told()).toEqual(["linux #2 broke: test failed · main aaaaaaa"]);
  expect(await reply("why linux")).toContainEqual(
    expect.stringMatching(/^Results may be missing: not every log could/),
  );
  farm.heal();
  expect(await reply("why linux")).toContain("Step test: 1 regressed (gdb.t/t.exp: a)");
  tests(["a"], by("Bob", "b"));
  expect((await told()).at(-1)).toMatch(
    /^linux #3.* 1 new \(gdb.t\/t.exp: a\) · main bbbbbbb \(2 suspects, by Bob, Ada\)$/,
  );
});

test("a test that vanished is not fixed, and with readLogs off no log is asked for", async () => {
  const { tests, run, reply } = await startTriage();
  tests([]);
  tests(["a"]);
  run("success", { log: sumOf({ b: "PASS", c: "PASS", d: "PASS" }) });
  expect(await reply("why linux #3")).toEqual([
    expect.stringMatching(/^linux #3 completed/),
    "1 vanished (gdb.t/t.exp: a)",
  ]);

  const off = await startTriage({ config: { triage: { readLogs: false } } });
  off.tests([]);
  off.tests(["a"], by("Ada", "a"));
  expect(await off.told()).toEqual(["linux #2 broke: test failed · main aaaaaaa by Ada"]);
  expect(off.farm.requests.paths.filter((path) => /steps|logs/.test(path))).toEqual([]);
});
