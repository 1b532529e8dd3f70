import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runBuiltBot } from "../../support/built-bot.ts";
import type { IrcUser } from "../../support/irc-user.ts";
import { peek } from "../../support/peek.ts";
import { buildRelease } from "../../support/release.ts";
import type { Keep } from "./figure.ts";

export const NICK = "crier";
export const CHANNEL = "#channel-1";
const LONGEST_WAIT_MS = 180_000;
const MB = 2 ** 20;

export interface BotPlan {
  url: string;
  ircPort: number;
  /** How many, from #channel-1 on. Default 1. */
  channels?: number;
  /** Keys of the IRC network, and of the top level. */
  irc?: object;
  settings?: object;
  /** From `buildBaseline`, to run that in place of today's build. */
  baseline?: string | undefined;
}

/** The release that today's speed is compared with. */
export const BASELINE = "ec5f895";

export function buildBaseline(keep: Keep): string {
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-baseline-"));
  keep({ close: () => rmSync(folder, { recursive: true }) });
  return buildRelease(BASELINE, folder);
}

/** The built command on one master and one IRC network, and what can be seen of it from outside. Needs Linux. */
export function startBenchBot({ url, ircPort, channels: count = 1, irc, settings, baseline }: BotPlan) {
  const channels = Array.from({ length: count }, (_, index) => `#channel-${index + 1}`);
  const bot = runBuiltBot(
    {
      ...settings,
      servers: { main: { url } },
      irc: { main: { host: "127.0.0.1", port: ircPort, nick: NICK, channels, ...irc } },
    },
    {},
    baseline,
  );
  const until = (what: string, holds: () => boolean | Promise<boolean>) =>
    bot.process().until(what, holds, LONGEST_WAIT_MS);
  let database: ReturnType<typeof peek> | undefined;

  async function untilStored(what: string, condition: string) {
    await until("it had started", () => bot.process().output().includes("has started"));
    database ??= peek(bot.database);
    await until(what, () => database?.value(`SELECT ${condition}`) === 1);
  }

  function memoryMb(field: string) {
    const status = readFileSync(`/proc/${bot.process().pid}/status`, "utf8");
    return (Number(new RegExp(`${field}:\\s*(\\d+) kB`).exec(status)?.[1]) * 1024) / MB;
  }

  return {
    channels,
    until,
    process: bot.process,
    restart: bot.restart,

    hasReadHistory: () => untilStored("it had read the history", "min(record ->> '$.hasHistory') FROM builders"),
    /** Until the builds up to this one are on disk, and none is running. */
    hasTakenIn: (buildId: number) =>
      untilStored(
        `it had taken in build ${buildId}`,
        `record ->> '$.${baseline ? "" : "cursor."}newest.id' = ${buildId} AND NOT EXISTS (SELECT 1 FROM running) FROM progress`,
      ),
    hasSeenStart: (buildId: number) =>
      untilStored(`it had seen build ${buildId} start`, `EXISTS (SELECT 1 FROM running WHERE key = '${buildId}')`),
    hasExaminedAll: () => until("it had examined every build", () => database?.hasExaminedAll() === true),
    hasToldAll: () =>
      untilStored(
        "it had told everything",
        "NOT EXISTS (SELECT 1 FROM outbox UNION SELECT 1 FROM destinations WHERE record ->> '$.behindSince')",
      ),

    /** The most memory that the process has had resident. */
    peakMb: () => memoryMb("VmHWM"),
    residentMb: () => memoryMb("VmRSS"),
    /** User and system time, of all its threads. */
    cpuSeconds() {
      const fields = readFileSync(`/proc/${bot.process().pid}/stat`, "utf8").split(" ");
      return (Number(fields[13]) + Number(fields[14])) / 100;
    },
    /** With its write-ahead log. */
    databaseMb: () => (statSync(bot.database).size + statSync(`${bot.database}-wal`).size) / MB,

    async close() {
      database?.close();
      await bot.close();
    },
  };
}

/** Gives a bot a command, and resolves to the first line of its answer and the milliseconds that this took. */
export async function timeAnswer(user: IrcUser, command: string, nick = NICK, channel = CHANNEL) {
  const askedAt = performance.now();
  const { at, text } = await user.ask(
    `PRIVMSG ${channel} :${nick}: ${command}`,
    (line) => line.from === nick && line.command === "PRIVMSG",
  );
  return { ms: at - askedAt, text };
}

/** A quick wrong answer is no figure. */
export function check(text: string, wanted: RegExp) {
  if (!wanted.test(text)) throw new Error(`Expected ${wanted}, but got: ${text}`);
}
