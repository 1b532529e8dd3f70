// The long form of the fault test: npm run test:faults -- --help
import { availableParallelism, cpus, loadavg } from "node:os";
import { Command, InvalidArgumentError, Option } from "commander";
import install from "../real/support/install.ts";
import { simulatedMaster } from "./buildbot.ts";
import { diskOnTmpfs } from "./disk.ts";
import { githubActions } from "./github.ts";
import { runIncidentTrial } from "./incident-trial.ts";
import { matrixServer } from "./matrix.ts";
import { slackWorkspace, telegramGroups } from "./stand-in-chat.ts";
import { type Outcome, runTrial } from "./trial.ts";

const FINDINGS_SHOWN = 40;
const SERVERS = { buildbot: simulatedMaster, github: githubActions };

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("Give a whole number.");
  return Number(text);
}

const { seed, server, builds, faults, tmpfs, matrix } = new Command("npm run test:faults --")
  .description(
    "Plays random builds and faults, with merging off and on, and then a tenth as many as incidents. Exits 1 on a finding.",
  )
  .option("--seed <number>", "decides the builds and the faults", wholeNumber, 1)
  .addOption(new Option("--server <kind>", "where the builds run").choices(Object.keys(SERVERS)).default("buildbot"))
  .option("--builds <number>", "at least this many", wholeNumber, 10_000)
  .option("--faults <number>", "this many", wholeNumber, 500)
  .option("--tmpfs <folder>", "a small tmpfs to fill up, instead of limiting the size of the bot's files")
  .option("--matrix", "also speak on a real Synapse, which is installed if need be")
  .parse()
  .opts<{
    seed: number;
    server: keyof typeof SERVERS;
    builds: number;
    faults: number;
    tmpfs?: string;
    matrix?: true;
  }>();

if (matrix) await install();
const startServer = SERVERS[server];
const moreChats = [slackWorkspace, telegramGroups, ...(matrix ? [matrixServer] : [])];

function trial(isMerging: boolean): Promise<Outcome> {
  const half = (count: number) => (isMerging ? Math.floor(count / 2) : Math.ceil(count / 2));
  const disk = tmpfs === undefined ? undefined : diskOnTmpfs(tmpfs);
  return runTrial({ seed, isMerging, builds: half(builds), faults: half(faults), disk, startServer, moreChats });
}

function print(label: string, figure: number | string): void {
  console.log(`${label.padEnd(36)}${String(figure).padStart(8)}`);
}

function printByKind(label: string, kinds: readonly string[]): void {
  print(label, kinds.length);
  for (const kind of new Set(kinds.toSorted())) print(`  ${kind}`, kinds.filter((other) => other === kind).length);
}

print("seed", seed);
// Two bots on one tmpfs would fill each other's disk.
const outcomes = tmpfs ? [await trial(false), await trial(true)] : await Promise.all([trial(false), trial(true)]);
const sum = (figure: Exclude<keyof Outcome, "faults" | "findings" | "repeats">) =>
  outcomes.reduce((total, outcome) => total + outcome[figure], 0);
const all = <Item>(of: (outcome: Outcome) => Item[]) => outcomes.flatMap(of);
const tenth = { builds: Math.ceil(builds / 10), faults: Math.ceil(faults / 10) };
const ofIncidents = await runIncidentTrial({ seed, ...tenth, startServer, moreChats });
const findings = [...all(({ findings }) => findings), ...ofIncidents.findings];

print("builds", sum("builds"));
print("  overtaken, but taken by number", sum("takenByNumber"));
printByKind(
  "faults",
  all(({ faults }) => faults),
);
print("kinds of fault", new Set(all(({ faults }) => faults)).size);
print("times the bot could not save", sum("timesUnableToSave"));
print("destinations", sum("destinations") / outcomes.length);
print("announcements due", sum("due"));
print("  as regressions", sum("regressions"));
print("  as breakages", sum("breakages"));
print("  as flapping or settling", sum("flapping"));
print("  left to a summary", sum("summarised"));
print("messages heard", sum("messages"));
print("  summaries", sum("summaries"));
print("  merged", sum("merged"));
print("  follow-ups", sum("followUps"));
printByKind(
  "repeated, in flight at a fault",
  all(({ repeats }) => repeats),
);
print("then, for incidents: builds", ofIncidents.builds);
print("  faults", ofIncidents.faults);
print("  incidents", ofIncidents.incidents);
print("  openings and closings due", ofIncidents.due);
for (const kind of ["repeated", "lost", "undue", "out of order"]) {
  print(kind === "repeated" ? "repeated otherwise" : kind, findings.filter((finding) => finding.kind === kind).length);
}
print("time", `${Math.round(process.uptime())} s`);
print("load over the last 5 min", loadavg()[1]?.toFixed(1) ?? "");
console.log(`Node ${process.version} on ${availableParallelism()} cores of ${cpus()[0]?.model}`);
for (const { kind, what } of findings.slice(0, FINDINGS_SHOWN)) console.log(`${kind}: ${what}`);
process.exitCode = findings.length > 0 ? 1 : 0;
