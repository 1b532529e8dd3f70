import type { Outcome, TestRun } from "../../model/test-run.ts";
import { SuiteOutcomes } from "../logs/suite-outcomes.ts";
import { hasGap, isUnsettled, statusOfUnlisted, type TestStatus } from "./test-status.ts";

export { type KnownTest, statusOf } from "./test-status.ts";

/** "absent" is missing from a suite that ran in full. "unknown" is missing from one that did not. */
export type TestState = Outcome | "absent" | "unknown";

export interface Difference {
  readonly name: string;
  readonly suite: string;
  readonly before: TestState;
  readonly after: TestState;
}

/** A test is in at most one list. A pass after a retry counts as a pass. */
export interface Comparison {
  /** Passed, and now fail. */
  readonly regressions: readonly Difference[];
  /** Fail, and were skipped or not there. */
  readonly newFailures: readonly Difference[];
  /** Fail, and may have done so before: the earlier run lost its result or did not get to it. */
  readonly undecided: readonly Difference[];
  readonly fixed: readonly Difference[];
  readonly newPasses: readonly Difference[];
  /** Were there, and are now skipped or not there. `after` says whether their suite ran. */
  readonly vanished: readonly Difference[];
  /** Would be in one of the other lists. */
  readonly ignored: readonly Difference[];
}

export function compareRuns(old: TestRun, next: TestRun, ignored?: (name: string) => boolean): Comparison {
  const lists: Record<keyof Comparison, Difference[]> = {
    regressions: [],
    newFailures: [],
    undecided: [],
    fixed: [],
    newPasses: [],
    vanished: [],
    ignored: [],
  };
  const note = (name: string, suite: string, before: TestState, shown: TestState): void => {
    const after = before === "failed" && shown !== "failed" && hasGap(next, suite, "doubtful") ? "unknown" : shown;
    const list =
      before === "unknown" && mayHaveMissed(old, next, suite) ? undecidedList(after) : listFor(before, after);
    if (list) lists[ignored?.(name) ? "ignored" : list].push({ name, suite, before, after });
  };

  const gone = strays(old, next);
  const come = strays(next, old, note);
  const [unlistedBefore, unlistedAfter] = [unlistedStates(old, next), unlistedStates(next, old)];
  for (const [name, { suite, outcome }] of come) {
    const before = old.failures.has(name) ? "failed" : gone.get(name)?.outcome;
    // A log that is silent about passes is silent about skips too.
    if (before) note(name, suite, before, outcome);
    else if (isUnsettled(old, name)) {
      if (outcome === "failed") note(name, suite, "unknown", outcome);
    } else if (outcome !== "skipped") note(name, suite, unlistedBefore(suite), outcome);
  }
  for (const [name, { suite, outcome }] of gone) {
    if (come.has(name) || next.failures.has(name) || isUnsettled(next, name)) continue;
    const after = unlistedAfter(suite);
    if (outcome !== "skipped" || after !== "passed") note(name, suite, outcome, after);
  }
  return lists;
}

/** Two runs that are both filtered are taken to be filtered alike. */
function mayHaveMissed(old: TestRun, next: TestRun, suite: string): boolean {
  if (hasGap(old, suite, "doubtful") || hasGap(old, suite, "stopped")) return true;
  return hasGap(old, suite, "filtered") && !hasGap(next, suite, "filtered");
}

function undecidedList(after: TestState): keyof Comparison | undefined {
  return after === "failed" ? "undecided" : undefined;
}

interface Unmatched {
  readonly suite: string;
  readonly outcome: Outcome;
}

/** The tests of `run` that `other` lacks, or has in another suite. Those that differ in place go to `onChange`. */
function strays(
  run: TestRun,
  other: TestRun,
  onChange?: (name: string, suite: string, theirs: Outcome, ours: Outcome) => void,
): Map<string, Unmatched> {
  const found = new Map<string, Unmatched>();
  for (const [suite, { outcomes }] of run.suites) {
    const twin = other.suites.get(suite)?.outcomes;
    const areTabled = outcomes instanceof SuiteOutcomes && twin instanceof SuiteOutcomes;
    for (const [name, outcome] of areTabled ? outcomes.unlike(twin) : outcomes) {
      const theirs = twin?.get(name);
      if (theirs === outcome) continue;
      if (theirs === undefined) found.set(name, { suite, outcome });
      else onChange?.(name, suite, other.failures.has(name) ? "failed" : theirs, outcome);
    }
  }
  return found;
}

/** By suite, how a test stands in `run` that only `other` lists. */
function unlistedStates(run: TestRun, other: TestRun): (suite: string) => TestState {
  const known = new Map<string, TestState>();
  return (suite) => {
    const { total: suiteTotal, skipped: suiteSkipped } = other.suites.get(suite) ?? {};
    const standing = known.get(suite) ?? stateOf(statusOfUnlisted(run, { suite, suiteTotal, suiteSkipped }));
    known.set(suite, standing);
    return standing;
  };
}

function stateOf(status: TestStatus): TestState {
  return status === "vanished" ? "absent" : status;
}

function listFor(before: TestState, after: TestState): keyof Comparison | undefined {
  if (before === after) return undefined;
  const passed = before === "passed" || before === "flaky";
  switch (after) {
    case "failed":
      return passed ? "regressions" : "newFailures";
    case "passed":
    case "flaky":
      if (passed) return undefined;
      return before === "failed" ? "fixed" : "newPasses";
    case "skipped":
      return passed || before === "failed" ? "vanished" : undefined;
    default:
      return "vanished";
  }
}
