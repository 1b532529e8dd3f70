import type { UserFromGetMe } from "grammy/types";
import { SECOND_MS } from "../../runtime/clock.ts";
import { causeOf } from "../../runtime/log.ts";
import { isFault } from "../chat-fault.ts";
import { OLDEST_COMMAND_MS } from "../recent-messages.ts";
import type { Outgoing, Transport, TransportHost } from "../transport.ts";
import { placeAt } from "./addresses.ts";
import { createApi } from "./api.ts";
import { ChatIds, inspectChat } from "./chat-ids.ts";
import { Hearing } from "./hearing.ts";
import { commandMenu } from "./menus.ts";
import { type Rendered, render, renderPlain } from "./render.ts";
import type { TelegramOptions } from "./settings.ts";

/** A poll that is this much overdue counts as a lost connection. */
const POLL_GRACE_MS = 8 * SECOND_MS;
/** Keeps the bot from spinning on a server that answers an empty poll at once. */
const SHORTEST_EMPTY_POLL_MS = SECOND_MS / 4;
const UPDATES = ["message", "callback_query", "my_chat_member"] as const;

/** The id of a message is its chat's id and its number, as a supergroup numbers its messages anew. */
export function createTransport(host: TransportHost<TelegramOptions>): Transport {
  const { clock, log, signal } = host.runtime;
  const options = host.options();
  const api = createApi(options, host.cutOff);
  const poller = createApi(options, signal, options.pollTimeoutMs + POLL_GRACE_MS);
  const ids = new ChatIds(host.memory, host.runtime);
  const hearing = new Hearing(host, api, ids);
  let botId = 0;
  let offset: number | undefined;
  let polledAt = Number.NEGATIVE_INFINITY;
  let hasMenu = false;
  if (options.wantsWebhook) log.warn({}, "useWebhook has no effect: the bot polls, and needs no public address");

  /** Resolves to the number of updates. */
  async function poll(bot: UserFromGetMe, waitMs: number, isBacklog: boolean): Promise<number> {
    const timeout = Math.floor(waitMs / SECOND_MS);
    const updates = await poller.getUpdates({ offset, timeout, allowed_updates: UPDATES });
    polledAt = clock.now();
    // After a week without updates, Telegram may number the next one lower.
    offset = undefined;
    for (const update of updates) {
      offset = update.update_id + 1;
      await hearing.take(update, bot, isBacklog).catch((error) => {
        log.warn({ cause: causeOf(error) }, "A command on Telegram went unanswered");
      });
    }
    return updates.length;
  }

  async function registerMenu(): Promise<void> {
    try {
      hasMenu = await api.setMyCommands(commandMenu(host.handler.commands));
    } catch (error) {
      if (!signal.aborted) log.warn({ cause: causeOf(error) }, "Could not set the command menu; typed commands work");
    }
  }

  /** Writes a message, and its bare lines if Telegram will not have its marks. */
  async function write<Value>(message: Outgoing, call: (rendered: Rendered) => Promise<Value>): Promise<Value> {
    try {
      return await call(render(message));
    } catch (error) {
      if (isFault(error, "message")) return call(renderPlain(message));
      throw error;
    }
  }

  return {
    rateLimitKey: (address) => placeAt(address).chat,

    async listen(onOnline) {
      const bot = await poller.getMe();
      botId = bot.id;
      // Telegram refuses to be polled while a webhook is set, as Buildbot may have left one.
      await poller.deleteWebhook();
      const isBacklog = clock.now() - polledAt > OLDEST_COMMAND_MS;
      while ((await poll(bot, 0, isBacklog)) > 0 && !signal.aborted);
      onOnline();
      if (!hasMenu) void registerMenu();
      while (!signal.aborted) {
        const begunAt = clock.now();
        const count = await poll(bot, options.pollTimeoutMs, false);
        if (count === 0) await clock.sleep(begunAt + SHORTEST_EMPTY_POLL_MS - clock.now(), signal);
      }
    },

    async inspect(address) {
      const { chat } = placeAt(address);
      ids.note(chat, (await ids.using(chat, (chatId) => inspectChat(api, chatId, botId))).id);
    },

    send(address, message) {
      const { chat, topic } = placeAt(address);
      return ids.using(chat, async (chatId) => {
        const parent = numberIn(chatId, message.under);
        const reply = parent === undefined ? undefined : { message_id: parent, allow_sending_without_reply: true };
        const sent = await write(message, ({ text, other }) =>
          api.sendMessage(chatId, text, { ...other, message_thread_id: topic, reply_parameters: reply }),
        );
        return `${sent.chat.id} ${sent.message_id}`;
      });
    },

    edit: (address, messageId, message) =>
      ids.using(placeAt(address).chat, async (chatId) => {
        const number = numberIn(chatId, messageId);
        if (number === undefined) return false;
        try {
          await write(message, ({ text, other }) => api.editMessageText(chatId, number, text, other));
          return true;
        } catch (error) {
          if (isFault(error, "gone", "unchanged")) return error.code === "unchanged";
          throw error;
        }
      }),
  };
}

/** The number of a message, if it is in this chat. */
function numberIn(chatId: string, messageId: string | undefined): number | undefined {
  const [chat, number] = messageId?.split(" ") ?? [];
  return chat === chatId ? Number(number) : undefined;
}
