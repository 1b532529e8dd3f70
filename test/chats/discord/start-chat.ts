import { onTestFinished } from "vitest";
import type { Incoming } from "../../../src/chats/chat.ts";
import { createDiscordChat } from "../../../src/chats/discord/discord-chat.ts";
import { discordBot } from "../../../src/chats/discord/settings.ts";
import { COMMAND_NAMES, COMMANDS } from "../../../src/commands/catalogue.ts";
import type { CommandSpec } from "../../../src/model/command-spec.ts";
import type { Post } from "../../../src/model/post.ts";
import type { DiscordStandIn } from "../../support/discord/stand-in.ts";
import { DEV } from "../../support/discord/world.ts";
import { testRuntime } from "../../support/runtime.ts";
import { until } from "../../support/scene.ts";
import { startRoomyDiscord } from "./scene.ts";

interface Options {
  keys?: object;
  commands?: readonly CommandSpec[];
  before?: (discord: DiscordStandIn) => unknown;
}

export const context = { env: {}, directory: ".", commandNames: COMMAND_NAMES, serverNames: [] };

export const optionsFor = (discord: DiscordStandIn, keys: object = {}) =>
  discordBot(context).parse({ channels: [DEV], ...discord.settings, ...keys });

export const saying = (text: string, more: Partial<Post> = {}): Post => ({ lines: [[text]], ...more });

/** The chat alone, with a handler that leaves the answering to the test. */
export async function launchChat({ keys, commands = COMMANDS, before }: Options = {}) {
  const { discord, clock } = await startRoomyDiscord();
  const { runtime, logged } = testRuntime(clock);
  const memory = new Map<string, string>();
  const chat = createDiscordChat(optionsFor(discord, keys), {
    name: "discord/team",
    memory,
    runtime,
    dangerousCommands: [],
  });
  const heard: Incoming[] = [];
  onTestFinished(() => chat.stop());
  await before?.(discord);
  chat.start({ commands, hear: (incoming) => heard.push(incoming), suggest: () => [] });

  async function nextHeard() {
    await until(() => heard.length > 0);
    return heard.shift() as Incoming;
  }
  /** Lets waits of this length pass, one after another, until the condition holds. */
  const skipUntil = (seconds: number, holds: () => unknown) => until(() => holds() || clock.skip(seconds));
  return { chat, discord, clock, logged, memory, nextHeard, skipUntil };
}

export async function startChat(options: Options = {}) {
  const launched = await launchChat(options);
  await launched.chat.whenReady(DEV);
  await until(launched.discord.isReady);
  return launched;
}
