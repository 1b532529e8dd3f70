// Sorts a run's tests by what they did before. No I/O.

import type { FailingPeriod } from "../model/test-history.ts";
import type { TestRun } from "../model/test-run.ts";
import { compareRuns, type KnownTest, statusOf } from "./runs/compare.ts";
import type { TestStatus } from "./runs/test-status.ts";

interface Past {
  /** What was failing when the lane's previous verdict was in, also in suites that this verdict did not run. */
  readonly periods: readonly FailingPeriod[];
  /** The previous run, if it was worth reading and could be read. */
  readonly run: TestRun | undefined;
  /** For tests whose suite the previous run left out: what the last run that had it shows. */
  readonly earlierStatuses?: ReadonlyMap<string, TestStatus> | undefined;
  /** Whether the previous verdict is known to have been free of failures, without its logs. */
  readonly wasClean: boolean;
  /** The previous verdict was a success, so nothing failed in it, however its logs read. */
  readonly wasGreen?: boolean;
  /** There is none on a lane's first verdict, whose failures are its baseline. */
  readonly exists: boolean;
}

export interface Sorted {
  readonly regressed: KnownTest[];
  readonly added: KnownTest[];
  /** They failed before too, or the previous run cannot show that they did not, but no period says so. */
  readonly inherited: KnownTest[];
  readonly lasting: FailingPeriod[];
  readonly fixed: FailingPeriod[];
  readonly gone: FailingPeriod[];
  /** Their suite did not run, so they are neither fixed nor new when they next fail. */
  readonly untested: FailingPeriod[];
  /** They failed in the previous run, whether or not a period says so. */
  readonly passedSince: string[];
  readonly newPasses: string[];
  readonly vanished: string[];
}

function failuresOf(run: TestRun): KnownTest[] {
  return [...run.failures.values()].map(({ name, suite }) => ({
    name,
    suite,
    suiteTotal: run.suites.get(suite)?.total,
    suiteSkipped: run.suites.get(suite)?.skipped,
  }));
}

export function unknownFailures(run: TestRun, periods: readonly FailingPeriod[]): KnownTest[] {
  const known = new Set(periods.map(({ name }) => name));
  return failuresOf(run).filter(({ name }) => !known.has(name));
}

export function sortTests(run: TestRun, past: Past): Sorted {
  const compared = past.run && run.formats.length > 0 ? compareRuns(past.run, run) : undefined;
  const sorted: Sorted = {
    regressed: [],
    added: [],
    inherited: [],
    lasting: [],
    fixed: [],
    gone: [],
    untested: [],
    passedSince: compared?.fixed.map(({ name }) => name) ?? [],
    newPasses: compared?.newPasses.map(({ name }) => name) ?? [],
    vanished: compared?.vanished.filter(({ after }) => after !== "unknown").map(({ name }) => name) ?? [],
  };

  for (const period of past.periods) {
    const status = statusOf(run, period);
    if (status === "failed") sorted.lasting.push(period);
    else if (status === "unknown") sorted.untested.push(period);
    else (status === "vanished" ? sorted.gone : sorted.fixed).push(period);
  }

  const undecided = new Set(past.wasGreen ? [] : compared?.undecided.map(({ name }) => name));
  for (const test of unknownFailures(run, past.periods)) {
    const before = past.earlierStatuses?.get(test.name) ?? (past.run && statusOf(past.run, test));
    if (before === "passed" || before === "flaky") sorted.regressed.push(test);
    else if (before === "failed" || !past.exists || (!past.run && !past.wasClean)) sorted.inherited.push(test);
    else if (before === "unknown" && undecided.has(test.name)) sorted.inherited.push(test);
    else sorted.added.push(test);
  }
  return sorted;
}
