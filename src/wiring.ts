// The kinds of server and chat that there are. A new one is a folder, its section in settings.ts, and its lines here.

import { checkDiscord } from "./chats/discord/checkup.ts";
import { createDiscordChat } from "./chats/discord/discord-chat.ts";
import { checkIrc } from "./chats/irc/check.ts";
import { createIrcChat } from "./chats/irc/irc-chat.ts";
import { checkMail } from "./chats/mail/check.ts";
import { createMailChat } from "./chats/mail/mail-chat.ts";
import { type ChatKind, chatKind } from "./chats/switchboard.ts";
import { createWebhookChat } from "./chats/webhook/webhook-chat.ts";
import type { Check } from "./model/checkup.ts";
import type { CommandSpec } from "./model/command-spec.ts";
import type { Runtime } from "./runtime/runtime.ts";
import { connectBuildbot } from "./servers/buildbot/buildbot.ts";
import { checkBuildbot } from "./servers/buildbot/check.ts";
import type { Settings } from "./settings.ts";
import { checkDatabase } from "./store/check.ts";
import type { ServerPlan } from "./tracking/tracker.ts";

export function serverPlans({ servers }: Settings): ServerPlan[] {
  return Object.entries(servers).map(([name, { buildbot, following }]) => ({
    name,
    following,
    options: buildbot,
    connect: (runtime) => connectBuildbot(buildbot, runtime),
  }));
}

export function chatKinds(commands: readonly CommandSpec[]): ChatKind<Settings>[] {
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

interface Diagnosis {
  readonly name: string;
  run(runtime: Runtime): Promise<Check[]>;
}

/** All that `doctor` looks at. */
export function checkups({ database, servers, irc, discord, mail, webhooks }: Settings): Diagnosis[] {
  return [
    { name: "database", run: async () => [checkDatabase(database)] },
    ...checkupsOf("server", servers, ({ buildbot }, runtime) => checkBuildbot(buildbot, runtime)),
    ...checkupsOf("irc", irc, checkIrc),
    ...checkupsOf("discord", discord, checkDiscord),
    ...checkupsOf("mail", mail, checkMail),
    // It brings an HTTP client, which a running bot without webhooks should not pay for.
    ...checkupsOf("webhook", webhooks, async (...given) =>
      (await import("./chats/webhook/check.ts")).checkWebhook(...given),
    ),
  ];
}

function checkupsOf<Options>(
  kind: string,
  section: Record<string, Options>,
  check: (options: Options, runtime: Runtime) => Promise<Check[]>,
): Diagnosis[] {
  return Object.entries(section).map(([entry, options]) => ({
    name: `${kind}/${entry}`,
    run: (runtime) => check(options, runtime),
  }));
}
