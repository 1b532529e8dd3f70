// Two logs of one run can spell a failure differently. JUnit XML loses punctuation, and a console that leaves out passes
// cannot tell which of several tests of one name has failed.
import type { Failure, TestRun } from "../../model/test-run.ts";
import { unnumbered } from "./repeats.ts";

interface Report {
  readonly run: TestRun;
  readonly authority: number;
  readonly failures: Failure[];
}

/** The same runs, less the failures that a log of more authority also has. */
export function withoutDuplicates(runs: readonly TestRun[]): readonly TestRun[] {
  const authorities = new Set(runs.flatMap((run) => [...run.suites.keys()].map((suite) => authorityOf(run, suite))));
  if (authorities.size <= 1) return runs;

  const echoes = new Set<Failure>();
  const excerpts = new Map<Failure, readonly string[]>();
  for (const reports of bySpelling(runs).values()) {
    const best = reports.reduce((one, other) => (other.authority > one.authority ? other : one));
    for (const { authority, failures } of reports) {
      if (authority === best.authority || failures.length > best.failures.length) continue;
      failures.forEach((echo, position) => {
        const original = best.failures[position];
        if (original?.name !== echo.name || original.suite !== echo.suite) echoes.add(echo);
        if (original?.excerpt.length === 0) excerpts.set(original, echo.excerpt);
      });
    }
  }
  return runs.map((run) => amended(run, echoes, excerpts));
}

/** Names from a list of every result come first, because a later run's passes are found under them. */
function authorityOf(run: TestRun, suite: string): number {
  if (!run.suites.get(suite)?.listsPasses) return 0;
  return run.formats.every((format) => format === "junit") ? 1 : 2;
}

function spellingOf({ name, suite }: Failure): string {
  // Automake's test-suite.log names a script without its extension, and has nothing of the assertions in it.
  const bare = suite.startsWith("automake: ") ? name.replace(/\.\w+(?: \d.*)?$/, "") : unnumbered(name);
  return bare.replaceAll(/\.py(?=::)|[-_./: ]/g, "");
}

function bySpelling(runs: readonly TestRun[]): Map<string, Report[]> {
  const found = new Map<string, Report[]>();
  for (const run of runs) {
    for (const failure of run.failures.values()) {
      const spelling = spellingOf(failure);
      const reports = found.get(spelling) ?? [];
      found.set(spelling, reports);
      const authority = authorityOf(run, failure.suite);
      const last = reports.at(-1);
      if (last?.run === run && last.authority === authority) last.failures.push(failure);
      else reports.push({ run, authority, failures: [failure] });
    }
  }
  return found;
}

function amended(run: TestRun, echoes: ReadonlySet<Failure>, excerpts: ReadonlyMap<Failure, readonly string[]>) {
  const failures = new Map<string, Failure>();
  const echoingSuites = new Set<string>();
  for (const [name, failure] of run.failures) {
    if (echoes.has(failure)) echoingSuites.add(failure.suite);
    else failures.set(name, { ...failure, excerpt: excerpts.get(failure) ?? failure.excerpt });
  }
  const suites = new Map(run.suites);
  for (const [name, suite] of run.suites) {
    if (!echoingSuites.has(name)) continue;
    const kept = [...suite.outcomes].filter(([test, outcome]) => outcome !== "failed" || failures.has(test));
    suites.set(name, { ...suite, outcomes: new Map(kept) });
  }
  return { ...run, suites, failures } satisfies TestRun;
}
