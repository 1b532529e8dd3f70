import type { Check } from "../../model/checkup.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { checked } from "../chat-fault.ts";
import { placeAt } from "./addresses.ts";
import { createApi, Migrated } from "./api.ts";
import { inspectChat } from "./chat-ids.ts";
import type { TelegramOptions } from "./settings.ts";

/** Looks at the token and each chat. It reads no updates, which would take them from a bot that is running. */
export async function checkTelegram(options: TelegramOptions, { signal }: Runtime): Promise<Check[]> {
  const api = createApi(options, signal);
  const bot = { id: 0, username: "" };
  const token = await checked("token", async () => {
    Object.assign(bot, await api.getMe());
    return `It is the token of @${bot.username}.`;
  });
  if (token.state !== "ok") return [token];
  const checks: Check[] = [token];
  if (options.username !== undefined && options.username.toLowerCase() !== bot.username.toLowerCase()) {
    const finding = `The bot is @${bot.username}, and answers to that name.`;
    checks.push({ subject: "botUsername", state: "warning", finding, fix: "Remove botUsername, or change the token." });
  }
  if (options.wantsWebhook) {
    const finding = "The bot always polls, and needs no public address.";
    checks.push({ subject: "useWebhook", state: "warning", finding, fix: "Remove useWebhook and certificate." });
  }
  const look = async (chat: string): Promise<string> =>
    `The bot can announce in ${(await inspectChat(api, chat, bot.id)).name}.`;
  for (const { address } of options.rooms) {
    const follow = async (error: unknown): Promise<string> => {
      if (error instanceof Migrated) return `${await look(String(error.chatId))} Its id is now ${error.chatId}.`;
      throw error;
    };
    checks.push(await checked(`chat ${address}`, () => look(placeAt(address).chat).catch(follow)));
  }
  return checks;
}
