import { statSync } from "node:fs";
import { type Bot, startBot } from "../app.ts";
import type { DryRun } from "../chats/dry-run.ts";
import { flattened, plainText } from "../model/message.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Settings } from "../settings.ts";
import { IN_MEMORY } from "../store/open.ts";
import { temporaryCopyOf } from "../store/snapshot.ts";

const print: DryRun = (chat, address, { lines }) => {
  for (const line of lines) console.log(`${flattened(`${chat} ${address}`)}: ${plainText(line)}`);
};

/** Starts a bot that prints its announcements, on a copy of the database that lasts as long as the process. */
export function startDryRun(initial: Settings, runtime: Runtime): Bot {
  const isEmpty = !statSync(initial.database, { throwIfNoEntry: false })?.size;
  const database = isEmpty ? IN_MEMORY : temporaryCopyOf(initial.database);
  const harmless = (settings: Settings): Settings => ({ ...settings, database });
  const bot = startBot(harmless(initial), runtime, { dryRun: print });
  runtime.log.info({}, "This is a dry run: no chat is connected, and nothing is stored");
  return { ...bot, reload: (settings) => bot.reload(harmless(settings)) };
}
