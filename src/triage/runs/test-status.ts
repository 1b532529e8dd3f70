import type { Suite, TestRun } from "../../model/test-run.ts";
import { outcomeOf } from "./outcomes.ts";

export type TestStatus = "failed" | "flaky" | "passed" | "vanished" | "unknown";

/** A test as another run knew it. */
export interface KnownTest {
  readonly name: string;
  readonly suite: string;
  /** That suite's `total` in that run. */
  readonly suiteTotal: number | undefined;
}

/** Below this share of the known total, silence does not show a pass: suites were left out. */
const LEAST_SHARE_TO_PASS = 0.9;
/** Below this share, a list of every result was probably filtered, which result files do not record. */
const LEAST_SHARE_TO_VANISH = 0.5;
/** Above this, a run that does not name the suite is probably of other suites. */
const MOST_GROWTH = { factor: 1.5, tests: 2 };

/** What a run shows of a test. It has "passed" or "vanished" only on evidence. */
export function statusOf(run: TestRun, test: KnownTest): TestStatus {
  const outcome = outcomeOf(run, test.name, test.suite);
  if (outcome === undefined) return statusOfUnlisted(run, test.suite, test.suiteTotal);
  return outcome === "skipped" ? "vanished" : outcome;
}

export function statusOfUnlisted(run: TestRun, suiteName: string, knownTotal: number | undefined): TestStatus {
  const suite = run.suites.get(suiteName);
  if (!suite) {
    const ranUnnamed = [...run.suites.values()].some((other) => standsIn(other, suiteName, knownTotal));
    return ranUnnamed ? "passed" : "unknown";
  }
  if (!suite.isComplete) return "unknown";
  if (suite.total === undefined || knownTotal === undefined) return suite.listsPasses ? "vanished" : "unknown";
  if (suite.listsPasses) return suite.total >= knownTotal * LEAST_SHARE_TO_VANISH ? "vanished" : "unknown";
  return suite.total >= knownTotal * LEAST_SHARE_TO_PASS ? "passed" : "unknown";
}

function standsIn({ standsFor, isComplete, total }: Suite, suiteName: string, knownTotal: number | undefined): boolean {
  if (standsFor === undefined || !suiteName.startsWith(standsFor) || !isComplete) return false;
  if (total === undefined || knownTotal === undefined) return false;
  return total >= knownTotal * LEAST_SHARE_TO_PASS && total <= knownTotal * MOST_GROWTH.factor + MOST_GROWTH.tests;
}
