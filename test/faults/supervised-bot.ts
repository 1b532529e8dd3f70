import { runBuiltBot } from "../support/built-bot.ts";
import type { ChatUnderTest } from "./chat.ts";
import type { Disk } from "./disk.ts";
import { cameTrue } from "./waiting.ts";

const START_TIMEOUT_MS = 60_000;
const UNABLE_TO_SAVE = "Cannot write the database";

export type SupervisedBot = ReturnType<typeof superviseBot>;

/** Runs the built bot as a service manager would, and throws if it ends in any way that it should not. */
export function superviseBot(config: object, disk: Disk, chats: readonly ChatUnderTest[]) {
  const bot = runBuiltBot({ ...config, database: disk.database });
  let isDiskFull = false;
  let startedOnFullDisk = false;
  let launchedAt = Date.now();
  let lastStartMs = 0;
  let timesUnableToSave = 0;

  const log = () => bot.process().output();
  const hasStarted = () => log().includes("buildcrier has started");
  const isUnableToSave = () => log().lastIndexOf(UNABLE_TO_SAVE) > log().lastIndexOf("written again");
  const failure = (what: string) => new Error(`The bot ${what}. Its log ends:\n${log().slice(-3000)}`);

  function assertAlive() {
    const wasRefusedByDisk = startedOnFullDisk && !hasStarted() && log().includes("free space");
    if (!bot.process().isRunning() && !wasRefusedByDisk) throw failure("ended by itself");
  }

  async function start() {
    const startedAt = /"time":"([^"]+)".*buildcrier has started/.exec(log())?.[1];
    if (startedAt) lastStartMs = Date.parse(startedAt) - launchedAt;
    await bot.restart();
    launchedAt = Date.now();
    startedOnFullDisk = isDiskFull;
    if (isDiskFull) await disk.setFull(true, bot.process());
  }

  return {
    start,
    failure,
    assertAlive,
    /** How long the last whole start took. */
    lastStartMs: () => lastStartMs,
    /** Shows that the full disk was felt. */
    timesUnableToSave: () => timesUnableToSave,
    /** A bot that has yet to start holds nothing back, and would not survive the signal. */
    reload() {
      if (hasStarted() && bot.process().isRunning()) bot.process().signal("SIGHUP");
    },
    async stop(signal: "SIGKILL" | "SIGTERM") {
      assertAlive();
      const { code } = await bot.process().stop(signal);
      if (signal === "SIGTERM" && hasStarted() && code !== 0) throw failure("did not stop cleanly on SIGTERM");
      timesUnableToSave += log().split(UNABLE_TO_SAVE).length - 1;
      const name = signal === "SIGKILL" ? "kill -9" : signal;
      if (isUnableToSave()) for (const chat of chats) chat.botDied(`${name} on a full disk`, true);
      else if (signal === "SIGKILL") for (const chat of chats) chat.botDied(name, false);
    },
    /** Resolves once it runs. A bot that would not start on a full disk is started again. */
    async running() {
      const isDecided = () => hasStarted() || !bot.process().isRunning();
      for (;;) {
        if (!(await cameTrue(isDecided, START_TIMEOUT_MS))) throw failure("did not start");
        assertAlive();
        if (hasStarted() || isDiskFull) return;
        await start();
      }
    },
    async setDiskFull(isFull: boolean) {
      isDiskFull = isFull;
      startedOnFullDisk ||= isFull;
      await disk.setFull(isFull, bot.process());
    },
    close: bot.close,
  };
}
