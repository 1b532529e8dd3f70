import type { Outcome, TestRun } from "../../model/test-run.ts";
import { type Fate, fateOfUnlisted } from "./fate.ts";
import { outcomeFinder } from "./outcomes.ts";

export { type Fate, fateOf, type KnownTest } from "./fate.ts";

/** "absent" is missing from a suite that ran in full. "unknown" is missing from one that did not. */
export type Standing = Outcome | "absent" | "unknown";

export interface Difference {
  readonly name: string;
  readonly suite: string;
  readonly before: Standing;
  readonly after: Standing;
}

/** Each list is in the order of the logs, and a test is in at most one. A pass after a retry counts as a pass. */
export interface Comparison {
  /** Passed, and now fail. */
  readonly regressions: readonly Difference[];
  /** Fail, and were skipped or not there. */
  readonly newFailures: readonly Difference[];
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
    fixed: [],
    newPasses: [],
    vanished: [],
    ignored: [],
  };
  const note = (name: string, suite: string, before: Standing, after: Standing): void => {
    const list = listFor(before, after);
    if (list) lists[ignored?.(name) ? "ignored" : list].push({ name, suite, before, after });
  };
  const [inOld, inNext] = [outcomeFinder(old), outcomeFinder(next)];

  for (const [suite, { outcomes, total }] of next.suites) {
    let unlisted: Standing | undefined;
    for (const [name, after] of outcomes) {
      const before = inOld(name, suite);
      if (before !== undefined) {
        note(name, suite, before, after);
        continue;
      }
      unlisted ??= standingOf(fateOfUnlisted(old, suite, total));
      // A log that is silent about passes is silent about skips too.
      if (after !== "skipped") note(name, suite, unlisted, after);
    }
  }
  for (const [suite, { outcomes, total }] of old.suites) {
    let unlisted: Standing | undefined;
    for (const [name, before] of outcomes) {
      if (inNext(name, suite) !== undefined) continue;
      unlisted ??= standingOf(fateOfUnlisted(next, suite, total));
      if (before !== "skipped" || unlisted !== "passed") note(name, suite, before, unlisted);
    }
  }
  return lists;
}

function standingOf(fate: Fate): Standing {
  return fate === "vanished" ? "absent" : fate;
}

function listFor(before: Standing, after: Standing): keyof Comparison | undefined {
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
