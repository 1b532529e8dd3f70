import { peek } from "../support/peek.ts";
import { simulatedMaster } from "./buildbot.ts";
import { DESTINATIONS, type Destination, FLAPPING } from "./cast.ts";
import type { StartChat } from "./chat.ts";
import { createDice } from "./dice.ts";
import { discordServer } from "./discord.ts";
import type { Disk } from "./disk.ts";
import type { Fault } from "./fault.ts";
import { botFaults } from "./faults.ts";
import { ircNetwork } from "./irc.ts";
import { mailRelay } from "./mail.ts";
import type { StartServer } from "./server.ts";
import { superviseBot } from "./supervised-bot.ts";
import { cameTrue } from "./waiting.ts";
import { webhooks } from "./webhooks.ts";

/** One bot speaks in all of these at once. A new kind of chat needs only its line here. */
const CHATS: readonly StartChat[] = [
  ircNetwork("solanum"),
  ircNetwork("without-echo"),
  ircNetwork("bouncer"),
  mailRelay,
  discordServer,
  webhooks,
];

const RECOVERY_TIMEOUT_MS = 120_000;

/** Both are set off far sooner than by default, so that they meet faults often. */
const QUIETING = { flapping: FLAPPING, summaryAfter: "5s" };

interface Plan {
  readonly seed: string;
  readonly isMerging: boolean;
  readonly disk: Disk;
  readonly startServer?: StartServer | undefined;
  readonly moreChats?: readonly StartChat[] | undefined;
  readonly destinations?: readonly Destination[];
  /** Top-level keys of the config. */
  readonly quieting?: object;
}

export type Stage = Awaited<ReturnType<typeof setStage>>;

/** The built bot, between a build server and the chats. */
export async function setStage(plan: Plan) {
  const { seed, isMerging, disk, moreChats = [], destinations = DESTINATIONS, quieting = QUIETING } = plan;
  const dice = createDice(`${seed} faults`);
  const server = await (plan.startServer ?? simulatedMaster)(createDice(`${seed} history`), dice);
  const chats = await Promise.all([...CHATS, ...moreChats].map((start) => start(destinations, dice)));

  const sections: Record<string, object> = {};
  for (const { section, name, settings, moreEntries } of chats) {
    sections[section] = { ...sections[section], [name]: settings, ...moreEntries };
  }
  const main = {
    ...server.settings,
    timeout: "1s",
    pollInterval: "250ms",
    unreachableAfter: "1s",
  };
  // Findings miss so short a wait often enough for follow-up lines to meet faults too.
  const pacing = { mergeWindow: isMerging ? "150ms" : 0, triage: { wait: "200ms" } };
  const config = { servers: { main }, ...pacing, ...quieting, ...sections };
  const bot = superviseBot(config, disk, chats);

  const dead = destinations.filter(({ isDead }) => isDead);
  let excused = chats.flatMap((chat) => dead.map(chat.keyOf));

  const withReload = (fault: Fault): Fault => ({
    ...fault,
    async begin() {
      const mend = await fault.begin();
      return async () => {
        await mend();
        bot.reload();
      };
    },
  });

  const whileAlive = (holds: () => boolean) => () => {
    bot.assertAlive();
    return holds();
  };

  async function waitUntil(what: string, holds: () => boolean) {
    if (!(await cameTrue(whileAlive(holds), RECOVERY_TIMEOUT_MS, 25))) throw bot.failure(`did not ${what}`);
  }

  /** Waits until the bot has taken in every build and told all that it can. */
  async function caughtUp() {
    await bot.running();
    const database = peek(disk.database);
    const untold = `SELECT 1 FROM outbox, json_each(record, '$.waiting')
      WHERE value NOT IN (SELECT value FROM json_each(?)) LIMIT 1`;
    const owesSummary = `SELECT 1 FROM destinations
      WHERE record ->> '$.behindSince' AND record ->> '$.key' NOT IN (SELECT value FROM json_each(?))`;
    const owesReturn = "SELECT 1 FROM contact WHERE record ->> '$.toldDownSince' IS NOT NULL";
    const isDone = () =>
      server.isTakenIn(database) &&
      database.hasExaminedAll() &&
      !database.value(owesReturn) &&
      !database.value(owesSummary, JSON.stringify(excused)) &&
      !database.value(untold, JSON.stringify(excused));
    const left = () =>
      JSON.stringify([
        database.rows("SELECT value, count(*) AS n FROM outbox, json_each(record, '$.waiting') GROUP BY value"),
        database.rows("SELECT count(*) AS unexamined FROM triage_jobs"),
        database.rows("SELECT max(rowid) AS recorded FROM deliveries"),
        database.rows("SELECT record ->> '$.cursor.newest.id' AS newest FROM progress"),
      ]);
    try {
      // A flood takes long on a slow machine. Only a bot that makes no headway is stuck.
      for (let before = left(); !(await cameTrue(whileAlive(isDone), RECOVERY_TIMEOUT_MS, 25)); before = left()) {
        console.error(`Still catching up: ${left()}`);
        if (left() === before) throw bot.failure("did not catch up");
      }
    } finally {
      database.close();
    }
  }

  return {
    server,
    chats,
    bot,
    faults: [
      ...botFaults(bot, server, dice),
      ...server.faults,
      ...chats.flatMap(({ faults }) => faults).map((fault) => (fault.endsWithReload ? withReload(fault) : fault)),
    ],
    caughtUp,
    /** The builds in the order in which the bot recorded them. No transcript shows that for those in a summary. */
    orderRecorded() {
      const database = peek(disk.database);
      const rows = database.rows(`SELECT (record ->> '$.name') || ' #' || number AS build
        FROM deliveries JOIN builders ON key = '' || builder_id ORDER BY deliveries.rowid`);
      database.close();
      return rows.map(({ build }) => String(build));
    },
    joined: () => waitUntil("join its chats", () => chats.every((chat) => chat.hasBot())),
    reviveDeadDestinations() {
      excused = [];
      for (const chat of chats) chat.revive();
    },
    async close() {
      await bot.close();
      await Promise.all([server.close(), ...chats.map((chat) => chat.close())]);
      disk.close();
    },
  };
}
