import { expect, test } from "vitest";
import { Calendar } from "../../src/runtime/calendar.ts";
import { startTriage } from "../support/triage-scene.ts";

const DAY_SECONDS = 86_400;

/** Due twelve hours from now, and so never by itself during a test. */
const daily = () => ({ cron: `0 ${(new Date().getUTCHours() + 12) % 24} * * *`, timeZone: "UTC" });

test("digest tells what is still red, what recovered, the flakiest tests and the missing workers", async () => {
  const { farm, clock, tests, reply, listening } = await startTriage({ farm: { workers: ["w1", "w2"] } });
  await listening();
  expect(await reply("digest")).toEqual([expect.stringMatching(/^Nothing is red or missing/)]);
  for (const failing of [[], ["a"], [], ["a"], []]) tests(failing);
  tests(["b"], undefined, "windows");
  await farm.disconnectWorker("w2");
  farm.reportMissing("w2");
  await reply("hello");
  clock.skip(3 * 3600);
  await expect
    .poll(() => reply("digest"))
    .toEqual([
      "Digest of the last 24 h: 1 red, 1 recovered, 1 worker missing",
      "Still red: windows (3 h)",
      "Recovered: linux",
      "Flakiest: gdb.t/t.exp: a on linux (2×)",
      "Missing workers: w2",
    ]);
});

test("each period has one digest, across restarts and a clock that is set back, and none if there is nothing to say", async () => {
  const { chat, clock, database, tests, told, restart } = await startTriage({ notifyEvents: [], digest: daily() });
  const period = () => database.value("SELECT record ->> '$.digested.period' FROM destinations");
  const aDayLater = async (skip: () => unknown) => {
    const before = period();
    await skip();
    await expect.poll(period).not.toBe(before);
    await told();
    return chat.told().filter((line) => line.startsWith("Digest")).length;
  };
  await told();
  expect(await aDayLater(() => clock.skip(DAY_SECONDS))).toBe(0);
  tests(["a"]);
  await told();
  expect(await aDayLater(() => clock.skip(DAY_SECONDS))).toBe(1);
  expect(await aDayLater(() => restart(() => clock.skip(3 * DAY_SECONDS)))).toBe(2);
  await restart(() => clock.skip(-DAY_SECONDS));
  await restart(() => clock.skip(DAY_SECONDS));
  expect(await aDayLater(() => clock.skip(DAY_SECONDS))).toBe(3);
});

test.each([
  ["the hour that summer time leaves out", "2026-03-28T12:00Z"],
  ["the hour that winter time repeats", "2026-10-24T12:00Z"],
])("a schedule in %s falls due once a day", (_, from) => {
  const calendar = new Calendar({ cron: "30 2 * * *", timeZone: "Europe/Berlin" });
  let latest = calendar.lastDue(Date.parse(from)) ?? 0;
  const due: string[] = [];
  for (let minute = 0; minute < 48 * 60; minute += 10) {
    const period = calendar.lastDue(Date.parse(from) + minute * 60_000) ?? 0;
    if (period > latest) due.push(new Date(period).toISOString().slice(8, 16));
    latest = Math.max(latest, period);
  }
  const day = Number(from.slice(8, 10));
  expect(due).toEqual([`${day + 1}T02:30`, `${day + 2}T02:30`]);
});

test("a schedule goes by the weekday of its own time zone", () => {
  const mondays = new Calendar({ cron: "0 9 * * 1", timeZone: "Pacific/Auckland" });
  expect(mondays.lastDue(Date.parse("2026-12-20T20:00Z"))).toBe(Date.parse("2026-12-21T09:00Z"));
  expect(mondays.lastDue(Date.parse("2026-12-20T19:59Z"))).toBe(Date.parse("2026-12-14T09:00Z"));
});
