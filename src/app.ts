// Wires the parts together. The only file that knows them all.
import { Announcer } from "./announce/announcer.ts";
import type { Chat, ChatMemory } from "./chats/chat.ts";
import { createDiscordChat } from "./chats/discord/discord-chat.ts";
import { createIrcChat } from "./chats/irc/irc-chat.ts";
import { createMailChat } from "./chats/mail/mail-chat.ts";
import { createWebhookChat } from "./chats/webhook/webhook-chat.ts";
import { COMMANDS } from "./commands/catalogue.ts";
import { Dispatcher } from "./commands/dispatcher.ts";
import { HOUR_MS, SECOND_MS } from "./runtime/clock.ts";
import { within } from "./runtime/deadline.ts";
import { type Runtime, stoppable } from "./runtime/runtime.ts";
import { connectBuildbot } from "./servers/buildbot/buildbot.ts";
import type { Settings } from "./settings.ts";
import { openStore, type Store } from "./store/store.ts";
import { Fleet } from "./tracking/fleet.ts";

/** A master that hangs must not keep the bot out of its chats. */
const FIRST_CONTACT_MS = 10 * SECOND_MS;
/** With the three seconds that chats may take, the bot is gone within five. */
const LAST_ANSWERS_MS = SECOND_MS;

export interface Bot {
  /** Resolves once the chats have been started. They connect in their own time. */
  readonly started: Promise<void>;
  /** Resolves when every command heard so far has been answered. */
  idle(): Promise<void>;
  stop(): Promise<void>;
}

/** Throws a `StoreError`, before anything is contacted, if the database cannot be used. */
export function startBot(settings: Settings, outer: Runtime, moreChats: readonly Chat[] = []): Bot {
  const { runtime, abort } = stoppable(outer);
  const store = openStore(settings.database, runtime);
  const chats = [...configuredChats(settings, store, runtime), ...moreChats];
  const servers = Object.entries(settings.servers).map(([name, { buildbot, following }]) => ({
    name,
    following,
    server: connectBuildbot(buildbot, { ...runtime, log: runtime.log.child({ server: name }) }),
  }));

  const { flapping, summariseAfterMs, commandsPerMinute } = settings;
  const fleet: Fleet = new Fleet(
    { servers, flapping, staleAfterMs: summariseAfterMs, publish: (news, isStale) => announcer.publish(news, isStale) },
    store,
    runtime,
  );
  const announcer = new Announcer({ ...settings, chats, fleet }, store, runtime);
  const dispatcher = new Dispatcher(
    { commands: COMMANDS, fleet, announcer, commandsPerMinute: () => commandsPerMinute },
    store,
    runtime,
  );

  async function start(): Promise<void> {
    announcer.start();
    // The line between history and news is drawn, and saved, before anybody can see the bot and expect news of it.
    await within(runtime.clock, FIRST_CONTACT_MS, Promise.all(fleet.followers.map((follower) => follower.start())));
    if (runtime.signal.aborted) return;
    store.writer.saveNow();
    for (const chat of chats) chat.start(dispatcher.deskFor(chat));
  }

  async function tidyUp(): Promise<void> {
    while (!runtime.signal.aborted) {
      for (const keeper of [fleet, announcer, store.audit])
        keeper.forgetBefore(runtime.clock.now() - settings.retentionMs);
      await runtime.clock.sleep(Math.min(HOUR_MS, settings.retentionMs), runtime.signal);
    }
  }

  async function stop(): Promise<void> {
    await within(runtime.clock, LAST_ANSWERS_MS, dispatcher.idle());
    abort();
    await Promise.all(chats.map((chat) => chat.stop()));
    // Lets the couriers note what the chats confirmed as they closed.
    await new Promise(setImmediate);
    store.close();
  }

  const started = start();
  void tidyUp();
  let stopping: Promise<void> | undefined;
  return { started, idle: () => dispatcher.idle(), stop: () => (stopping ??= stop()) };
}

type ChatFactory<Options> = (name: string, options: Options, memory: ChatMemory, runtime: Runtime) => Chat;

function configuredChats(settings: Settings, store: Store, runtime: Runtime): Chat[] {
  const dangerous = COMMANDS.filter(({ isDangerous }) => isDangerous).map(({ name }) => name);
  const each = <Options>(kind: string, entries: Record<string, Options>, create: ChatFactory<Options>): Chat[] =>
    Object.entries(entries).map(([entry, options]) => {
      const name = `${kind}/${entry}`;
      return create(name, options, store.chatNotes(name), { ...runtime, log: runtime.log.child({ chat: name }) });
    });
  return [
    ...each("irc", settings.irc, (...given) => createIrcChat(...given, dangerous)),
    ...each("discord", settings.discord, createDiscordChat),
    ...each("mail", settings.mail, createMailChat),
    ...each("webhook", settings.webhooks, createWebhookChat),
  ];
}
