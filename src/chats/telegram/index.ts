import { counted } from "../../wording/phrases.ts";
import type { ChatKind } from "../chat-kind.ts";
import { handlesOf } from "../room-settings.ts";
import { createTransportChat, type TransportKind } from "../transport-chat.ts";
import { isPerson, placeAt } from "./addresses.ts";
import { TELEGRAM_IDS, type TelegramOptions, telegramBot } from "./settings.ts";

const transport: TransportKind<TelegramOptions> = {
  title: "Telegram",
  operatorTitle: "an administrator of the group",
  directory: { key: "telegram", addressOf: (userId) => userId, isPrivate: isPerson },
  longestButtonToken: 64,
  connectionOf: ({ api, proxy, token, pollTimeoutMs, wantsWebhook }) => [
    api,
    proxy,
    token,
    pollTimeoutMs,
    wantsWebhook,
  ],
  longestRetryMs: ({ retryDelayMs }) => retryDelayMs,
  // The other topics of a forum that is in the config.
  audienceOfOther(address, { rooms, audience }) {
    const { chat } = placeAt(address);
    if (!rooms.some((room) => placeAt(room.address).chat === chat)) return undefined;
    return rooms.find((room) => room.address === chat)?.audience ?? audience;
  },
  load: async () => (await import("./transport.ts")).createTransport,
};

export const telegram: ChatKind<TelegramOptions> = {
  name: "telegram",
  section: "telegram",
  requiredKey: "token",
  schema: telegramBot,
  handles: handlesOf(TELEGRAM_IDS),
  authzOf: ({ authz }) => authz,
  describe: ({ length }) => (length > 0 ? [counted(length, "Telegram bot")] : []),
  create: (options, setup) => createTransportChat(transport, options, setup),
  check: async (options, runtime) => (await import("./check.ts")).checkTelegram(options, runtime),
};
