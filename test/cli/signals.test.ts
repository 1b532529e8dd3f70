import { expect, onTestFinished, test } from "vitest";
import { runBuiltBot } from "../support/built-bot.ts";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";

const CLEAN_EXIT = { code: 0, signal: null };

async function startServers() {
  const [farm, irc] = [await startSimulatedFarm(), await startIrcStandIn()];
  onTestFinished(async () => void (await Promise.all([farm.close(), irc.close()])));
  function runBot() {
    const network = { host: "127.0.0.1", port: irc.port, nick: "crier", channels: ["#dev"], notifyEvents: ["failure"] };
    const bot = runBuiltBot({ servers: { main: { url: farm.url } }, irc: { local: network } });
    onTestFinished(bot.close);
    return bot.process();
  }
  return { farm, irc, runBot };
}

test("SIGINT makes the bot say goodbye and exit 0, and its log is JSON", async () => {
  const { irc, runBot } = await startServers();
  const bot = runBot();
  await bot.until("it joined", () => irc.members("#dev").length > 0);
  expect(await bot.stop("SIGINT")).toEqual(CLEAN_EXIT);
  await expect.poll(() => irc.received.at(-1)?.command).toBe("QUIT");
  const entries = bot.output().trim().split("\n");
  expect(entries.map((entry) => JSON.parse(entry).msg).at(-1)).toBe("buildcrier has stopped");
});

test("SIGTERM ends it while the master has never answered", async () => {
  const { farm, runBot } = await startServers();
  farm.failRequests("silence");
  const bot = runBot();
  await bot.until("it asked", () => farm.requests.count > 0);
  expect(await bot.stop()).toEqual(CLEAN_EXIT);
});

test("SIGTERM ends it while a command waits for the master and an announcement for the IRC server", async () => {
  const { farm, irc, runBot } = await startServers();
  const bot = runBot();
  await bot.until("it joined", () => irc.members("#dev").length > 0);
  irc.intercept(() => true);
  farm.run("linux", "failure");
  await bot.until("it announced", () => irc.received.some(({ command }) => command === "PRIVMSG"));
  farm.failRequests("silence");
  irc.sendTo("crier", ":alice!alice@example.org PRIVMSG crier :list changes");
  await bot.until("it asked", () => farm.requests.paths.some((path) => path.includes("changes")));
  expect(await bot.stop()).toEqual(CLEAN_EXIT);
});
