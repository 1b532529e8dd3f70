// The part of the Bot API that the bot uses, from Telegram's published documentation and grammY's types.
import { EventEmitter, once } from "node:events";
import type { BotCommand, InlineKeyboardButton } from "grammy/types";
import { type Mishap, RateLimit, startHttpStandIn } from "../http-stand-in.ts";
import { badRequest, parseHtml, Refusal } from "./markup.ts";

export const TOKEN = "4242:s3cr3t-telegram-token";
export const [BOT, BOSS, MEMBER, STRANGER] = [4242, 101, 102, 103];
const ME = { id: BOT, is_bot: true, first_name: "Crier", username: "crier_bot" };
const PRESS_LIFE_MS = 15_000;

interface Group {
  type: string;
  members: Map<number, string>;
  topics: Set<number>;
  movedTo?: number;
}
export type Message = ReturnType<typeof parseHtml> & {
  id: number;
  chat: number;
  topic?: number;
  replyTo?: number;
  keys: InlineKeyboardButton.CallbackButton[];
  markup: string;
};
// biome-ignore lint/suspicious/noExplicitAny: it is whatever the bot sent
type Given = Record<string, any>;

export type TelegramStandIn = Awaited<ReturnType<typeof startTelegram>>;

export async function startTelegram() {
  const groups = new Map<number, Group>();
  const messages: Message[] = [];
  const presses = new Map<string, { at: number; alert?: string; isAnswered?: true }>();
  const started = new Set<number>();
  const events = new EventEmitter().setMaxListeners(0);
  const rateLimit = new RateLimit();
  const state = { menu: [] as BotCommand[], hasWebhook: false, polls: 0, mishap: undefined as Mishap, token: TOKEN };
  let updates: Given[] = [];
  let lastId = 0;

  function push(update: object) {
    updates.push({ update_id: ++lastId, ...update });
    events.emit("update");
  }
  const chatOf = (id: number) => ({
    id,
    type: groups.get(id)?.type ?? "private",
    title: groups.has(id) ? "Dev" : undefined,
  });
  const userOf = (id: number) => ({ id, is_bot: false, first_name: `User${id}` });

  function reach(given: unknown) {
    const id = Number(given);
    const group = groups.get(id);
    if (id > 0 && !started.has(id)) throw new Refusal(403, "Forbidden: bot can't initiate conversation with a user");
    if (!(id > 0) && !group) throw badRequest("chat not found");
    if (group?.movedTo)
      throw new Refusal(400, "Bad Request: group chat was upgraded to a supergroup chat", {
        migrate_to_chat_id: group.movedTo,
      });
    if (group && !group.members.has(BOT)) throw new Refusal(403, "Forbidden: bot was kicked from the supergroup chat");
    return id;
  }

  function contentOf({ chat_id, text, parse_mode, reply_markup }: Given) {
    const chat = reach(chat_id);
    const seconds = rateLimit.take(String(chat));
    if (seconds) throw new Refusal(429, `Too Many Requests: retry after ${seconds}`, { retry_after: seconds });
    if (parse_mode !== "HTML") throw badRequest("unsupported parse_mode");
    const keys: Message["keys"] = reply_markup?.inline_keyboard.flat() ?? [];
    if (keys.length > 100) throw badRequest("REPLY_MARKUP_TOO_LONG");
    if (keys.some((key) => !key.callback_data || Buffer.byteLength(key.callback_data) > 64))
      throw badRequest("BUTTON_DATA_INVALID");
    return { ...parseHtml(text), chat, keys, markup: JSON.stringify([text, keys]) };
  }

  const methods: Record<string, (given: Given, closed: AbortSignal) => unknown> = {
    getMe: () => ME,
    deleteWebhook: () => !Object.assign(state, { hasWebhook: false }).hasWebhook,
    setMyCommands({ commands }) {
      const isValid = (one: BotCommand) => /^[a-z\d_]{1,32}$/.test(one.command) && /^.{1,256}$/su.test(one.description);
      if (commands.length > 100 || !commands.every(isValid)) throw badRequest("BOT_COMMAND_INVALID");
      state.menu = commands;
      return true;
    },
    async getUpdates({ offset = 0, timeout = 0, allowed_updates: allowed }, closed) {
      if (state.hasWebhook) throw new Refusal(409, "Conflict: can't use getUpdates method while webhook is active");
      updates = updates.filter((one) => one.update_id >= offset && allowed.some((kind: string) => kind in one));
      if (timeout > 0) state.polls++;
      if (updates.length === 0 && timeout > 0) {
        const over = new AbortController();
        const timer = setTimeout(() => over.abort(), timeout * 1000);
        closed.addEventListener("abort", () => over.abort());
        await once(events, "update", { signal: over.signal }).catch(() => {});
        clearTimeout(timer);
      }
      return updates.slice(0, 100);
    },
    getChat: ({ chat_id }) => ({ ...chatOf(reach(chat_id)), permissions: { can_send_messages: true } }),
    getChatMember: ({ chat_id, user_id }) => ({
      user: userOf(user_id),
      status: groups.get(reach(chat_id))?.members.get(user_id) ?? "left",
    }),
    sendMessage(given) {
      const { message_thread_id: topic, reply_parameters: reply } = given;
      const content = contentOf(given);
      if (topic && !groups.get(content.chat)?.topics.has(topic)) throw badRequest("message thread not found");
      const isThere = messages.some(({ id, chat }) => id === reply?.message_id && chat === content.chat);
      if (reply && !isThere && !reply.allow_sending_without_reply) throw badRequest("message to be replied not found");
      const message = { ...content, id: ++lastId, topic, replyTo: isThere ? reply.message_id : undefined };
      messages.push(message);
      events.emit("message", message);
      return { message_id: message.id, chat: chatOf(message.chat) };
    },
    editMessageText(given) {
      const content = contentOf(given);
      const message = messages.find(({ id, chat }) => id === given.message_id && chat === content.chat);
      if (!message) throw badRequest("message to edit not found");
      if (message.markup === content.markup) throw badRequest("message is not modified");
      Object.assign(message, content, { alerted: message.alerted });
      return { message_id: message.id, chat: chatOf(message.chat) };
    },
    answerCallbackQuery({ callback_query_id: id, text = "" }) {
      const press = presses.get(id);
      if (!press || press.isAnswered || Date.now() - press.at > PRESS_LIFE_MS) throw badRequest("query is too old");
      if (text.length > 200) throw badRequest("MESSAGE_TOO_LONG");
      Object.assign(press, { isAnswered: true, alert: text });
      return true;
    },
  };

  const http = await startHttpStandIn(async (request, body, response) => {
    const [, token, name = ""] = /^\/bot([^/]*)\/(\w+)$/.exec(request.url ?? "") ?? [];
    const mishap = name === "sendMessage" ? state.mishap : undefined;
    const closed = new AbortController();
    response.once("close", () => closed.abort());
    // A proxy's error page can quote the address, token and all.
    if (mishap === 500) return response.writeHead(502).end(`<html>Bad gateway for ${request.url}</html>`);
    try {
      if (token !== state.token) throw new Refusal(401, "Unauthorized");
      if (!methods[name]) throw new Refusal(404, "Not Found");
      const result = await methods[name](JSON.parse(body), closed.signal);
      return mishap ? response.destroy() : response.end(JSON.stringify({ ok: true, result }));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { status, message: description, parameters } = error;
      return response.writeHead(status).end(JSON.stringify({ ok: false, error_code: status, description, parameters }));
    }
  });

  function say(user: number, chat: number, text: string | undefined, more: object = {}, kind = "message") {
    if (chat === user) started.add(user);
    const date = Math.floor(Date.now() / 1000);
    push({ [kind]: { message_id: ++lastId, date, from: userOf(user), chat: chatOf(chat), text, ...more } });
  }

  return {
    ...{ link: http.link, close: http.close, groups, messages, started, events, rateLimit, state, say },
    settings: { token: TOKEN, api: `http://${http.host}` },
    addGroup(type = "supergroup") {
      const id = -1_000_000_000_000 - ++lastId;
      const members = new Map([
        [BOT, "member"],
        [BOSS, "creator"],
        [MEMBER, "member"],
      ]);
      groups.set(id, { type, members, topics: new Set() });
      return id;
    },
    setBotIn(chat: number, isIn: boolean) {
      if (isIn) groups.get(chat)?.members.set(BOT, "member");
      else groups.get(chat)?.members.delete(BOT);
      push({
        my_chat_member: { chat: chatOf(chat), new_chat_member: { user: ME, status: isIn ? "member" : "kicked" } },
      });
    },
    /** Presses the newest button with this label. */
    press(user: number, label: string) {
      const message = messages.findLast(({ keys }) => keys.some(({ text }) => text === label));
      if (!message) throw new Error(`No button says ${label}.`);
      const data = message.keys.find(({ text }) => text === label)?.callback_data;
      const id = `press${++lastId}`;
      presses.set(id, { at: Date.now() });
      const topic = { is_topic_message: message.topic && true, message_thread_id: message.topic };
      push({
        callback_query: {
          id,
          from: userOf(user),
          data,
          message: { message_id: message.id, chat: chatOf(message.chat), ...topic },
        },
      });
      return presses.get(id);
    },
  };
}
