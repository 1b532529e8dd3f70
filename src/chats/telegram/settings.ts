import type { z } from "zod";
import { audienceKeys } from "../../config/audience.ts";
import type { Fault } from "../../config/config-error.ts";
import type { SchemaContext } from "../../config/context.ts";
import { duration, flag, matching, SHORTEST_WAIT_MS, text, wholeNumber } from "../../config/fields.ts";
import { secret } from "../../config/file-fields.ts";
import { convert, type Given, type KeysOf, section } from "../../config/structure.ts";
import { HOUR_MS, SECOND_MS } from "../../runtime/clock.ts";
import type { Secret } from "../../runtime/secret.ts";
import {
  apiAddress,
  type IdRule,
  missingRooms,
  type RoomOptions,
  type RoomValues,
  roomList,
  roomOptions,
  type SharedValues,
  sharedKeys,
} from "../room-settings.ts";
import { addressOf } from "./addresses.ts";

const DEFAULT_API = "https://api.telegram.org";

export const TELEGRAM_IDS: IdRule = { user: /^[1-9]\d{0,15}$/, form: "the number that /getid shows" };

export interface TelegramOptions extends RoomOptions {
  readonly token: Secret;
  /** What the config expects the bot to be called. */
  readonly username: string | undefined;
  readonly pollTimeoutMs: number;
  readonly retryDelayMs: number;
  /** The config came from a Buildbot that took a webhook. */
  readonly wantsWebhook: boolean;
}

interface TelegramValues extends SharedValues {
  token?: Secret;
  botToken?: Secret;
  chats?: RoomValues[];
  chatIds?: RoomValues[];
  api: string;
  botUsername?: string;
  pollTimeout: number;
  retryDelay: number;
  useWebhook: boolean;
  certificate?: string;
}

const chatId = matching(
  /^(?:-?[1-9]\d{0,15}|@[A-Za-z]\w{3,31})$/,
  'is not a chat. Write its id, such as -1001234567890, or "@name" for a public one.',
);

function tokenProblem(value: string): string | undefined {
  if (/^\d{1,20}:[\w-]{1,200}$/.test(value)) return undefined;
  return 'is not a bot token. Copy it from @BotFather: digits, a colon and letters, with no "bot" in front.';
}

function telegramKeys(context: SchemaContext): KeysOf<TelegramValues> {
  const keys = { chat: chatId, topic: wholeNumber(1, 2 ** 31 - 1).optional(), ...audienceKeys(context) };
  const withKeys = convert(section(keys), (room) => ({ ...room, address: addressOf(room.chat, room.topic) }));
  const chats = roomList(chatId, withKeys).optional();
  const token = secret(context, tokenProblem).optional();
  return {
    token,
    chats,
    api: apiAddress(DEFAULT_API).default(DEFAULT_API),
    pollTimeout: duration(SECOND_MS, HOUR_MS).default(10 * SECOND_MS),
    retryDelay: duration(SHORTEST_WAIT_MS, HOUR_MS).default(30 * SECOND_MS),
    botToken: token,
    chatIds: chats,
    botUsername: text.optional(),
    useWebhook: flag.default(false),
    certificate: text.optional(),
    ...sharedKeys(context, TELEGRAM_IDS),
  };
}

function conflicts(given: Given<keyof TelegramValues>): Fault[] {
  const twice = (ours: keyof TelegramValues, buildbots: keyof TelegramValues): Fault[] =>
    given.has(ours) && given.has(buildbots)
      ? [{ path: [buildbots], message: `is the same as ${ours}. Keep one.` }]
      : [];
  return [
    ...(given.has("token") || given.has("botToken") ? [] : [{ path: ["token"], message: "is missing. Add it." }]),
    ...twice("token", "botToken"),
    ...twice("chats", "chatIds"),
    // Buildbot's own bot needs no chats.
    ...missingRooms(
      "chats",
      (["chats", "chatIds", "dmUsers", "botToken"] as const).some((key) => given.has(key)),
    ),
  ];
}

/** One entry of the `telegram` section. */
export function telegramBot(context: SchemaContext): z.ZodType<TelegramOptions> {
  return convert(section(telegramKeys(context), conflicts), (values, refuse) => ({
    ...roomOptions({ ...values, rooms: values.chats ?? values.chatIds ?? [] }, context, refuse),
    token: values.token ?? values.botToken ?? refuse("is missing. Add it.", ["token"]),
    username: values.botUsername?.replace(/^@/, ""),
    pollTimeoutMs: values.pollTimeout,
    retryDelayMs: values.retryDelay,
    wantsWebhook: values.useWebhook,
  }));
}
