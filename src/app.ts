// Puts the parts together, and starts, reloads and stops them.

import { Announcer } from "./announce/announcer.ts";
import { countEvents } from "./announce/count-events.ts";
import type { Chat, ChatMemory } from "./chats/chat.ts";
import type { DryRun } from "./chats/dry-run.ts";
import { COMMANDS } from "./commands/catalogue.ts";
import type { Command } from "./commands/command.ts";
import { Dispatcher } from "./commands/dispatcher.ts";
import { HealthMonitor } from "./commands/health-monitor.ts";
import { Listener } from "./http/listener.ts";
import { HOUR_MS, SECOND_MS } from "./runtime/clock.ts";
import { within } from "./runtime/deadline.ts";
import { MetricTotals } from "./runtime/metric-totals.ts";
import { type Runtime, stoppable } from "./runtime/runtime.ts";
import type { Settings } from "./settings.ts";
import { openStore, type Store } from "./store/store.ts";
import { Tracker } from "./tracking/tracker.ts";
import { Triage } from "./triage/triage.ts";
import { chatKinds, serverPlans } from "./wiring.ts";

/** A master that hangs must not keep the bot out of its chats. */
const FIRST_CONTACT_MS = 10 * SECOND_MS;
/** With the three seconds that chats may take, the bot is gone within five. */
const LAST_ANSWERS_MS = SECOND_MS;

export interface Bot {
  /**
   * Resolves once the chats have been started. They connect in their own time. Rejects with a `ConfigError`, before
   * anything is contacted, if the address in `http` cannot be had; the bot then only needs stopping.
   */
  readonly started: Promise<void>;
  /** Resolves when every command heard so far has been answered. */
  idle(): Promise<void>;
  /**
   * Takes on new settings, all but `database`. Servers and chats whose own are unchanged stay connected. Rejects with
   * a `ConfigError`, and keeps the old settings, if the address in `http` cannot be had.
   */
  reload(settings: Settings): Promise<void>;
  stop(): Promise<void>;
}

/** What a program adds to the config's own. */
export interface Additions {
  readonly chats?: readonly Chat[];
  readonly commands?: readonly Command[];
  /** Takes all that is announced in the config's chats, which are then never connected. */
  readonly dryRun?: DryRun;
}

/** Throws a `StoreError`, before anything is contacted, if the database cannot be used. */
export function startBot(initial: Settings, outer: Runtime, additions: Additions = {}): Bot {
  let settings = initial;
  const totals = new MetricTotals(outer.meter);
  const { runtime, abort } = stoppable({ ...outer, meter: totals });
  const store = openStore(settings.database, runtime);
  const commands = [...new Map([...COMMANDS, ...(additions.commands ?? [])].map((one) => [one.name, one])).values()];
  const materials = { settings: () => settings, commands, store, totals };
  const { tracker, triage, announcer, dispatcher, listener } = assemble(materials, runtime);
  const kinds = chatKinds(commands);
  const memoryOf = memoriesIn(store);

  /** The one step that can fail, so it comes first. A dryRun may run beside the real bot, and leaves it its port. */
  const listen = ({ http }: Settings): Promise<void> => listener.configure(additions.dryRun ? undefined : http);

  async function apply(ownChats: readonly Chat[]): Promise<void> {
    const followers = tracker.configure(serverPlans(settings));
    const turnovers = kinds.map((kind) => kind(settings, { runtime, memoryOf, dryRun: additions.dryRun }));
    announcer.configure([...turnovers.flatMap(({ chats }) => chats), ...(additions.chats ?? [])], settings.people);
    for (const follower of followers) triage.of(follower);
    // The line between history and news is drawn, and saved, before anybody can see the bot and expect news of it.
    await within(runtime.clock, FIRST_CONTACT_MS, Promise.all(followers.map((follower) => follower.start())));
    await Promise.all(turnovers.map(({ closed }) => closed));
    if (runtime.signal.aborted) return;
    store.writer.saveNow();
    for (const chat of [...turnovers.flatMap(({ added }) => added), ...ownChats])
      chat.start(dispatcher.handlerFor(chat));
  }

  async function tidyUp(): Promise<void> {
    while (!runtime.signal.aborted) {
      const time = runtime.clock.now() - settings.retentionMs;
      for (const keeper of [tracker, triage, announcer, store.audit]) keeper.forgetBefore(time);
      await runtime.clock.sleep(Math.min(HOUR_MS, settings.retentionMs), runtime.signal);
    }
  }

  async function start(): Promise<void> {
    await listen(settings);
    if (runtime.signal.aborted) return;
    const applying = apply(additions.chats ?? []);
    void triage.recomputeWeekly();
    void tidyUp();
    await applying;
  }

  async function change(next: Settings): Promise<void> {
    await started;
    if (!runtime.signal.aborted) await listen(next);
    settings = next;
    if (!runtime.signal.aborted) await apply([]);
  }

  async function stop(): Promise<void> {
    await within(runtime.clock, LAST_ANSWERS_MS, dispatcher.idle());
    abort();
    // A reload may still be closing the chats that it retired.
    await Promise.all([applied, ...announcer.roll.all().map((chat) => chat.stop())]);
    await listener.configure(undefined);
    // Lets the couriers note what the chats confirmed as they closed.
    await new Promise(setImmediate);
    store.close();
  }

  const started = start();
  let applied = started.catch(() => undefined);
  let stopping: Promise<void> | undefined;
  const reload = (next: Settings): Promise<void> => {
    const applying = applied.then(() => change(next));
    // Only its caller hears of a failure, and the next reload goes ahead.
    applied = applying.catch(() => undefined);
    return applying;
  };
  return { started, idle: () => dispatcher.idle(), reload, stop: () => (stopping ??= stop()) };
}

interface Materials {
  settings(): Settings;
  readonly commands: readonly Command[];
  readonly store: Store;
  readonly totals: MetricTotals;
}

interface Parts {
  readonly tracker: Tracker;
  readonly triage: Triage;
  readonly announcer: Announcer;
  readonly dispatcher: Dispatcher;
  readonly listener: Listener;
}

/** News flows from the tracker through triage to the announcer. Commands and HTTP read all three. */
function assemble({ settings, commands, store, totals }: Materials, runtime: Runtime): Parts {
  const tracker: Tracker = new Tracker(
    {
      rules: settings,
      publish(news, isStale = false) {
        countEvents(totals, news, "published");
        announcer.newsroom.publish(news, isStale, triage.take(news, isStale));
      },
      wantsChanges: () => announcer.isAnybodySubscribed("change"),
      onReset: (server) => announcer.forgetServer(server),
    },
    store,
    runtime,
  );
  const announcer = new Announcer({ tracker, pacing: settings }, store, runtime);
  const triage = new Triage(
    {
      tracker,
      settings: () => settings().triage,
      saved: () => store.writer.saved(),
      wantsOwners: () => announcer.callouts.canReachAnybody,
      conclude(news, isStale) {
        countEvents(totals, news, "concluded");
        announcer.newsroom.conclude(news, isStale);
      },
    },
    runtime,
  );
  const monitor = new HealthMonitor({ tracker, announcer, writer: store.writer, totals }, runtime);
  const services = { tracker, triage, announcer, monitor };
  const commandsPerMinute = (): number => settings().commandsPerMinute;
  const pageUrl = (): string | undefined => settings().http?.publicUrl;
  const dispatcher = new Dispatcher({ ...services, commands, commandsPerMinute, pageUrl }, store, runtime);
  return { tracker, triage, announcer, dispatcher, listener: new Listener({ ...services, runtime }) };
}

function memoriesIn(store: Store): (chat: string) => ChatMemory {
  const memories = new Map<string, ChatMemory>();
  return (chat) => {
    const memory = memories.get(chat) ?? store.chatNotes(chat);
    memories.set(chat, memory);
    return memory;
  };
}
