import { expect, test } from "vitest";
import { isQuiet } from "../../src/model/quiet-hours.ts";
import { ada, bob, cy, startIncidents } from "./scene.ts";

const config = { summaryAfter: "30d" };

test("when a mute ends, what broke meanwhile and is still red is told, and then its fix", async () => {
  const { tests, reply, news, clock } = await startIncidents({ config });
  await reply("mute for 1h");
  tests(["a"], ada);
  // Incidents are numbered in the order in which their logs have been read.
  expect(await news()).toEqual([]);
  tests(["b"], bob, "mac");
  tests([], cy, "mac");
  expect(await news()).toEqual([]);
  clock.skip(3661);
  await expect.poll(news).toEqual(["While I was silent here, 1 broke and is still red: linux #2 in i1"]);
  tests([], cy);
  expect(await news()).toEqual([expect.stringMatching(/^i1 closed/)]);
});

test("so it is after `unmute`, where only `problem` is heard", async () => {
  const { tests, reply, news } = await startIncidents({ notifyEvents: ["problem"] });
  tests(["a"], ada, "mac");
  await news();
  await reply("mute");
  tests(["a"], ada);
  await reply("unmute");
  expect(await news()).toEqual(["While I was silent here, 1 broke and is still red: linux #2"]);
});

test("a mute until fixed ends with the fix, which is told", async () => {
  const { tests, reply, news } = await startIncidents({ notifyEvents: ["failure", "recovery"] });
  expect(await reply("mute linux until fixed")).toEqual([expect.stringContaining("Nothing there is broken")]);
  tests(["a"], ada);
  await news();
  expect(await reply("mute linux until fixed, Ada is on it")).toEqual(["Muted linux here until fixed."]);
  tests(["a"], bob);
  tests([], cy);
  expect([await news(), await reply("mutes")]).toEqual([
    [expect.stringMatching(/^linux #4 recovered/)],
    ["Nothing is muted here."],
  ]);
});

test("words that look like a time and are not understood are refused, and reasons are not", async () => {
  const { reply } = await startIncidents();
  for (const words of [
    "until tomorrow",
    "for a week",
    "till 9:30",
    "2hh",
    "tonight",
    "for the weekend",
    "5",
    "until Monday morning",
  ])
    expect((await reply(`mute linux ${words}`))[0], words).toMatch(/as a time|not a length of time/);
  for (const words of [
    "for the release",
    "2 tests are flaky",
    "until Bob lands his fix",
    "2h until tomorrow's release",
  ])
    expect((await reply(`mute linux ${words}`))[0], words).toMatch(/^Muted linux/);
});

test.each([
  ["2026-03-27T20:59Z", false],
  ["2026-03-27T21:00Z", true],
  ["2026-03-28T05:59Z", true],
  ["2026-03-28T06:00Z", false],
  ["2026-03-29T04:59Z", true],
  ["2026-03-29T05:00Z", false],
  ["2026-03-29T21:00Z", false],
])("Friday and Saturday nights in Berlin, where summer time begins: %s is quiet: %s", (time, expected) => {
  const nights = { from: 22 * 60, to: 7 * 60, days: ["fri", "sat"], timeZone: "Europe/Berlin" } as const;
  expect(isQuiet([nights], Date.parse(time))).toBe(expected);
});

test("quiet hours keep news back, and end with what is still red", async () => {
  const minute = Math.floor(Date.now() / 60_000) % 1440;
  const quietHours = [{ from: (minute + 1430) % 1440, to: (minute + 30) % 1440, days: [], timeZone: "UTC" }];
  const { tests, news, clock, database } = await startIncidents({ quietHours, config });
  tests(["a"], ada);
  expect(await news()).toEqual([]);
  await expect.poll(() => database.value("SELECT record ->> '$.quietSince' FROM destinations")).toBeTruthy();
  clock.skip(1900);
  await expect.poll(news).toEqual([expect.stringMatching(/still red: linux #2 in i1$/)]);
});

test("a build that runs far too long, and a request that no worker takes, are each told once", async () => {
  const builders = [
    { name: "linux", workers: ["w1"] },
    { name: "mac", workers: ["w2"] },
  ];
  const { farm, news, clock, takenIn, restart } = await startIncidents({
    farm: { builders, workers: ["w1", "w2"] },
    notifyEvents: ["stuck"],
    config,
  });
  await farm.finish("linux", "success", "success");
  await farm.start("linux");
  await farm.disconnectWorker("w2");
  farm.enqueue("mac");
  await takenIn();
  const lines: string[] = [];
  clock.skip(2400);
  const hearMore = async () => lines.push(...(await news().finally(() => clock.skip(5))));
  await expect.poll(hearMore).toBe(2);
  expect(lines).toEqual([
    expect.stringMatching(/^linux #4 is stuck: it has run for 4\d min, and usually takes \d s$/),
    expect.stringMatching(/^mac is stuck: request \d+ has waited for 4\d min, and no worker is connected$/),
  ]);
  farm.requests.clear();
  await restart();
  await expect.poll(() => farm.requests.paths.some((path) => path.includes("claimed=false"))).toBe(true);
  await farm.finish("linux").then(takenIn);
  expect(await news()).toEqual([]);
});
