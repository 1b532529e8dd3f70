import { counted } from "../../wording/phrases.ts";
import type { ChatKind } from "../chat-kind.ts";
import { checkWebhook } from "./check.ts";
import type { WebhookOptions } from "./options.ts";
import { webhookEntry } from "./settings.ts";
import { createWebhookChat } from "./webhook-chat.ts";

export const webhook: ChatKind<WebhookOptions> = {
  name: "webhook",
  section: "webhooks",
  requiredKey: "url",
  schema: webhookEntry,
  describe: ({ length }) => (length > 0 ? [counted(length, "webhook")] : []),
  create: createWebhookChat,
  check: checkWebhook,
};
