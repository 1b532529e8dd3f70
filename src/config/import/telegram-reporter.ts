import type { ReporterKind } from "./reporter.ts";

/** `reporters.TelegramBot`. The bot always polls, so what only a webhook needs is left out. */
export const TELEGRAM_REPORTER: ReporterKind = {
  parameters: `bot_token chat_ids authz bot_username tags notify_events showBlameList useRevisions useWebhook
    certificate pollTimeout retryDelay`.split(/\s+/),
  keys: { bot_token: "token", chat_ids: "chats", useWebhook: "", certificate: "" },
  standIns: { token: "0:fill-this-in", chats: [] },
  nameFor: () => "main",
};
