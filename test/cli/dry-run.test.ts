import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { forThisTest } from "../chats/irc/start-chat.ts";
import { EXECUTABLE } from "../support/built-bot.ts";
import { startChild } from "../support/child.ts";
import { freePort } from "../support/free-port.ts";
import { folderWith } from "../support/run-command.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { by, runTests } from "../support/triage-scene.ts";
import { startWebhookReceiver } from "../support/webhook-receiver.ts";
import { startOperating } from "./operating-scene.ts";

async function startDryRun(config: string) {
  const scratch = folderWith();
  const child = startChild(process.execPath, [EXECUTABLE, "run", "--dry-run", "--config", config], {
    env: { ...process.env, TMPDIR: scratch },
  });
  onTestFinished(async () => void (await child.stop("SIGKILL")));
  const prints = (pattern: RegExp) => child.until(`it printed ${pattern}`, () => pattern.test(child.output()), 20_000);
  await prints(/Following live events/);
  return { ...child, prints, scratch };
}

function contentsOf(folder: string) {
  const files = readdirSync(folder).map((name) => join(folder, name));
  return files.map((file) => [file, statSync(file).mtimeMs, readFileSync(file).toString("base64")]);
}

test.each(["SIGTERM", "SIGKILL"] as const)(
  "after a %s, it tells what the bot would, and no file changes",
  async (signal) => {
    const { farm, irc, bot, heard } = await startOperating();
    farm.run("linux", "success");
    await heard();
    await bot.process().stop(signal);
    if (signal === "SIGTERM") for (const end of ["-wal", "-shm", ".lock"]) rmSync(bot.database + end, { force: true });
    farm.run("linux", "failure");
    const before = contentsOf(dirname(bot.database));

    const dry = await startDryRun(bot.configFile);
    await dry.prints(/^irc\/local #dev: linux #2 broke/m);
    expect(await dry.stop()).toEqual({ code: 0, signal: null });
    expect(dry.output()).not.toContain("linux #1");
    expect([contentsOf(dirname(bot.database)), readdirSync(dry.scratch), irc.connections()]).toEqual([before, [], 1]);
  },
);

test("it runs beside the bot, and leaves it its port", async () => {
  const { farm, bot, heard } = await startOperating({ top: { http: { port: await freePort() } } });
  const dry = await startDryRun(bot.configFile);
  farm.run("linux", "success");
  await dry.prints(/^irc\/local #dev: linux #1/m);
  expect(await heard()).toHaveLength(1);
});

test("with no database it makes none, and a chat that a reload adds is not contacted either", async () => {
  const [farm, hook] = [await forThisTest(startSimulatedFarm()), await forThisTest(startWebhookReceiver())];
  const servers = { main: { url: farm.url } };
  const folder = folderWith({ "bot.yaml": { servers } });
  const dry = await startDryRun(join(folder, "bot.yaml"));
  writeFileSync(
    join(folder, "bot.yaml"),
    JSON.stringify({ servers, webhooks: { team: { url: hook.url, format: "slack", notifyEvents: ["finished"] } } }),
  );
  process.kill(dry.pid, "SIGHUP");
  await dry.prints(/The config was reloaded/);
  farm.run("linux", "success");
  await dry.prints(/^webhook\/team hook: linux #1/m);
  expect([readdirSync(folder), hook.calls]).toEqual([["bot.yaml"], []]);
});

test("it shows a destination's own properties and links", async () => {
  const [farm, hook] = [await forThisTest(startSimulatedFarm()), await forThisTest(startWebhookReceiver())];
  const words = { showProperties: ["owners"], links: { runbook: "https://wiki.example.org/{builder}" } };
  const webhooks = { team: { url: hook.url, format: "json", notifyEvents: ["failure"], ...words } };
  const folder = folderWith({ "bot.yaml": { servers: { main: { url: farm.url } }, webhooks, mergeWindow: 0 } });
  const dry = await startDryRun(join(folder, "bot.yaml"));
  await dry.prints(/buildcrier has started/);
  runTests(farm, "linux", ["a"], by("Bob", "b"));
  await dry.prints(/linux #1.*\n/);
  expect(dry.output()).toContain("· owners: Bob <bob@example.org> · runbook: https://wiki.example.org/linux\n");
});
