import { expect, test } from "vitest";
import type { SceneOptions } from "../support/scene.ts";
import { litOf } from "../support/test-logs.ts";
import { by, startTriage } from "../support/triage-scene.ts";

const people = {
  ada: { emails: ["ADA@example.org"], irc: "ada" },
  bob: { emails: ["bob@example.org"], irc: "bobby", notify: "private" },
  cy: { emails: ["cy@example.org"], irc: "cy" },
  di: { emails: ["di@example.org"], irc: "di", notify: false },
};

const start = (options: SceneOptions = {}) =>
  startTriage({ showBlameList: false, ...options, config: { people, ...options.config } });
const tail = (line: string) => line.replace(/^(\S+ #\d+).* · main \w+/, "$1");

test("the author of a break is pinged, hears of the fix even where recoveries are not told, and bystanders never are", async () => {
  const { tests, told } = await start({ notifyEvents: ["problem", "failure"] });
  tests([], by("Cy"));
  tests(["a"], by("Ada"));
  tests(["a"], by("Cy"));
  tests([], by("Cy"));
  tests([], by("Cy"));
  expect((await told()).map(tail)).toEqual(["linux #2 · cc ada", "linux #3", "linux #4 · fixed, cc ada"]);
  expect(await told("cy")).toEqual([]);
});

test("somebody who chose so is told in private, also of a break that no channel hears", async () => {
  const { tests, compileError, told, restart } = await start({ notifyEvents: [] });
  tests([]);
  compileError(by("Bob"));
  await told();
  await restart();
  tests([]);
  expect((await told("bobby")).map(tail)).toEqual([
    "linux #2 · a commit of yours is a suspect",
    "linux #3 · the break that I told you of is fixed",
  ]);
  expect(await told()).toEqual([]);
});

test("with afterFailures, the author is pinged when the channel is told, and of the fix", async () => {
  const { tests, told } = await start({ afterFailures: 2 });
  tests([], by("Cy"));
  tests(["a"], by("Ada"));
  for (const failing of [["a"], ["a"], []]) tests(failing, by("Cy"));
  expect((await told()).map(tail)).toEqual(["linux #3 · cc ada", "linux #5 · fixed, cc ada"]);
});

test("whoever broke a flapping lane for good is called when it settles", async () => {
  const { tests, told } = await start({ config: { flapping: { flips: 2, within: 4, settleAfter: 2 } } });
  for (const failing of [[], ["a"], []]) tests(failing, by("Di"));
  tests(["b"], by("Ada"));
  tests(["b"], by("Cy"));
  expect((await told()).map(tail)).toEqual(["linux #2", "linux #3", "linux #5 · cc ada"]);
});

test("after a long outage, people still hear in private of a fix and of a break that lasts, but of no other", async () => {
  const { clock, tests, told, restart } = await start({ notifyEvents: [] });
  for (const builder of ["linux", "mac", "windows"]) tests([], by("Cy", "c"), builder);
  tests(["a"], by("Bob"));
  await told();
  await restart(() => {
    tests([], by("Cy", "1"));
    for (const builder of ["mac", "windows"]) tests(["b"], by("Bob", "2"), builder);
    tests([], by("Cy"), "windows");
    clock.skip(3600);
  });
  expect(
    (await told("bobby"))
      .slice(1)
      .map((line) => line.split(" ", 2).join(" "))
      .sort(),
  ).toEqual(["linux #3", "mac #2"]);
});

test("a green build that did not run the broken suite is not a fix", async () => {
  const { run, told } = await start({ notifyEvents: [] });
  run("success", { log: litOf(100) });
  run("failure", { log: litOf(100, "MLIR :: a"), commit: by("Bob") });
  run("success", { log: litOf(20) });
  run("failure", { log: litOf(100, "MLIR :: a"), commit: by("Ada") });
  run("success", { log: litOf(100) });
  expect((await told("bobby")).map((line) => tail(line).split(" · ")[0])).toEqual(["linux #2", "linux #5"]);
});

test("nobody is called for a flaky test, an exception, a muted builder, or with notify off", async () => {
  const { tests, run, told, reply } = await start();
  tests([], by("Ada", "a"));
  tests(["a"], by("Ada", "a"));
  tests([]);
  run("exception", { commit: by("Ada") });
  tests([]);
  tests(["b"], by("Di"));
  tests([]);
  await reply("mute linux", { from: "bobby", in: "bobby" });
  tests(["c"], by("Bob"));
  expect((await told()).filter((line) => line.includes(" cc "))).toEqual([]);
  expect([await told("di"), await told("bobby")]).toEqual([[], []]);
});

test("one commit that breaks many builders is one ping for each line, and few lines", async () => {
  const builders = Array.from({ length: 20 }, (_, index) => `b${index}`);
  const { clock, chat, database, takenIn, tests, told } = await start({
    farm: { builders },
    config: { mergeWindow: 60, triage: { wait: 30 } },
  });
  for (const builder of builders) tests([], by("Cy", "c"), builder);
  for (const builder of builders) tests(["a"], by("Ada", "a"), builder);
  await takenIn();
  await expect.poll(() => database.hasExaminedAll() && chat.told().length > 0).toBe(true);
  clock.skip(60);
  const lines = await told();
  expect(lines.map((line) => line.match(/cc ada/g)?.length)).toEqual([1, 1]);
  expect(lines[1]).toMatch(/^aaaaaaa broke \d+ more builders .* all failing gdb.t\/t.exp: a · cc ada$/);
});

test("notify me opts in and out, for the speaker alone, and outlives a restart", async () => {
  const { tests, told, reply, restart } = await start();
  expect(await reply("notify me off", { from: "ada", isOperator: false })).toEqual([
    "I do not tell you of your breaks, ada.",
  ]);
  expect(await reply("notify me on", { from: "di" })).toEqual([
    expect.stringContaining("with a mention in the channel, di"),
  ]);
  expect(await reply("notify me private", { from: "cy" })).toEqual(["I tell you of your breaks in private, cy."]);
  expect(await reply("notify me on", { from: "bob" })).toEqual([
    expect.stringMatching(/^I do not know which commits are yours/),
  ]);
  expect(await reply("notify me on ada", { from: "cy" })).toEqual([expect.stringMatching(/^That has more words/)]);
  await restart();
  tests([]);
  tests(["a"], by("Ada"));
  tests(["a", "b"], by("Di"));
  tests(["a", "b", "c"], by("Cy"));
  expect((await told()).map(tail)).toEqual(["linux #2", "linux #3 · cc di", "linux #4"]);
  expect(await told("cy")).toHaveLength(1);
});

test("a try build goes to its owner alone, unless a channel asks for them", async () => {
  const { run, tests, told } = await start({
    notifyEvents: ["finished"],
    channels: { "#try": { notifyEvents: ["failure"], tryBuilds: true } },
  });
  run("success", { commit: { ...by("Ada"), patch: true } });
  tests(["a"], { ...by("Ada"), branch: "refs/pull/1/merge" });
  expect(await told("ada")).toEqual([
    expect.stringMatching(/^linux #1 completed successfully .* with a patch · your try build$/),
    expect.stringMatching(/^linux #2 failed: test failed, 1 new .* · your try build$/),
  ]);
  expect(await told()).toEqual([]);
  expect(await told("#try")).toEqual([expect.not.stringContaining("ada")]);
});
