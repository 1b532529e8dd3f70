import { startBot as startWith } from "../app.ts";
import { processRuntime } from "../cli/process.ts";
import { COMMAND_NAMES } from "../commands/catalogue.ts";
import { ConfigError } from "../config/config-error.ts";
import { loadSettings, type Settings } from "../settings.ts";
import type { Chat } from "./chat.ts";
import type { Command } from "./command.ts";
import { ownChat } from "./own-chat.ts";
import { ownCommand } from "./own-command.ts";

export interface BotOptions {
  /** The path of a config file. */
  readonly config: string;
  /** One with the name of a built-in command takes its place, so that no later release can clash with it. */
  readonly commands?: readonly Command[];
  readonly chats?: readonly Chat[];
}

export interface Bot {
  /** Reads the config file again. If that is bad, it rejects, and the old config stays. */
  reload(): Promise<void>;
  stop(): Promise<void>;
}

/** Resolves once the chats have been started. Rejects, with a message fit to print, if the config or database is bad. */
export async function startBot({ config, commands = [], chats = [] }: BotOptions): Promise<Bot> {
  const names = commands.map(({ name }) => name);
  const ownCommands = commands.map((command, index) => ownCommand(command, names.slice(0, index)));
  const context = { env: process.env, commandNames: [...COMMAND_NAMES, ...names] };
  const load = (): Settings => loadSettings(config, context);
  const settings = load();
  const runtime = await processRuntime(settings.logLevel);

  const twin = chats.find((chat, index) => chats.findIndex(({ name }) => name === chat.name) < index);
  if (twin) throw new TypeError(`There are two chats called "${twin.name}". Rename one.`);
  const chatContext = { ...context, directory: process.cwd(), serverNames: Object.keys(settings.servers) };
  const ownChats = chats.map((chat) => ownChat(chat, chatContext, runtime));

  const bot = startWith(settings, runtime, { commands: ownCommands, chats: ownChats });
  await bot.started.catch(async (error) => {
    await bot.stop();
    throw error;
  });
  return {
    stop: bot.stop,
    async reload() {
      const next = load();
      if (next.database !== settings.database) throw new ConfigError([`${config}: A new database takes a restart.`]);
      await bot.reload(next);
    },
  };
}
