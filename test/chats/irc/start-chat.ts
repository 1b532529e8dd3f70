import { expect, onTestFinished } from "vitest";
import type { Incoming } from "../../../src/chats/chat.ts";
import { createIrcChat } from "../../../src/chats/irc/irc-chat.ts";
import type { IrcOptions } from "../../../src/chats/irc/options.ts";
import { DEFAULT_AUDIENCE } from "../../../src/model/audience.ts";
import { type Clock, systemClock } from "../../../src/runtime/clock.ts";
import { Secret } from "../../../src/runtime/secret.ts";
import { type IrcStandIn, type StandInOptions, startIrcStandIn } from "../../support/irc-stand-in.ts";
import { connectIrcUser, type IrcUserOptions } from "../../support/irc-user.ts";
import { testRuntime } from "../../support/runtime.ts";

export const saying = (...lines: string[]) => ({ lines: lines.map((line) => [line]) });

/** Leaves the pace to the bot. */
export const DEFAULT_PACE = { burstLines: undefined, lineDelayMs: undefined };

export const channel = (name: string, key?: string) => ({
  channel: name,
  password: key === undefined ? undefined : new Secret(key),
  audience: DEFAULT_AUDIENCE,
});

/** Closes a server, link or user when the test ends. */
export async function forThisTest<Thing extends { close(): unknown }>(starting: Promise<Thing>) {
  const thing = await starting;
  onTestFinished(async () => void (await thing.close()));
  return thing;
}

export async function userIn(channels: string[], options: IrcUserOptions) {
  const user = await forThisTest(connectIrcUser(options));
  for (const name of channels) await user.join(name);
  return user;
}

/** Somebody who plays NickServ, and whom the server shows to be a service. */
export async function serviceOn(server: IrcStandIn) {
  const user = await userIn([], { port: server.port, nick: "NickServ" });
  Object.assign(server.named("NickServ") ?? {}, { isService: true });
  return user;
}

/** The real clock, plus any time that the test skips. */
function skippableClock() {
  const sleepers = new Set<{ until: number; wake(): void }>();
  let skippedMs = 0;
  const clock: Clock = {
    now: () => Date.now() + skippedMs,
    async sleep(delayMs, signal) {
      if (signal?.aborted) return;
      const waker = new AbortController();
      const sleeper = { until: clock.now() + delayMs, wake: () => waker.abort() };
      sleepers.add(sleeper);
      signal?.addEventListener("abort", sleeper.wake);
      await systemClock.sleep(delayMs, waker.signal);
      signal?.removeEventListener("abort", sleeper.wake);
      sleepers.delete(sleeper);
    },
  };
  function skip(ms: number) {
    skippedMs += ms;
    for (const sleeper of sleepers) if (sleeper.until <= clock.now()) sleeper.wake();
  }
  return { clock, skip };
}

/** "crier", bound for #dev, unpaced and quick to reconnect. */
export function ircOptions(changes: Partial<IrcOptions> & { port: number }): IrcOptions {
  return {
    host: "127.0.0.1",
    nick: "crier",
    channels: [channel("#dev")],
    pmToNicks: [],
    bridges: [],
    useSSL: false,
    useSASL: false,
    identify: "auto",
    noticeOnChannel: false,
    useColors: true,
    lostDelayMs: 10,
    failedDelayMs: 100,
    burstLines: 7,
    lineDelayMs: 0,
    pingTimeoutMs: 600_000,
    audience: DEFAULT_AUDIENCE,
    authz: new Map(),
    ...changes,
  };
}

export function startChat(options: Partial<IrcOptions> & { port: number }, memory = new Map<string, string>()) {
  const { clock, skip } = skippableClock();
  const { runtime, logged, stop: abort } = testRuntime(clock);
  const chat = createIrcChat(ircOptions(options), { name: "irc/test", memory, runtime, dangerousCommands: ["force"] });
  const commands: Incoming[] = [];
  chat.start({ forms: [], hear: (incoming) => commands.push(incoming), suggest: () => [] });
  const stop = () => {
    abort();
    return chat.stop();
  };
  onTestFinished(stop);
  if (chat.channels === undefined) throw new Error("IRC can join channels.");

  return {
    chat,
    channels: chat.channels,
    memory,
    logged,
    skip,
    stop,
    /** Offers it its first options with these changes. */
    adopt: (changes: Partial<IrcOptions>) => chat.adopt(ircOptions({ ...options, ...changes })),
    obeyed: () => commands.map(({ text }) => text),
    logs: (pattern: RegExp) => logged.filter((line) => pattern.test(line)),
    untilLogged: (pattern: RegExp) => expect.poll(() => logged.join("\n")).toMatch(pattern),
    /** Waits for the command with this text. */
    async command(text: string) {
      await expect.poll(() => commands.map((command) => command.text)).toContain(text);
      return commands.find((command) => command.text === text) as Incoming;
    },
    async tell(address: string, ...lines: string[]) {
      await chat.whenReady(address);
      await chat.deliver(address, saying(...lines), lines.join());
    },
  };
}

/** A stand-in with the bot already in #dev. */
export async function startOnStandIn(options: Partial<IrcOptions> = {}, serverOptions: StandInOptions = {}) {
  const server = await forThisTest(startIrcStandIn(serverOptions));
  const bot = startChat({ port: server.port, ...options });
  await bot.chat.whenReady("#dev");
  const sent = (command: string) => server.received.filter((line) => line.command === command).map(({ raw }) => raw);
  const feed = (...lines: string[]) => server.sendTo("crier", ...lines);
  return { ...bot, server, sent, feed };
}
