import type { Api } from "grammy";
import type { CallbackQuery, Chat, ChatMember, Message, Update, User, UserFromGetMe } from "grammy/types";
import QuickLRU from "quick-lru";
import { plainText } from "../../model/message.ts";
import { HOUR_MS, SECOND_MS } from "../../runtime/clock.ts";
import { within } from "../../runtime/deadline.ts";
import { AccessCheck, type Admission, speakerWithId } from "../access-check.ts";
import type { Reply } from "../chat.ts";
import { ChatFault } from "../chat-fault.ts";
import type { TransportHost } from "../transport.ts";
import { addressOf, isPerson, placeAt } from "./addresses.ts";
import type { ChatIds } from "./chat-ids.ts";
import { ownAnswer, spelledOut } from "./menus.ts";
import type { TelegramOptions } from "./settings.ts";

/** A pressed button spins until the bot has answered the press. */
const LONGEST_SPIN_MS = 2 * SECOND_MS;
const LONGEST_ALERT = 200;

const isMember = (member: ChatMember): boolean =>
  member.status === "restricted" ? member.is_member : member.status !== "left" && member.status !== "kicked";

/** Turns Telegram's updates into commands. */
export class Hearing {
  readonly #host: TransportHost<TelegramOptions>;
  readonly #api: Api;
  readonly #ids: ChatIds;
  readonly #access: AccessCheck;
  readonly #strangeChats = new QuickLRU<number, true>({ maxSize: 1000, maxAge: HOUR_MS });

  constructor(host: TransportHost<TelegramOptions>, api: Api, ids: ChatIds) {
    this.#host = host;
    this.#api = api;
    this.#ids = ids;
    this.#access = new AccessCheck({
      configured: () => this.#chats().filter((chat) => !isPerson(chat)),
      isListed: (userId) => [...host.options().listed, ...this.#chats()].includes(userId),
      rolesIn: async (chat, userId) => {
        const member = await this.#memberOf(chat, Number(userId));
        return member && isMember(member) ? [] : undefined;
      },
    });
  }

  /** `isBacklog` updates waited while the bot was away. A press has no date, so none of those is obeyed. */
  async take(update: Update, bot: UserFromGetMe, isBacklog: boolean): Promise<void> {
    const { message, callback_query: press, my_chat_member: change } = update;
    if (change || message?.forum_topic_reopened) this.#host.recheck();
    if (change && change.chat.type !== "private" && !this.#configured(change.chat.id)) this.#noteStranger(change.chat);
    if (message?.migrate_to_chat_id) this.#migrate(message.chat.id, message.migrate_to_chat_id);
    if (message?.migrate_from_chat_id) this.#migrate(message.migrate_from_chat_id, message.chat.id);
    if (message) await this.#hearMessage(message, bot, isBacklog);
    if (press && !isBacklog) await this.#hearPress(press);
  }

  async #hearMessage(message: Message, bot: UserFromGetMe, isBacklog: boolean): Promise<void> {
    const { handler, publisher, recent } = this.#host;
    const { from, chat, date } = message;
    if (!from || from.is_bot || message.sender_chat || message.forward_origin || message.via_bot) return;
    const command = commandIn(message.text ?? "", bot.username, chat.type === "private");
    const key = `${chat.id} ${message.message_id}`;
    // A date is in whole seconds, so one from the second of the start counts only if it did not wait for the bot.
    if (!command || !recent.isNew(key, (date + (isBacklog ? 0 : 1)) * SECOND_MS)) return;
    const topic = topicOf(message);
    const admission = await this.#admit(from, chat, topic);
    if (!admission) return this.#noteStranger(chat);

    const { address, isPrivate, speaker } = admission;
    const question = { address, askerId: speaker.id, key, under: isPrivate ? undefined : key };
    const reply = (answer: Reply): void => publisher.answer(question, answer);
    const text = spelledOut(command.text, handler.commands);
    const own = ownAnswer(text, { address, userId: from.id, chatId: chat.id, topic }, handler);
    if (own) reply(own);
    else handler.hear({ ...admission, text, mayBeForOthers: command.mayBeForOthers, reply });
  }

  async #hearPress({ id, from, message, data }: CallbackQuery): Promise<void> {
    const { handler, publisher, recent, runtime } = this.#host;
    if (!message || data === undefined || from.is_bot || !recent.isNew(id)) return;
    const acknowledge = (text?: string): void =>
      publisher.answerAside(String(from.id), () => this.#api.answerCallbackQuery(id, { text, show_alert: !!text }));
    const admission = await this.#admit(from, message.chat, topicOf(message));
    if (!admission) return acknowledge("I take no commands here.");
    const invocation = publisher.press(data, admission.speaker.id);
    if (typeof invocation === "string") return acknowledge(invocation);

    const replying = new Promise<Reply>((reply) =>
      handler.hear({ ...admission, invocation, mayBeForOthers: false, reply }),
    );
    const question = { address: admission.address, askerId: admission.speaker.id, key: id };
    void within(runtime.clock, LONGEST_SPIN_MS, replying).then(async (quick) => {
      const aside = quick?.isAside && !quick.actions?.length ? quick.lines.map(plainText).join("\n") : "";
      if (aside !== "" && aside.length <= LONGEST_ALERT) return acknowledge(aside);
      acknowledge();
      publisher.answer(question, await replying);
    });
  }

  /** Undefined for a stranger, or a chat that is not in the config. */
  async #admit(user: User, chat: Chat, topic: number | undefined): Promise<Admission | undefined> {
    const who = { id: String(user.id), name: user.username ?? user.first_name };
    if (chat.type === "private") {
      const roles = await this.#access.rolesInPrivate(who.id);
      return roles && { address: who.id, isPrivate: true, speaker: speakerWithId(who, roles, false) };
    }
    const configured = this.#configured(chat.id);
    if (configured === undefined) return undefined;
    // Somebody whose rank is not known still gets an answer, as an ordinary member.
    const status = (await this.#memberOf(configured, user.id).catch(() => undefined))?.status;
    const speaker = speakerWithId(who, [], status === "creator" || status === "administrator");
    return { address: addressOf(configured, topic), isPrivate: false, speaker };
  }

  async #memberOf(chat: string, userId: number): Promise<ChatMember | undefined> {
    try {
      return await this.#ids.using(chat, (chatId) => this.#api.getChatMember(chatId, userId));
    } catch (error) {
      if (error instanceof ChatFault && error.scope === "place") return undefined;
      throw error;
    }
  }

  #chats(): string[] {
    return [...new Set(this.#host.options().rooms.map(({ address }) => placeAt(address).chat))];
  }

  /** The chat as the config spells it. */
  #configured(chatId: number): string | undefined {
    return this.#chats().find((chat) => this.#ids.of(chat) === String(chatId));
  }

  #migrate(oldId: number, newId: number): void {
    const chat = this.#configured(oldId);
    if (chat !== undefined) this.#ids.note(chat, newId);
  }

  /** Telegram's apps do not show a chat's id, so this line is how a newcomer learns it. */
  #noteStranger({ id, title, type }: Chat): void {
    if (this.#strangeChats.has(id)) return;
    this.#strangeChats.set(id, true);
    this.#host.runtime.log.info({ id, title, type }, "Ignoring a chat that is not in the config");
  }
}

/** Replies outside a forum have a thread id too. */
function topicOf(message: Pick<Message, "is_topic_message" | "message_thread_id">): number | undefined {
  return message.is_topic_message ? message.message_thread_id : undefined;
}

/** Reads `/status`, `/status@bot` and `@bot status`, and in private any text. */
function commandIn(
  said: string,
  bot: string,
  isPrivate: boolean,
): { text: string; mayBeForOthers: boolean } | undefined {
  const [, name, addressee, rest = ""] = /^\/([\w-]+)(?:@(\w+))?(\s.*)?$/s.exec(said) ?? [];
  const isBot = (username: string | undefined): boolean => username?.toLowerCase() === bot.toLowerCase();
  if (name !== undefined) {
    if (addressee !== undefined && !isBot(addressee)) return undefined;
    // What follows `/start` comes from the link that opened the chat.
    return { text: name === "start" ? name : (name + rest).trim(), mayBeForOthers: !isPrivate && !addressee };
  }
  const [, mentioned, after = ""] = /^@(\w+)[\s:,]*(.*)$/s.exec(said) ?? [];
  if (isBot(mentioned)) return { text: after.trim(), mayBeForOthers: false };
  return isPrivate && said.trim() !== "" ? { text: said.trim(), mayBeForOthers: false } : undefined;
}
