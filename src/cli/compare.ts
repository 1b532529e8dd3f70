import { ConfigError } from "../config/config-error.ts";
import type { TestRun } from "../model/test-run.ts";
import { readResultsFile } from "../triage/logs/read-file.ts";
import { readIgnoreFile } from "../triage/logs/read-ignore-file.ts";
import { type Comparison, compareRuns, type Difference } from "../triage/runs/compare.ts";
import { counted } from "../wording/phrases.ts";
import { FINDING } from "./exit-status.ts";

interface Options {
  readonly json?: boolean;
  readonly ignore?: string;
}

/** In the lists that need no action. JSON has them all. */
const MOST_NAMES_SHOWN = 20;
const EXCERPT_LINES_SHOWN = 3;
const LISTS: readonly { key: keyof Comparison; title: string; isFinding: boolean }[] = [
  { key: "regressions", title: "Regressions", isFinding: true },
  { key: "newFailures", title: "New failures", isFinding: true },
  { key: "undecided", title: "Failing, with no earlier result to compare", isFinding: true },
  { key: "fixed", title: "Fixed", isFinding: false },
  { key: "newPasses", title: "New passes", isFinding: false },
  { key: "vanished", title: "Vanished", isFinding: false },
  { key: "ignored", title: "Ignored", isFinding: false },
];

export async function compare(oldPath: string, nextPath: string, { json, ignore }: Options): Promise<void> {
  const ignored = ignore === undefined ? undefined : await readIgnoreFile(ignore);
  const [oldReading, nextReading] = [readResultsFile(oldPath), readResultsFile(nextPath, { progress: false })];
  const faults = (await Promise.allSettled([oldReading, nextReading])).flatMap((reading) =>
    reading.status === "rejected" && reading.reason instanceof ConfigError ? [reading.reason.message] : [],
  );
  if (faults.length > 0) throw new ConfigError([...new Set(faults)]);
  const old = warnIfIncomplete(oldPath, await oldReading);
  const next = warnIfIncomplete(nextPath, await nextReading);
  const comparison = compareRuns(old, next, ignored);
  if (LISTS.some(({ key, isFinding }) => isFinding && comparison[key].length > 0)) process.exitCode = FINDING;
  print(json ? [asJson(comparison, old, next)] : asText(comparison, next).map(printable));
}

export function warnIfIncomplete(path: string, run: TestRun): TestRun {
  if (run.incomplete) console.error(printable(`${path} is incomplete: ${run.incomplete}.`));
  return run;
}

export function print(lines: readonly string[]): void {
  // Unlike a plain write, this does not throw when `head` closes the pipe.
  if (lines.length > 0) console.log(lines.join("\n"));
}

/** A name from JSON or XML can hold line ends and escape codes. */
function printable(line: string): string {
  return line.replaceAll(/[\p{Cc}\u2028\u2029]/gu, " ");
}

function asJson(comparison: Comparison, old: TestRun, next: TestRun): string {
  const detailed = (difference: Difference): object => {
    const failure = next.failures.get(difference.name);
    return failure ? { ...difference, code: failure.code, excerpt: failure.excerpt } : difference;
  };
  const lists = Object.fromEntries(LISTS.map(({ key }) => [key, comparison[key].map(detailed)]));
  return JSON.stringify(
    { ...lists, incomplete: { old: old.incomplete ?? null, new: next.incomplete ?? null } },
    null,
    2,
  );
}

function asText(comparison: Comparison, next: TestRun): string[] {
  const sections = LISTS.flatMap(({ key, title, isFinding }) => {
    const all = comparison[key];
    if (all.length === 0) return [];
    const shown = isFinding ? all : all.slice(0, MOST_NAMES_SHOWN);
    const rest = shown.length < all.length ? [`  and ${all.length - shown.length} more, which --json lists`] : [];
    const entries = shown.flatMap((difference) => (isFinding ? failureLines(difference, next) : otherLine(difference)));
    return [`${title} (${all.length}):`, ...entries, ...rest, ""];
  });
  const { regressions, newFailures, undecided, fixed } = comparison;
  const counts = [counted(regressions.length, "regression"), counted(newFailures.length, "new failure")];
  if (undecided.length > 0) counts.push(`${undecided.length} undecided`);
  return [...sections, `${counts.join(", ")}, ${fixed.length} fixed; ${next.failures.size} failing in all.`];
}

function failureLines({ name }: Difference, next: TestRun): string[] {
  const { code = "FAIL", excerpt = [] } = next.failures.get(name) ?? {};
  return [`  ${code}: ${name}`, ...excerpt.slice(0, EXCERPT_LINES_SHOWN).map((line) => `      ${line}`)];
}

function otherLine({ name, before, after }: Difference): string {
  if (after === "passed") return `  ${name}`;
  const now = after === "unknown" ? "the later log does not show how it did" : `now ${after}`;
  return `  ${name} (${before === "unknown" ? "not seen" : before} before; ${now})`;
}
