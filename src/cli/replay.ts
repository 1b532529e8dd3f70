import { SingleBar } from "cli-progress";
import { ConfigError } from "../config/config-error.ts";
import { parseDurationMs } from "../config/duration.ts";
import { flattened } from "../model/message.ts";
import { type ReplayedLine, replay as runReplay } from "../replay/replay.ts";
import type { Totals } from "../replay/tally.ts";
import { SECOND_MS, YEAR_MS } from "../runtime/clock.ts";
import { ServerError } from "../servers/errors.ts";
import { loadSettings, type Settings, settingsFromUrls } from "../settings.ts";
import { counted, duration } from "../wording/phrases.ts";
import { processRuntime, settingsContext } from "./process.ts";

interface Options {
  readonly config?: string;
  readonly server?: string;
  readonly since: string;
  readonly json?: boolean;
}

const BAR_STEPS = 1000;

export async function replay(options: Options): Promise<void> {
  const settings = settingsOf(options);
  const lengthMs = lengthOf(options.since);
  const runtime = await processRuntime("warn", true);
  const until = runtime.clock.now();
  const since = until - lengthMs;
  const lines: ReplayedLine[] = [];
  // It shows only on a terminal.
  const bar = new SingleBar({ format: "{bar} {percentage}% {phase}", clearOnComplete: true, linewrap: true });
  let progress: [number, { phase: string }] = [0, { phase: "reading" }];
  const onProgress = (phase: string, share: number): void => {
    progress = [share * BAR_STEPS, { phase }];
    bar.update(...progress);
  };
  const printAboveBar = (line: ReplayedLine): void => {
    bar.stop();
    console.log(wordLine(line));
    bar.start(BAR_STEPS, ...progress);
  };

  bar.start(BAR_STEPS, ...progress);
  const onLine = options.json ? (line: ReplayedLine) => void lines.push(line) : printAboveBar;
  const totals = await runReplay({ settings, since, onLine, onProgress }, runtime)
    .catch((error) => {
      throw error instanceof ServerError ? new ConfigError([error.message]) : error;
    })
    .finally(() => bar.stop());
  const said = lines.map(({ at, destination, text }) => ({ at: new Date(at), destination: destination || null, text }));
  if (options.json)
    console.log(JSON.stringify({ since: new Date(since), until: new Date(until), said, ...totals }, null, 2));
  else console.log(wordTotals(totals, lengthMs).map(flattened).join("\n"));
}

function settingsOf({ config, server }: Options): Settings {
  if (config !== undefined && server === undefined) return loadSettings(config, settingsContext);
  if (config === undefined && server !== undefined) return settingsFromUrls({ server }, settingsContext);
  throw new ConfigError(["Give either --server URL or --config FILE."]);
}

function lengthOf(typed: string): number {
  // A bare 7 is more likely to mean days than seconds.
  const lengthMs = /[a-z]\s*$/i.test(typed) ? parseDurationMs(typed) : undefined;
  if (lengthMs !== undefined && lengthMs >= SECOND_MS && lengthMs <= YEAR_MS) return lengthMs;
  throw new ConfigError(["--since is not a duration from 1s to 1y. Write one with its unit, such as 7d or 12h."]);
}

function wordLine({ at, destination, text }: ReplayedLine): string {
  const time = new Date(at).toISOString().replace(/\.\d+Z$/, "Z");
  return `${time} ${destination && `${flattened(destination)}: `}${text}`;
}

function wordTotals(totals: Totals, lengthMs: number): string[] {
  const { builds, incidents, lines, linesByDestination, colourChanges, peopleCalled, peopleNamed } = totals;
  const people = (count: number): string => `${count} ${count === 1 ? "person" : "people"}`;
  const destinations = Object.entries(linesByDestination);
  const section = (title: string, rows: readonly string[]): string[] =>
    rows.length > 0 ? ["", `${title}:`, ...rows.map((row) => `  ${row}`)] : [];
  return [
    "",
    `In ${duration(lengthMs)}: ${counted(builds, "build")}, ${counted(incidents, "incident")}, ${counted(lines, "line")}, ${people(peopleNamed)} named and ${peopleCalled} called.`,
    `A bot that tells every change of colour would have said ${counted(colourChanges, "line")} in each channel.`,
    ...section("Lines", destinations.length > 1 ? destinations.map(([name, count]) => `${name}: ${count}`) : []),
    ...section(
      "Flakiest tests",
      totals.flakiestTests.map(
        ({ test, failures, builders }) =>
          `${test}: ${counted(failures, "failure")} on ${builders.length === 1 ? builders[0] : counted(builders.length, "builder")}`,
      ),
    ),
    ...section(
      "Longest red",
      totals.longestRed.map(
        ({ builder, branch, seconds, stillRed }) =>
          `${builder}${branch && ` on ${branch}`}: ${duration(seconds * SECOND_MS)}${stillRed ? ", and still red" : ""}`,
      ),
    ),
  ];
}
