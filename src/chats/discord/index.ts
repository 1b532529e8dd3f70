import { matching } from "../../config/fields.ts";
import { counted } from "../../wording/phrases.ts";
import type { ChatKind } from "../chat-kind.ts";
import { createDiscordChat } from "./discord-chat.ts";
import type { DiscordOptions } from "./options.ts";
import { discordBot } from "./settings.ts";

export const discord: ChatKind<DiscordOptions> = {
  name: "discord",
  section: "discord",
  requiredKey: "token",
  schema: discordBot,
  handles: matching(/^\d{17,20}$/, "is not a Discord user id. Copy it with Developer Mode on."),
  authzOf: ({ authz }) => authz,
  describe: ({ length }) => (length > 0 ? [counted(length, "Discord bot")] : []),
  create: createDiscordChat,
  check: async (options, runtime) => (await import("./check.ts")).checkDiscord(options, runtime),
};
