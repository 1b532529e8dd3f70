// Puts the parts together, and starts, reloads and stops them.

import { Announcer } from "./announce/announcer.ts";
import { subscriptionsOf } from "./announce/decide.ts";
import { Destinations } from "./announce/destinations.ts";
import { People } from "./announce/people.ts";
import type { Chat } from "./chats/chat.ts";
import { ChatRegistry } from "./chats/chat-registry.ts";
import type { DryRun } from "./chats/dry-run.ts";
import { COMMANDS } from "./commands/catalogue.ts";
import { checkAuthz } from "./commands/check-authz.ts";
import type { Command } from "./commands/command.ts";
import { Dispatcher } from "./commands/dispatcher.ts";
import { HealthMonitor } from "./commands/health-monitor.ts";
import { Listener } from "./http/listener.ts";
import { Incidents } from "./incidents/incidents.ts";
import { propertiesUsedBy } from "./model/audience.ts";
import type { EventName } from "./model/event.ts";
import type { Output } from "./model/pipeline.ts";
import { HOUR_MS, SECOND_MS } from "./runtime/clock.ts";
import { within } from "./runtime/deadline.ts";
import { MetricTotals } from "./runtime/metric-totals.ts";
import { type Runtime, stoppable } from "./runtime/runtime.ts";
import type { Settings } from "./settings.ts";
import { openDatabase } from "./store/open.ts";
import { Store } from "./store/store.ts";
import { Tracker } from "./tracking/tracker.ts";
import { infrastructureFinder } from "./triage/build-logs.ts";
import { Triage } from "./triage/triage.ts";

/** A server that hangs must not keep the bot out of its chats. */
const FIRST_CONTACT_MS = 10 * SECOND_MS;
/** With the three seconds that chats may take, the bot is gone within five. */
const LAST_ANSWERS_MS = SECOND_MS;

export interface Stages {
  readonly tracker: Tracker;
  readonly triage: Triage;
  readonly incidents: Incidents;
  readonly announcer: Announcer;
}

export interface Bot {
  /**
   * Resolves once the chats have been started. They connect in their own time. Rejects with a `ConfigError`, before
   * anything is contacted, if the address in `http` cannot be had; the bot then only needs stopping.
   */
  readonly started: Promise<void>;
  /** For a replay, which reads from them what has happened. */
  readonly stages: Stages;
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
  readonly dryRun?: DryRun;
}

/** Throws a `StoreError`, before anything is contacted, if the database cannot be used. */
export function startBot(initial: Settings, outer: Runtime, additions: Additions = {}): Bot {
  const { chats: ownChats = [], dryRun } = additions;
  let current = initial;
  const settings = (): Settings => current;
  const totals = new MetricTotals(outer.meter);
  const { runtime, abort } = stoppable({ ...outer, meter: totals });
  const store = new Store(openDatabase(initial.database), runtime);
  const commands = [...new Map([...COMMANDS, ...(additions.commands ?? [])].map((one) => [one.name, one])).values()];
  const dangerousCommands = commands.filter(({ isDangerous }) => isDangerous).map(({ name }) => name);

  // Who could hear news. The stages ask this so as not to read commits, or the owners of try builds, for nobody.
  const chats = new ChatRegistry({ ownChats, dangerousCommands, dryRun, memoryOf: store.chatNotes }, runtime);
  const destinations = new Destinations(store.destinations);
  const people = new People(store.preferences);
  const isWanted = (event: EventName): boolean =>
    destinations.all().some((one) => subscriptionsOf(one).includes(event) && chats.audienceAt(one));
  const wantsOwners = (): boolean =>
    !people.isEmpty || chats.all().some(({ directory }) => directory?.addressOfStranger);

  const properties = (): string[] => {
    const audiences = new Set(destinations.all().flatMap((one) => chats.audienceAt(one) ?? []));
    return [...new Set([...audiences].flatMap(propertiesUsedBy))];
  };

  const wishes = { properties, readsLogs: () => settings().triage.readsLogs };

  // servers → tracking → triage → incidents → announce → chats
  const findInfrastructure = infrastructureFinder(() => settings().triage);
  const tracker = new Tracker({ rules: settings, isWanted, findInfrastructure, wishes }, store, runtime);
  const triage = new Triage(tracker, { settings: () => settings().triage, wantsOwners }, store);
  const incidents = new Incidents({ tracker, triage, settings }, store, runtime);
  const { ledger } = incidents;
  const announcer = new Announcer(
    { tracker, triage, ledger, chats, destinations, people, pacing: settings },
    store,
    runtime,
  );
  pipe(tracker, triage, store);
  pipe(triage, incidents, store);
  pipe(incidents, announcer, store);

  // Commands and HTTP read the stages.
  const monitor = new HealthMonitor(
    { tracker, chats, outbox: announcer.outbox, writer: store.writer, totals },
    runtime,
  );
  const services = { tracker, triage, incidents, announcer, destinations, people, monitor };
  const dispatcher = new Dispatcher({ ...services, commands }, settings, store, runtime);
  const listener = new Listener({ ...services, chats, runtime });

  /** The one step that can fail, so it comes first. A dry run may run beside the real bot, and leaves it its port. */
  const listen = ({ http }: Settings): Promise<void> => listener.configure(dryRun ? undefined : http);

  async function apply(): Promise<void> {
    const followers = tracker.configure(current.servers);
    const retiring = chats.configure(current.chats);
    people.set(current.people);
    announcer.configure();
    for (const { name, authz } of chats.all()) {
      for (const { finding, fix } of checkAuthz(authz, commands)) runtime.log.warn({ chat: name }, `${finding} ${fix}`);
    }
    for (const follower of followers) {
      incidents.resume(follower);
      triage.of(follower).jobs.resume();
    }
    // Where news begins is settled, and saved, before anybody can see the bot and expect news of it.
    await within(runtime.clock, FIRST_CONTACT_MS, Promise.all(followers.map((follower) => follower.start())));
    await retiring;
    if (runtime.signal.aborted) return;
    store.writer.saveNow();
    chats.start((chat) => dispatcher.handlerFor(chat));
  }

  async function forgetOldRecords(): Promise<void> {
    while (!runtime.signal.aborted) {
      const time = runtime.clock.now() - current.retentionMs;
      for (const part of [tracker, triage, incidents, announcer, store])
        store.attempt("old records", time, () => part.forgetBefore(time));
      await runtime.clock.sleep(Math.min(HOUR_MS, current.retentionMs), runtime.signal);
    }
  }

  async function start(): Promise<void> {
    await listen(current);
    if (runtime.signal.aborted) return;
    const applying = apply();
    void triage.recomputeWeekly(runtime);
    void incidents.run();
    void forgetOldRecords();
    await applying;
  }

  async function change(next: Settings): Promise<void> {
    await started;
    if (!runtime.signal.aborted) await listen(next);
    current = next;
    if (!runtime.signal.aborted) await apply();
  }

  async function stop(): Promise<void> {
    await within(runtime.clock, LAST_ANSWERS_MS, dispatcher.idle());
    abort();
    // A reload may still be closing the chats that it retired.
    await Promise.all([applied, ...chats.all().map((chat) => chat.stop())]);
    await listener.configure(undefined);
    // Lets the senders note what the chats confirmed as they closed.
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
  return { started, stages: services, idle: () => dispatcher.idle(), reload, stop: () => (stopping ??= stop()) };
}

/** Hands one stage's events to the next. An event that the next cannot take is set aside, and the rest go on. */
function pipe<Event>(from: { output: Output<Event> }, to: { take(event: Event): void }, store: Store): void {
  from.output.on("event", (event) => store.attempt("a piece of news", event, () => to.take(event)));
}
