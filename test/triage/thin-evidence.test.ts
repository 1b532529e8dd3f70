import { expect, test } from "vitest";
import { by, startTriage } from "../support/triage-scene.ts";

const quietPytest = (dots: string, failed: string[], totals?: string) =>
  [
    `${dots.padEnd(73)}[100%]`,
    "=========================== short test summary info ============================",
    ...failed.map((name) => `FAILED test_a.py::${name} - assert False`),
    ...(totals ? [`${totals} in 0.05s`] : []),
    "",
  ].join("\n");

test.each([
  ["F..", "1 failed, 2 passed", true],
  ["Fs.", "1 failed, 1 passed, 1 skipped", false],
])("a failure that a quiet log no longer names is fixed only if as many ran: %s", async (dots, totals, isFixed) => {
  const { run, told, reply, restart } = await startTriage({ notifyEvents: ["finished"] });
  run("failure", { log: quietPytest("FF.", ["one", "two"], "2 failed, 1 passed"), commit: by("Ada", "a") });
  await told();
  await restart(() => {});
  run("failure", { log: quietPytest(dots, ["one"], totals), commit: by("Bob", "b") });
  const why = (await reply("why linux")).join("\n");
  expect(why.includes("1 fixed"), why).toBe(isFixed);
});

test("a failure is not called new after a run whose results do not add up", async () => {
  const { run, told } = await startTriage({ notifyEvents: ["finished"] });
  run("failure", { log: quietPytest("FF.", ["one"], "2 failed, 1 passed"), commit: by("Ada", "a") });
  await told();
  run("failure", { log: quietPytest("FF.", ["one", "two"], "2 failed, 1 passed"), commit: by("Bob", "b") });
  expect((await told()).at(-1)).toMatch(/^linux #2 failed again(?!.*(\d new|Bob))/);
});

test.each([
  [
    "do not add up",
    quietPytest("FF.", ["one"], "2 failed, 1 passed"),
    /1 new \(.*\), results incomplete ·/,
    /names only 1 of its 2/,
  ],
  ["are in an unknown format", "Case 3 went badly.\n", /test failed, no results that I can read ·/, /no format/],
])("the line and `why` say so when a log's results %s", async (_, log, inLine, inWhy) => {
  const { run, told, reply } = await startTriage();
  run("success", { log: "", commit: by("Ada", "a") });
  run("failure", { log, commit: by("Bob", "b") });
  expect((await told()).at(-1)).toMatch(inLine);
  expect((await reply("why linux")).join("\n")).toMatch(inWhy);
});
