import { writeFileSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { startBot } from "../../src/app.ts";
import { COMMAND_NAMES } from "../../src/commands/catalogue.ts";
import type { Post } from "../../src/model/post.ts";
import { stoppable } from "../../src/runtime/runtime.ts";
import { loadSettings } from "../../src/settings.ts";
import type { ChatDriver, CommandDriver, Where, Who } from "../support/chat-driver.ts";
import { folderWith } from "../support/run-command.ts";
import { testRuntime } from "../support/runtime.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { SkippingClock } from "../support/skipping-clock.ts";

export const complaints = (logged: readonly string[]) => logged.filter((line) => /^(warn|error)/.test(line));

function settingsFor(driver: CommandDriver, file: string, entry: object, config: object) {
  const whole = { mergeWindow: 0, flapping: false, commandsPerMinute: 1000, ...config };
  writeFileSync(file, JSON.stringify({ ...whole, [driver.section]: { team: { ...driver.settings, ...entry } } }));
  return loadSettings(file, { env: {}, commandNames: COMMAND_NAMES });
}

/** Waits for a message of the bot's that matches, and gives the newest such. */
export async function seen(driver: ChatDriver, pattern: RegExp, who?: Who, where?: Where) {
  const matching = async () => (await driver.shown(who, where)).findLast(({ text }) => pattern.test(text));
  await expect
    .poll(async () => (await driver.shown(who, where)).map(({ text }) => text))
    .toContainEqual(expect.stringMatching(pattern));
  const message = await matching();
  if (!message) throw new Error(`The message that matched ${pattern} has changed.`);
  return message;
}

/** The whole bot, in this process, between a simulated master and a chat. It does not wait for the chat. */
export async function launch(driver: CommandDriver, entry: object = {}, config: object = {}) {
  const farm = await startSimulatedFarm();
  const file = `${folderWith()}/bot.json`;
  const whole = { ...config, servers: { main: { url: farm.url, pollInterval: "200ms" } } };
  const clock = new SkippingClock();
  const { runtime, logged } = testRuntime(clock);
  let settings = settingsFor(driver, file, entry, whole);
  let bot = startBot(settings, runtime);
  onTestFinished(async () => {
    await bot.stop();
    await farm.close();
    for (const secret of driver.secrets) expect(logged.join("\n")).not.toContain(secret);
  });
  await bot.started;

  const count = (words: string) => logged.filter((line) => line.includes(words)).length;
  let connections = 0;
  async function connected() {
    await expect.poll(() => count("Connected to") > connections || logged).toBe(true);
    connections = count("Connected to");
    await expect.poll(() => driver.hasBot?.() ?? true).toBe(true);
  }
  return {
    ...{ farm, logged, clock, connected, file },
    async restart(meanwhile: () => unknown = () => {}) {
      await bot.stop();
      await meanwhile();
      bot = startBot(settings, runtime);
      await connected();
    },
    reload(changed: object) {
      settings = settingsFor(driver, file, changed, whole);
      return bot.reload(settings);
    },
  };
}

export async function startChatScene(driver: CommandDriver, entry: object = {}, config: object = {}) {
  const scene = await launch(driver, entry, config);
  await scene.connected();
  return scene;
}

/** The chat alone, for posts that a test makes up. */
export function startChatAlone(driver: ChatDriver, entry: object = {}) {
  const servers = { main: { url: "http://127.0.0.1:1/" } };
  const [settings] = settingsFor(driver, `${folderWith()}/bot.json`, entry, { servers }).chats;
  if (!settings) throw new Error("The config has no chat.");
  const notes = new Map<string, string>();
  const memory = Object.assign(notes, { saved: async () => {} });
  const { runtime, logged } = testRuntime();
  const start = () => {
    const setup = { name: settings.name, memory, runtime: stoppable(runtime).runtime, dangerousCommands: [] };
    const made = settings.kind.create(settings.options, setup);
    made.start({ commands: [], hear() {}, suggest: () => [] });
    return made;
  };
  let chat = start();
  let deliveries = 0;
  onTestFinished(() => chat.stop());
  return {
    logged,
    trouble: () => chat.trouble(),
    check: () => settings.kind.check(settings.options, runtime),
    async deliver(post: Post, key = `delivery ${++deliveries}`, address = driver.room) {
      await chat.whenReady(address);
      await chat.deliver(address, post, key);
    },
    async restart() {
      await chat.stop();
      chat = start();
    },
  };
}
