import { expect, test } from "vitest";
import { until } from "../support/scene.ts";
import { by, runTests } from "../support/triage-scene.ts";
import { ada, bob, cy, di, people, startIncidents } from "./scene.ts";

const A = "1 new (gdb.t/t.exp: a)";

test("one commit that breaks 100 builders over three hours, and its fix, is four lines", async () => {
  const builders = Array.from({ length: 100 }, (_, index) => `b${index + 1}`);
  const inPrivate = { ...people, bob: { ...people.bob, notify: ["ping", "private"] } };
  const { clock, push, tests, news, lines, told } = await startIncidents({
    farm: { builders },
    notifyEvents: ["incident", "problem", "recovery", "regression"],
    config: { people: inPrivate, summaryAfter: "1d" },
  });
  push(ada, bob, cy);
  for (const [failing, commitOf] of [
    [["a"], (index: number) => [cy, cy, cy, cy, ada, bob][index] ?? cy],
    [[], () => di],
  ] as const) {
    for (const [index, builder] of builders.entries()) {
      // One builder passes just before the culprit, and then fails with it.
      if (commitOf(index) === ada) tests([], ada, builder);
      tests([...failing], commitOf(index) === ada ? bob : commitOf(index), builder);
      if (index % 33 === 0 || index < 6) await lines().then(() => clock.skip(600));
    }
  }
  expect(await news()).toEqual([
    `i1 opened: b1 #2 broke: test failed, ${A} · main ccccccc (3 suspects, by Cy, Bob, Ada) · cc cy, bob, ada`,
    "i1 has spread to 5 builders · narrowed to bbbbbbb by Bob",
    "i1 is fixed by ddddddd on 1 of 100 builders; the rest have yet to build it · fixed, cc bob",
    expect.stringMatching(/^i1 closed after \d h: it is gone from all 100 builders$/),
  ]);
  expect(await told("bob")).toEqual([
    expect.stringContaining("yours is a suspect"),
    expect.stringContaining("is fixed"),
  ]);
}, 90_000);

test("a failure that goes away at the same revision is not called fixed by that commit", async () => {
  const { tests, news } = await startIncidents();
  tests(["a"], ada);
  await news();
  tests([], ada);
  expect(await news()).toEqual(["i1 closed: linux passed at the same revision, so it may be flaky · fixed, cc ada"]);
});

test("two causes are two incidents, also on one builder, and each closes by itself", async () => {
  const { tests, news, reply } = await startIncidents();
  tests(["a"], ada);
  tests(["a", "b"], bob);
  await news();
  tests(["a", "b"], bob, "mac");
  expect(await reply("incidents")).toEqual([
    expect.stringMatching(/^i2 open for \d+ s on 2 builders: linux #3, 1 new .* · bbbbbbb by Bob · unclaimed$/),
    expect.stringMatching(/^i1 open for \d+ s on 2 builders: linux #2, .* · aaaaaaa by Ada · unclaimed$/),
  ]);
  for (const builder of ["mac", "linux"]) tests(["b"], cy, builder);
  expect(await news()).toEqual([
    expect.stringMatching(/^i1 is fixed by ccccccc on 1 of 2/),
    "i1 closed: it is gone from all 2 builders",
  ]);
});

test("a failure that no incident accounts for opens its own, although the build joins another", async () => {
  const { push, tests, news } = await startIncidents();
  tests(["a"], ada);
  await news();
  push(bob);
  tests(["a", "b"], cy, "mac");
  expect(await news()).toEqual([expect.stringMatching(/^i2 opened: mac #2 broke: .* · cc cy, bob, ada$/)]);
});

test("the same test on another branch, or from other commits, is another incident", async () => {
  const { tests, news } = await startIncidents();
  tests([], { ...by("Eve", "1"), branch: "stable" }, "mac");
  tests(["a"], ada);
  tests(["a"], { ...bob, branch: "stable" }, "mac");
  tests([], cy, "windows");
  tests(["a"], di, "windows");
  expect((await news()).map((line) => line.slice(0, 9))).toEqual(["i1 opened", "i2 opened", "i3 opened"]);
});

test("flaky tests alone open none, and are still a problem for who asked for that too", async () => {
  const { tests, news, ask, told } = await startIncidents({
    channels: { "#both": { notifyEvents: ["incident", "problem"] } },
  });
  await ask("flaky add linux gdb.t/t.exp: a");
  tests(["a"], ada);
  expect(await news()).toEqual([]);
  expect(await told("#both")).toEqual([expect.stringMatching(/^linux #2 broke: test failed, only flaky/)]);
});

test("a full disk is one incident that blames nobody, and the break behind it is another", async () => {
  const { run, tests, news } = await startIncidents();
  for (const builder of ["linux", "mac"])
    run("failure", { step: "compile", log: "cp: write: No space left on device", commit: ada }, builder);
  await news().then((lines) =>
    expect(lines).toEqual([expect.stringMatching(/^i1 opened: \w+ #2 was stopped: .*disk is full\) · main aaaaaaa$/)]),
  );
  tests([], bob, "mac");
  await news();
  tests(["a"], bob);
  expect(await news()).toEqual([
    "i1 closed: it is gone from all 2 builders",
    expect.stringMatching(/^i2 opened: linux #3 broke: .* cc bob, ada$/),
  ]);
});

test("a slow builder that shows the break after the fix is no news, unless the fix fails there", async () => {
  const { tests, news } = await startIncidents();
  tests(["a"], bob);
  tests([], cy);
  expect(await news()).toEqual([
    expect.stringMatching(/^i1 opened/),
    "i1 closed: fixed by ccccccc on linux · fixed, cc bob",
  ]);
  tests(["a"], bob, "mac");
  expect(await news()).toEqual([]);
  tests(["a"], cy, "mac");
  expect(await news()).toEqual(["i1 is not fixed everywhere: mac #3 has the fix and still fails"]);
  tests([], di, "mac");
  expect(await news()).toEqual(["i1 closed: it is gone from all 2 builders"]);
});

test.each([
  ["the fast builder first", ["linux", "mac"], "(3 suspect commits)", ""],
  ["the slow builder first", ["mac", "linux"], "(3 suspects, by Cy, Bob, Ada)", "cc cy, bob, ada"],
])(
  "a builder that broke with the fix already in it gets an incident of its own: %s",
  async (_, order, suspects, calls) => {
    const { push, tests, news, reply, restart } = await startIncidents({ farm: { builders: ["linux", "mac"] } });
    push(ada, bob, cy);
    for (const builder of order) {
      tests(["a"], builder === "linux" ? ada : cy, builder);
      await news();
    }
    await restart(() => {});
    tests([], bob, "linux");
    expect(await news()).toEqual([
      "i1 closed: fixed by bbbbbbb on linux · fixed, cc ada",
      `i2 opened: mac #2 failed: test failed, ${A} · main ccccccc ${suspects}${calls && ` · ${calls}`}`,
    ]);
    expect(await reply("incidents")).toEqual([expect.stringMatching(/^i2 /)]);
    tests([], di, "mac");
    expect(await news()).toEqual([`i2 closed: fixed by ddddddd on mac${calls && ` · fixed, ${calls}`}`]);
  },
);

test("one commit is one incident across servers, and a channel hears of it when a builder that it follows joins", async () => {
  const { other, tests, news, told } = await startIncidents({
    otherFarm: { builders: ["arm"] },
    channels: { "#arm": { notifyEvents: ["incident"], builders: ["arm"] } },
  });
  runTests(other, "arm", [], by("Eve", "0"));
  tests(["a"], bob);
  await news();
  runTests(other, "arm", ["a"], bob);
  expect([await news(), await told("#arm")]).toEqual([
    [],
    [`i1 opened: arm #2 broke: test failed, ${A} · main bbbbbbb · cc bob`],
  ]);
});

test("a claim shows everywhere, stops pings and reminders, and outlives a restart", async () => {
  const { push, tests, news, reply, restart, clock } = await startIncidents({
    remindAfter: 3_600_000,
    config: { triage: { wait: 30, maxSuspects: 1 }, summaryAfter: "1d" },
  });
  push(ada);
  tests(["a"], bob);
  await news();
  expect(await reply("claim linux reverting now")).toEqual(["i1 is claimed by alice."]);
  await restart();
  for (const command of ["incidents", "broken", "why linux", "why i1", "digest"])
    expect((await reply(command)).join("\n"), command).toContain("claimed by alice: reverting now");

  tests(["a"], ada, "mac");
  expect(await news()).toEqual(["i1 has spread to 2 builders · narrowed to aaaaaaa by Ada"]);
  expect(await reply("unclaim i1")).toEqual(["i1 is no longer claimed by alice."]);
  clock.skip(3700);
  await expect
    .poll(news)
    .toEqual([expect.stringMatching(/^i1 is still unclaimed after 62 min, on 2 builders · aaaaaaa by Ada/)]);
  clock.skip(3700);
  expect([await reply("claim i9"), await reply("claim windows"), await news()]).toEqual([
    [expect.stringContaining("no incident i9")],
    ["windows is in no open incident."],
    [],
  ]);
});

test("a builder that has stopped building does not hold its incident open", async () => {
  const { tests, news, clock, database } = await startIncidents({
    config: { incidents: { lapseAfter: "2h" }, summaryAfter: "1d" },
  });
  for (const builder of ["linux", "mac"]) tests(["a"], bob, builder);
  await news();
  tests([], cy);
  await news();
  clock.skip(7300);
  await until(() => database.value("SELECT record ->> '$.closedAt' FROM incidents") || void clock.skip(5));
  expect(await news()).toEqual([
    expect.stringMatching(/^i1 closed after 2 h: 1 of 2 builders got past it, and the rest have stopped/),
  ]);
});

test("in a flood, builds whose logs are not read keep their place behind those that are", async () => {
  const { farm, restart, news, reply } = await startIncidents({ config: { summaryAfter: "1d", flapping: false } });
  await restart(() => {
    farm.run("linux", "failure");
    for (let count = 0; count < 1100; count++) farm.run("linux", "success");
    farm.run("linux", "failure");
  });
  expect((await news()).map((line) => /^i\d+ \w+(: linux #\d+)?/.exec(line)?.[0])).toEqual([
    "i1 opened: linux #2",
    "i1 closed",
    "i2 opened: linux #1103",
  ]);
  expect(String(await reply("incidents"))).toMatch(/^i2 open/);
});
