import { expect, test } from "vitest";
import type { EventName } from "../../src/model/event.ts";
import { headline, startScene, until } from "../support/scene.ts";
import type { SimulatedFarm } from "../support/simulated-farm.ts";
import { runTests, startTriage } from "../support/triage-scene.ts";

const setting = {
  notifyEvents: ["finished"],
  server: { pollInterval: "50ms" },
  farm: { builders: ["linux", "mac", "windows", "bsd"] },
  history: (farm: SimulatedFarm) =>
    farm.seedHistory({
      buildsPerBuilder: 1,
      result: (builder) => (["mac", "bsd"].includes(builder) ? "failure" : "success"),
    }),
} as const;

async function busyDay(farm: SimulatedFarm) {
  await farm.finish("linux", "success", "success", "failure");
  await farm.finish("mac", "failure", "success");
  await farm.finish("windows", "success", "success");
  await farm.finish("bsd", "failure");
}

const SUMMARY = [
  "Summary of the news that I could not tell in time: 1 broke (linux #4), 1 recovered (mac #3)",
  "1 still broken (bsd #2); 8 builds ended (success: 5, failure: 3)",
];

test("a bot that was down for over 15 minutes sums up, and then carries on", async () => {
  const { farm, clock, restart, headlines } = await startScene(setting);
  await restart(async () => {
    await busyDay(farm);
    clock.skip(16 * 60);
  });
  await headlines();
  await farm.finish("linux", "success");
  expect(await headlines()).toEqual([...SUMMARY, "linux #5 recovered after 1 failed build"]);
});

test("a bot that was down for 14 minutes replays", async () => {
  const { farm, clock, restart, headlines } = await startScene(setting);
  await restart(async () => {
    await busyDay(farm);
    clock.skip(14 * 60);
  });
  expect(await headlines()).toHaveLength(8);
});

test("a long outage in which nothing was due gives no summary", async () => {
  const { farm, clock, restart, headlines } = await startScene({ ...setting, notifyEvents: ["problem"] });
  await restart(async () => {
    await farm.finish("linux", "success");
    clock.skip(3600);
  });
  expect(await headlines()).toEqual([]);
});

test("a master that was away for long is told as back, and then summed up", async () => {
  const { farm, chat, clock, logged, headlines } = await startScene(setting);
  await farm.stop();
  await until(() => logged.some((entry) => entry.includes("Cannot read the server")));
  await busyDay(farm);
  clock.skip(20 * 60);
  await until(() => chat.told().length === 1);
  await farm.resume();
  expect((await headlines()).slice(1)).toEqual(["master main is back after 20 min", ...SUMMARY]);
});

test("a chat that was down for long gets a summary, and the result that somebody waits for", async () => {
  const { farm, chat, clock, answer, takenIn, lines } = await startScene(setting);
  await answer("force windows please");
  chat.goDown();
  await (await farm.nextBuild("windows")).end("success");
  await busyDay(farm);
  await takenIn();
  clock.skip(16 * 60);
  chat.comeUp();
  const told = await lines();
  expect(told.slice(-2).map(headline)).toEqual(SUMMARY);
  expect(told.slice(0, -2).filter((line) => !line.includes("started"))).toEqual([
    expect.stringMatching(/^windows #2 completed .* for alice/),
  ]);
});

test("a queue that reaches its cap becomes a summary, and stores nothing more meanwhile", async () => {
  const { farm, chat, database, restart, takenIn, headlines } = await startScene({
    ...setting,
    config: { queueLimit: 3 },
  });
  chat.goDown();
  await busyDay(farm);
  await takenIn();
  expect(database.value("SELECT count(*) FROM outbox")).toBe(0);
  await restart(() => chat.comeUp());
  expect(await headlines()).toEqual(SUMMARY);
});

test("a full queue keeps the notice that a master is down together with the one that it is back", async () => {
  const { farm, chat, database, takenIn, headlines } = await startScene({
    ...setting,
    config: { queueLimit: 3 },
    server: { unreachableAfter: 0, pollInterval: 0.05 },
  });
  const queued = () => database.value("SELECT count(*) FROM outbox");
  chat.goDown();
  for (const count of [1, 3]) {
    await farm.stop();
    await until(() => queued() === count);
    await farm.resume();
    await until(() => queued() === count + 1);
  }
  farm.run("linux", "failure");
  await takenIn();
  chat.comeUp();
  expect((await headlines()).slice(0, 3)).toEqual([
    expect.stringContaining("unreachable"),
    expect.stringContaining("is back"),
    expect.stringContaining("Summary"),
  ]);
});

test("a summary keeps to what the channel follows and has not muted", async () => {
  const { farm, clock, answer, restart, headlines } = await startScene({ ...setting, builders: ["linux", "bsd"] });
  await answer("mute bsd");
  await restart(async () => {
    await busyDay(farm);
    clock.skip(3600);
  });
  expect(await headlines()).toEqual([
    "Summary of the news that I could not tell in time: 1 broke (linux #4)",
    "3 builds ended (success: 2, failure: 1)",
  ]);
});

test("a channel that refuses messages delays no other, is not hammered, and gets its news in the end", async () => {
  const { farm, chat, clock, logged, headlines } = await startScene({
    ...setting,
    channels: { "#dead": { notifyEvents: ["finished"] } },
  });
  chat.refusing.add("#dead");
  await busyDay(farm);
  await until(() => chat.told().length === 8);
  expect(chat.attempts).toBeLessThan(8 + 8);
  expect(logged.filter((entry) => entry.includes("not delivered"))).toHaveLength(1);
  chat.refusing.clear();
  clock.skip(60);
  expect((await headlines("#dead")).sort()).toEqual((await headlines()).sort());
});

const LEAD = "Summary of the news that I could not tell in time:";

test.each<[EventName[], string[]]>([
  [
    ["regression"],
    [`${LEAD} nothing broke or recovered; 1 had newly failing tests (linux #3)`, "2 still broken (linux #3, mac #3)"],
  ],
  [
    ["breakage"],
    [`${LEAD} nothing broke or recovered; 1 failed before the tests ran (mac #3)`, "2 still broken (linux #3, mac #3)"],
  ],
  [["worse"], [`${LEAD} nothing broke or recovered; 1 got worse (windows #2)`, "2 still broken (linux #3, mac #3)"]],
  [
    ["warnings"],
    [`${LEAD} nothing broke or recovered`, "2 still broken (linux #3, mac #3); 1 build ended (warnings: 1)"],
  ],
  [
    ["started"],
    [
      `${LEAD} nothing broke or recovered`,
      "2 still broken (linux #3, mac #3); builds started, and 0 builders are building now",
    ],
  ],
  [
    ["problem", "change"],
    [
      `${LEAD} nothing broke or recovered`,
      "2 still broken (linux #3, mac #3)",
      "changes that came in meanwhile are on the master's page",
    ],
  ],
])("a summary covers %j, although no lane changed colour", async (notifyEvents, summary) => {
  const { farm, clock, database, tests, compileError, restart, told } = await startTriage({
    notifyEvents,
    history(farm) {
      for (const builder of ["linux", "mac", "windows"]) runTests(farm, builder, []);
      for (const builder of ["linux", "mac"]) runTests(farm, builder, ["a"]);
    },
  });
  await until(() => !notifyEvents.includes("change") || database.value("SELECT 1 FROM change_progress"));
  await restart(() => {
    tests(["a", "b", "c"]);
    compileError(undefined, "mac");
    farm.run("windows", "warnings");
    clock.skip(16 * 60);
  });
  await expect.poll(told).toEqual(summary);
});
