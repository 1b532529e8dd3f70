import { expect, test } from "vitest";
import { endWithLog } from "../support/simulated-logs.ts";
import { sumFailing } from "../support/test-logs.ts";
import { by, startTriage } from "../support/triage-scene.ts";

const DAY_SECONDS = 86_400;

test("a test that passes on a rebuild of the same revision is flaky, and then breaks without blame or regression", async () => {
  const { tests, told, reply } = await startTriage({ channels: { "#regressions": { notifyEvents: ["regression"] } } });
  tests([]);
  tests(["a"], by("Ada", "a"));
  tests([], by("Ada", "a"));
  tests(["a"], by("Bob", "b"));
  expect((await told()).at(-1)).toBe("linux #4 broke: test failed, only flaky tests (gdb.t/t.exp: a) · main bbbbbbb");
  expect(await told("#regressions")).toHaveLength(1);
  expect(await reply("flaky linux")).toEqual([
    "gdb.t/t.exp: a on linux both passed and failed at aaaaaaa, in #2 and #3 (expires in 14 days)",
  ]);
  expect(await reply("flaky mac")).toEqual(["No test is flaky on 1 builder."]);
});

test("a test that fails on a rebuild of a green revision is flaky at once", async () => {
  const { tests, told } = await startTriage();
  tests([], by("Ada", "a"));
  tests(["a"], by("Ada", "a"));
  expect(await told()).toEqual(["linux #2 broke: test failed, only flaky tests (gdb.t/t.exp: a) · main aaaaaaa"]);
});

test("a real failure beside a flaky one is still blamed", async () => {
  const { tests, told } = await startTriage();
  tests([], by("Ada", "a"));
  tests(["a"], by("Ada", "a"));
  tests([]);
  tests(["a", "b"], by("Bob", "b"));
  expect((await told()).at(-1)).toBe(
    "linux #4 broke: test failed, 1 new (gdb.t/t.exp: b), 1 flaky · main bbbbbbb by Bob",
  );
});

test("a rebuild of an older revision is evidence too, and blames nobody", async () => {
  const { farm, tests, told, reply } = await startTriage({ notifyEvents: ["failure", "regression"] });
  const first = tests([], by("Ada", "a"));
  tests([], by("Bob", "b"));
  await reply(`rebuild linux #${first.number}`);
  endWithLog(farm, await farm.nextBuild("linux"), "failure", { log: sumFailing("a") });
  expect((await told()).at(-1)).toMatch(
    /^linux #3 failed: .*older revision\), only flaky tests \(gdb.t\/t.exp: a\) · main aaaaaaa · for alice$/,
  );
});

test("a test that keeps flipping is flaky from its third failure, until the mark expires", async () => {
  const { clock, tests, told, reply } = await startTriage({ notifyEvents: ["regression"] });
  for (const failing of [[], ["a"], [], ["a"], [], ["a"], []]) tests(failing);
  expect(await told()).toHaveLength(2);
  expect(await reply("flaky")).toEqual([
    expect.stringMatching(/^gdb.t\/t.exp: a on linux began to fail 3 times in the 20 builds up to #6/),
  ]);
  clock.skip(15 * DAY_SECONDS);
  expect(await reply("flaky")).toEqual(["No test is flaky on 3 builders."]);
});

test("the weekly analysis finds a test that flips too seldom to be noticed at once", async () => {
  const { farm, clock, tests, reply } = await startTriage({ notifyEvents: [] });
  for (let round = 0; round < 5; round++) {
    for (let count = 0; count < 10; count++) farm.run("linux", "success");
    tests(["a"]);
    tests([]);
  }
  expect(await reply("flaky linux")).toEqual(["No test is flaky on 1 builder."]);
  clock.skip(7 * DAY_SECONDS);
  await expect
    .poll(() => reply("flaky linux"))
    .toEqual([expect.stringMatching(/failed and passed again 5 times in two weeks/)]);
});

test("marks are added and removed with permission, outlive a restart, and old evidence does not undo a removal", async () => {
  const { tests, told, reply, restart } = await startTriage({
    authz: { "flaky add": ["alice"], "flaky remove": ["alice"] },
  });
  expect(await reply("flaky add linux gdb.t/t.exp: b", { from: "eve" })).toEqual([
    expect.stringMatching(/^You are not allowed/),
  ]);
  expect(await reply("flaky add linux gdb.t/t.exp: b")).toEqual([
    expect.stringMatching(/^gdb.t\/t.exp: b now counts as flaky on linux\./),
  ]);
  await restart();
  expect(await reply("flaky linux", { from: "eve" })).toEqual(["gdb.t/t.exp: b on linux was marked by alice"]);

  for (const failing of [[], ["a"], [], ["a"], [], ["a"], []]) tests(failing);
  expect(await reply("flaky-remove linux gdb.t/t.exp: A")).toEqual([
    '"gdb.t/t.exp: A" is not flaky on linux. Did you mean gdb.t/t.exp: a?',
  ]);
  expect(await reply("flaky remove linux gdb.t/t.exp: a")).toEqual([
    "gdb.t/t.exp: a no longer counts as flaky on linux.",
  ]);
  tests(["a", "b"]);
  expect((await told()).at(-1)).toContain("1 new (gdb.t/t.exp: a), 1 flaky");
});
