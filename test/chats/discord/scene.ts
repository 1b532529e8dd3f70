import { expect, onTestFinished } from "vitest";
import { startBot } from "../../../src/app.ts";
import { COMMAND_NAMES } from "../../../src/commands/catalogue.ts";
import { loadSettings } from "../../../src/settings.ts";
import { folderWith } from "../../config/support.ts";
import type { Interaction } from "../../support/discord/interactions.ts";
import { type DiscordStandIn, reading, startDiscord } from "../../support/discord/stand-in.ts";
import { DEV } from "../../support/discord/world.ts";
import { peek } from "../../support/peek.ts";
import { testRuntime } from "../../support/runtime.ts";
import { until } from "../../support/scene.ts";
import { type SimulatedFarmOptions, startSimulatedFarm } from "../../support/simulated-farm.ts";
import { SkippingClock } from "../../support/skipping-clock.ts";

interface Options {
  farm?: SimulatedFarmOptions;
  /** Top-level keys of the config. */
  config?: object;
  server?: object;
  /** All else goes into the Discord entry. */
  [key: string]: unknown;
}

/** A stand-in whose rate limit slows no test down, on a clock that can skip. */
export async function startRoomyDiscord() {
  const clock = new SkippingClock();
  const discord = await startDiscord(clock);
  discord.rateLimits.perChannel = { requests: 1000, perMs: 1000 };
  onTestFinished(discord.close);
  return { discord, clock };
}

export async function answerTo(discord: DiscordStandIn, interaction: Interaction) {
  const message = await until(() => discord.answersTo(interaction).at(-1)).then(() => interaction.messages.at(-1));
  if (!message) throw new Error("No answer.");
  return { message, text: reading(message), isPrivate: message.onlyFor !== undefined };
}

export const complaints = (logged: readonly string[]) => logged.filter((line) => /^(warn|error)/.test(line));

/** The whole bot, in this process, between a simulated master and the stand-in. */
export async function startScene({ farm: plan, config, server, ...entry }: Options = {}) {
  const { discord, clock } = await startRoomyDiscord();
  const farm = await startSimulatedFarm({ ...plan, clock });
  const whole = {
    mergeWindow: 0,
    flapping: false,
    commandsPerMinute: 1000,
    ...config,
    servers: { main: { url: farm.url, ...server } },
    discord: { team: { channels: [DEV], ...entry, ...discord.settings } },
  };
  const file = `${folderWith({ "bot.json": JSON.stringify(whole) })}/bot.json`;
  const settings = loadSettings(file, { env: {}, commandNames: COMMAND_NAMES });
  const { runtime, logged } = testRuntime(clock);
  const connections = () => logged.filter((line) => line.includes("Connected to Discord")).length;

  let bot = startBot(settings, runtime);
  onTestFinished(async () => {
    await bot.stop();
    await farm.close();
    database.close();
  });
  const database = peek(settings.database);
  await until(() => connections() === 1 && discord.isReady());
  const takenIn = () => until(() => database.hasTakenIn(farm));

  return {
    discord,
    farm,
    clock,
    logged,
    takenIn,
    async slash(...given: Parameters<DiscordStandIn["slash"]>) {
      await takenIn();
      return answerTo(discord, discord.slash(...given));
    },
    press: (...given: Parameters<DiscordStandIn["press"]>) => answerTo(discord, discord.press(...given)),
    async complete(...given: Parameters<DiscordStandIn["type"]>) {
      await takenIn();
      const interaction = discord.type(...given);
      await until(() => interaction.choices);
      return interaction.choices;
    },
    /** What all can see in a channel, once the bot has told all that has happened. */
    async told(channelId = DEV) {
      await takenIn();
      await until(database.isAllTold);
      return discord.messagesIn(channelId).filter(({ onlyFor }) => !onlyFor);
    },
    async restart(meanwhile: () => unknown = () => {}) {
      const before = connections();
      await bot.stop();
      await expect.poll(() => discord.gateway.hasBot).toBe(false);
      await meanwhile();
      bot = startBot(settings, runtime);
      await until(() => connections() > before);
    },
  };
}

export function only<Item>(items: readonly Item[]): Item {
  const [item] = items;
  if (item === undefined || items.length > 1) throw new Error(`Expected one, got ${JSON.stringify(items)}.`);
  return item;
}
