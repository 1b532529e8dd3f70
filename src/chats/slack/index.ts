import { counted } from "../../wording/phrases.ts";
import type { ChatKind } from "../chat-kind.ts";
import { handlesOf } from "../room-settings.ts";
import { createTransportChat, type TransportKind } from "../transport-chat.ts";
import { SLACK_IDS, type SlackOptions, slackApp } from "./settings.ts";

// A channel's address is its id, and so is a person's: Slack takes either as the place to post.
const transport: TransportKind<SlackOptions> = {
  title: "Slack",
  operatorTitle: "a workspace admin, the channel's creator",
  directory: { key: "slack", addressOf: (userId) => userId, isPrivate: (address) => SLACK_IDS.user.test(address) },
  longestButtonToken: 2000,
  connectionOf: ({ api, proxy, appToken, botToken }) => [api, proxy, appToken, botToken],
  load: async () => (await import("./transport.ts")).createTransport,
};

export const slack: ChatKind<SlackOptions> = {
  name: "slack",
  section: "slack",
  requiredKey: "botToken",
  schema: slackApp,
  handles: handlesOf(SLACK_IDS),
  authzOf: ({ authz }) => authz,
  describe: ({ length }) => (length > 0 ? [counted(length, "Slack app")] : []),
  create: (options, setup) => createTransportChat(transport, options, setup),
  check: async (options, runtime) => (await import("./check.ts")).checkSlack(options, runtime),
};
