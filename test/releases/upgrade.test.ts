import { existsSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { answerTo, only, startRoomyDiscord } from "../chats/discord/scene.ts";
import { forThisTest } from "../chats/irc/start-chat.ts";
import { runBuiltBot } from "../support/built-bot.ts";
import { reading } from "../support/discord/stand-in.ts";
import { ALICE, BOB, DEV } from "../support/discord/world.ts";
import { peek } from "../support/peek.ts";
import { buildRelease } from "../support/release.ts";
import { folderWith } from "../support/run-command.ts";
import { until } from "../support/scene.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { by, runTests } from "../support/triage-scene.ts";
import { answering, startWebhookReceiver } from "../support/webhook-receiver.ts";

const RELEASES = ["ec5f895"];
const LONG_NAME = "a-name-too-long-for-a-button-".repeat(4);

test.each(RELEASES)("all that %s knew outlasts the upgrade, and nothing is told twice or lost", async (release) => {
  const farm = await forThisTest(startSimulatedFarm({ builders: ["linux", "windows", "mac", "bsd", LONG_NAME] }));
  const { discord } = await startRoomyDiscord();
  const [down, patient] = [await forThisTest(startWebhookReceiver()), await forThisTest(startWebhookReceiver())];
  down.respondWith(answering(503, "down"));
  const config = {
    mergeWindow: 0,
    commandsPerMinute: 1000,
    triage: { wait: "30s" },
    people: { bob: { emails: ["bob@example.org"], discord: BOB.id } },
    servers: { main: { url: farm.url } },
    discord: { team: { ...discord.settings, channels: [DEV], notifyEvents: ["problem"], authz: { "*": true } } },
    webhooks: {
      down: { url: down.url, format: "json" },
      patient: { url: patient.url, format: "json", afterFailures: 2 },
    },
  };
  const bot = runBuiltBot(config, {}, buildRelease(release, folderWith()));
  onTestFinished(bot.close);
  const ask = async (name: string, fields = {}) => (await answerTo(discord, discord.slash(name, fields))).text;
  const about = (build: string) => discord.messagesIn().filter((message) => reading(message).includes(build));
  const told = (hook: typeof down) => hook.payloads().map(({ text }) => text.replace(/(:| after| · ).*/s, ""));
  await until(() => discord.isReady());

  await ask("notify", { action: "on", events: "recovery regression" });
  await ask("mute", { builder: "mac", reason: "on leave" });
  for (const builder of ["linux", "mac", "bsd", LONG_NAME]) runTests(farm, builder, [], by("Ada", "1"));
  runTests(farm, "linux", ["a"], by("Bob", "2"));
  runTests(farm, "linux", ["a"], by("Ada", "3"));
  runTests(farm, "bsd", ["b", "c"], by("Ada", "2"));
  runTests(farm, LONG_NAME, ["d"], by("Ada", "2"));
  await until(() => about("broke").length === 3 && patient.calls.length === 1);
  expect(only(about("linux #2")).pinged).toEqual([BOB.id]);
  await ask("baseline", { action: "reset", builder: "bsd" });
  await ask("flaky-add", { builder: "bsd", test: "gdb.t/t.exp: d" });
  const watched = await farm.start("windows");
  await expect.poll(() => ask("watch", { builder: "windows" })).toContain("Watching");
  await bot.process().stop("SIGKILL");
  await expect.poll(() => discord.gateway.hasBot).toBe(false);

  await watched.end("success");
  runTests(farm, "mac", ["a"], by("Ada", "4"));
  runTests(farm, "linux", [], by("Ada", "5"));
  down.calls.length = 0;
  down.respondWith();
  await bot.restart();
  await until(() => bot.process().output().includes("Connected to Discord"));
  const database = peek(bot.database);
  onTestFinished(database.close);
  await until(() => database.hasTakenIn(farm) && database.isAllTold());

  expect(existsSync(`${bot.database}.format-1`)).toBe(true);
  expect(told(down).sort()).toEqual([
    `${LONG_NAME} #2 broke`,
    "bsd #2 broke",
    "linux #2 broke",
    "linux #4 recovered",
    "mac #2 broke",
  ]);
  expect(told(patient)).toEqual(["linux #3 failed, 2 builds in a row", "linux #4 recovered"]);
  expect(about("broke")).toHaveLength(3);
  expect(only(about("linux #4 recovered after 2 failed builds")).pinged).toEqual([BOB.id]);
  expect(about("windows #1 completed successfully")).toHaveLength(1);
  expect(await ask("mutes")).toContain("Muted mac until unmute, by alice: on leave");
  expect(await ask("flaky")).toContain("gdb.t/t.exp: d on bsd was marked by alice");
  expect(await ask("baseline", { action: "reset", builder: "bsd" })).toContain("No test fails on bsd that is not in");
  expect(await ask("why", { builder: "linux", number: 3 })).toMatch(/from #2: 2222222 by Bob/);
  for (const build of ["linux #2", `${LONG_NAME} #2`]) {
    const [message] = about(`${build} broke`);
    expect((await answerTo(discord, discord.press(message, "Why", ALICE))).text).toContain(`${build} failed`);
  }
  expect(database.rows("SELECT command FROM audit ORDER BY at").map(({ command }) => command.split(" ")[0])).toEqual([
    "baseline",
    "flaky",
    "baseline",
  ]);
  expect(database.value("SELECT count(*) FROM set_aside")).toBe(0);
});
