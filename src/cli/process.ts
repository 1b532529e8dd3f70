// What the subcommands take from the process that they run in.
import { pino } from "pino";
import { COMMAND_NAMES } from "../commands/catalogue.ts";
import { systemClock } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Settings, SettingsContext } from "../settings.ts";

const STANDARD_ERROR = 2;
/** While the log cannot be written, this much of it waits and the rest is dropped. */
const MOST_UNWRITTEN_BYTES = 1024 * 1024;

export const settingsContext: SettingsContext = { env: process.env, commandNames: COMMAND_NAMES };

export interface ProcessRuntime extends Runtime {
  setLogLevel(level: Settings["logLevel"]): void;
}

/** Logs to standard error: JSON, unless a person is likely to be reading. */
export async function processRuntime(
  level: Settings["logLevel"],
  isForPerson: boolean = process.stderr.isTTY,
): Promise<ProcessRuntime> {
  const destination = pino.destination({ fd: STANDARD_ERROR, sync: true, maxLength: MOST_UNWRITTEN_BYTES });
  // A full disk under the log must not end the bot.
  destination.on("error", () => undefined);
  const stream = isForPerson
    ? (await import("pino-pretty")).build({ destination, singleLine: true, colorize: process.stderr.isTTY === true })
    : destination;
  const log = pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    stream,
  );
  const setLogLevel = (next: Settings["logLevel"]): void => {
    log.level = next;
  };
  return { clock: systemClock, log, setLogLevel, random: Math.random, signal: new AbortController().signal };
}

export function askedToStop(...moreSignals: NodeJS.Signals[]): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", ...moreSignals]) process.on(signal, () => resolve());
  });
}
