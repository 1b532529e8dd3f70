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
