import { startBot } from "../app.ts";
import type { Chat } from "../chats/chat.ts";
import { TERMINAL_AUDIENCE } from "../model/audience.ts";
import { type Message, plainText } from "../model/message.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import { type Runtime, stoppable } from "../runtime/runtime.ts";
import type { BuildServer, ServerSettings, Wishes } from "../servers/build-server.ts";
import type { Settings } from "../settings.ts";
import { IN_MEMORY } from "../store/open.ts";
import { readPastBuilds, timeOf } from "./past-builds.ts";
import { type PastServer, pastServer } from "./past-server.ts";
import { ReplayClock } from "./replay-clock.ts";
import { Tally, type Totals } from "./tally.ts";

export interface ReplayedLine {
  readonly at: number;
  /** The chat and the address in it. Empty for the one audience of a replay with no chats. */
  readonly destination: string;
  readonly text: string;
}

export interface ReplayPlan {
  readonly settings: Settings;
  readonly since: number;
  onLine(line: ReplayedLine): void;
  /** The builds are read first and played afterwards. `share` goes from 0 to 1 in each of the two. */
  onProgress(phase: "reading" | "playing", share: number): void;
}

/**
 * Runs the whole bot on the builds since a time, with a clock that jumps from one event to the next. Its servers are
 * stand-ins that give those builds as they happened, its chats are never connected, and its database is in memory.
 * Rejects with a `ServerError` if a server cannot be read.
 */
export async function replay(plan: ReplayPlan, outer: Runtime): Promise<Totals> {
  const { settings, since, onLine, onProgress } = plan;
  const { runtime, abort } = stoppable(outer);
  const until = runtime.clock.now();
  const shareAt = (time: number): number => Math.min(Math.max((time - since) / (until - since), 0), 1);
  const [clock, tally] = [new ReplayClock(since), new Tally()];
  const tell = (destination: string, message: Message): void => {
    tally.takeMessage(destination, message);
    for (const line of message.lines) onLine({ at: clock.now(), destination, text: plainText(line) });
  };

  // The bot comes first, with no servers, since only its chats know which properties the builds are to be read with.
  const harmless = { ...settings, database: IN_MEMORY, http: undefined };
  const chats = settings.chats.length === 0 ? [listener((message) => tell("", message))] : [];
  const dryRun = (chat: string, address: string, message: Message): void => tell(`${chat} ${address}`, message);
  const bot = startBot({ ...harmless, servers: {} }, { ...runtime, clock }, { chats, dryRun });
  try {
    await bot.started;
    bot.stages.incidents.output.on("event", (event) => tally.take(event));
    const wishes: Wishes = { ...bot.stages.tracker.wishes, isUnhurried: true };
    const losses: unknown[] = [];
    const onLost = (error: unknown): void => void losses.push(error);
    const servers: Record<string, ServerSettings> = {};
    const events: { at: number; server: PastServer }[] = [];
    for (const [name, given] of Object.entries(settings.servers)) {
      const real = given.kind.connect(given.options, runtime, wishes);
      const past = await readPastBuilds(real, since, runtime, (time) => onProgress("reading", shareAt(time)));
      const server = pastServer({ real, past, clock, runtime, onLost });
      servers[name] = settingsFor(server, given);
      for (const run of past.runs) events.push({ at: timeOf(run), server });
    }

    await bot.reload({ ...harmless, servers });
    for (const { at, server } of events.sort((one, other) => one.at - other.at)) {
      await clock.advanceTo(at);
      if (losses.length > 0) throw losses[0];
      server.notify();
      onProgress("playing", shareAt(at));
    }
    // What the last builds have set going is still told.
    const end = Math.max(until, clock.now());
    await clock.advanceTo(Math.max(end, clock.now() + settings.mergeWindowMs + 2 * MINUTE_MS));
    if (losses.length > 0) throw losses[0];
    return tally.totals(bot.stages, end);
  } finally {
    abort();
    await bot.stop();
  }
}

function settingsFor(server: BuildServer, { kind, options, following }: ServerSettings): ServerSettings {
  // Builds come by notification, so polls would only make the replay longer.
  const pollIntervalMs = Math.max(following.pollIntervalMs, 2 * MINUTE_MS);
  return { kind: { ...kind, connect: () => server }, options, following: { ...following, pollIntervalMs } };
}

/** Hears the news where the settings have no chat. */
function listener(hear: (message: Message) => void): Chat {
  return {
    name: "replay",
    authz: new Map(),
    standingAddresses: () => ["here"],
    audienceAt: () => TERMINAL_AUDIENCE,
    start() {},
    trouble: () => undefined,
    whenReady: async () => {},
    deliver: async (_address, message) => hear(message),
    stop: async () => {},
  };
}
