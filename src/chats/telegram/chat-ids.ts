import type { Api } from "grammy";
import { z } from "zod";
import type { ChatMemory } from "../../model/records.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { ChatFault } from "../chat-fault.ts";
import { Notes } from "../notes.ts";
import { Migrated } from "./api.ts";

const MOST_KEPT = 5000;

/** The id that each chat of the config has now: a public chat's by its name, and a supergroup's by its group's. */
export class ChatIds {
  readonly #ids: Notes<string>;
  readonly #runtime: Runtime;

  constructor(memory: ChatMemory, runtime: Runtime) {
    this.#ids = new Notes({ name: "chat", shape: z.string(), most: MOST_KEPT }, memory, runtime.clock);
    this.#runtime = runtime;
  }

  of(chat: string): string {
    return this.#ids.get(chat) ?? chat;
  }

  note(chat: string, id: number): void {
    if (this.of(chat) === String(id)) return;
    this.#ids.set(chat, String(id));
    this.#runtime.log.info({ configured: chat, id }, "A chat in the config goes by another id, which I will use");
  }

  /** Makes a call about a chat, and again with its new id if it turns out to have one. */
  async using<Value>(chat: string, call: (id: string) => Promise<Value>): Promise<Value> {
    try {
      return await call(this.of(chat));
    } catch (error) {
      if (!(error instanceof Migrated)) throw error;
      this.note(chat, error.chatId);
      return call(this.of(chat));
    }
  }
}

/** Rejects unless the bot may write in the chat. */
export async function inspectChat(api: Api, chatId: string, botId: number): Promise<{ id: number; name: string }> {
  const chat = await api.getChat(chatId);
  const found = { id: chat.id, name: chat.title ?? chat.first_name ?? chatId };
  if (chat.type === "private") return found;
  const bot = await api.getChatMember(chatId, botId);
  if (bot.status === "left" || bot.status === "kicked" || (bot.status === "restricted" && !bot.is_member))
    throw new ChatFault("place", `The bot is not in ${found.name}.`, "Add it to the chat.");
  if (chat.type === "channel" && !(bot.status === "administrator" && bot.can_post_messages))
    throw new ChatFault("place", `The bot may not post in ${found.name}.`, "Make it an administrator who can post.");
  const rights = bot.status === "restricted" ? bot : bot.status === "member" ? chat.permissions : undefined;
  if (rights?.can_send_messages === false)
    throw new ChatFault("place", `The bot may not write in ${found.name}.`, "Allow it to send messages.");
  return found;
}
