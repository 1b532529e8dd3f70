// The kinds of server and chat that there are. A new one is a folder, its section in settings.ts, and a line here.
import { createDiscordChat } from "./chats/discord/discord-chat.ts";
import { createIrcChat } from "./chats/irc/irc-chat.ts";
import { createMailChat } from "./chats/mail/mail-chat.ts";
import { type ChatKind, chatKind } from "./chats/switchboard.ts";
import { createWebhookChat } from "./chats/webhook/webhook-chat.ts";
import type { Form } from "./model/form.ts";
import { connectBuildbot } from "./servers/buildbot/buildbot.ts";
import type { Settings } from "./settings.ts";
import type { ServerPlan } from "./tracking/fleet.ts";

export function serverPlans({ servers }: Settings): ServerPlan[] {
  return Object.entries(servers).map(([name, { buildbot, following }]) => ({
    name,
    following,
    options: buildbot,
    connect: (runtime) => connectBuildbot(buildbot, runtime),
  }));
}

export function chatKinds(commands: readonly Form[]): ChatKind<Settings>[] {
  const dangerous = commands.filter(({ isDangerous }) => isDangerous).map(({ name }) => name);
  return [
    chatKind(
      "irc",
      ({ irc }: Settings) => irc,
      (...given) => createIrcChat(...given, dangerous),
    ),
    chatKind("discord", ({ discord }: Settings) => discord, createDiscordChat),
    chatKind("mail", ({ mail }: Settings) => mail, createMailChat),
    chatKind("webhook", ({ webhooks }: Settings) => webhooks, createWebhookChat),
  ];
}
