import type { Gap, Suite, TestRun } from "../../model/test-run.ts";
import { outcomeOf } from "./outcomes.ts";

export type TestStatus = "failed" | "flaky" | "passed" | "vanished" | "unknown";

/** A test as another run knew it. */
export interface KnownTest {
  readonly name: string;
  readonly suite: string;
  /** That suite's `total` in that run. */
  readonly suiteTotal: number | undefined;
  /** That suite's `skipped` in that run. Without it, a test that a quiet log now skips is taken to pass. */
  readonly suiteSkipped?: number | undefined;
}

type KnownSuite = Omit<KnownTest, "name">;

/**
 * If fewer tests ran than before, the missing one may be the one in question, so silence does not show a pass. A large
 * run may lose one test in a thousand, or no revert would ever count as a fix.
 */
const LEAST_SHARE_TO_PASS = 0.999;
/** Below this share, a list of every result was probably filtered, which result files do not record. */
const LEAST_SHARE_TO_VANISH = 0.5;
/** Above this, a run that does not name the suite is probably of other suites. */
const MOST_GROWTH = { factor: 1.5, tests: 2 };

/** What a run shows of a test. It has "passed" or "vanished" only on evidence, which a doubtful run never is. */
export function statusOf(run: TestRun, test: KnownTest): TestStatus {
  const outcome = outcomeOf(run, test.name, test.suite);
  if (outcome === "failed") return outcome;
  if (hasGap(run, test.suite, "doubtful")) return "unknown";
  if (outcome === undefined) return isUnsettled(run, test.name) ? "unknown" : statusOfUnlisted(run, test);
  return outcome === "skipped" ? "vanished" : outcome;
}

export function hasGap({ gaps = [] }: TestRun, suite: string, kind: Gap["kind"]): boolean {
  return gaps.some((gap) => gap.kind === kind && suite.startsWith(gap.suites));
}

export function isUnsettled({ unsettled }: TestRun, name: string): boolean {
  if (!unsettled?.size) return false;
  return unsettled.has(name) || [...name.matchAll(/\//g)].some(({ index }) => unsettled.has(name.slice(0, index + 1)));
}

export function statusOfUnlisted(run: TestRun, known: KnownSuite): TestStatus {
  if (hasGap(run, known.suite, "doubtful")) return "unknown";
  const suite = run.suites.get(known.suite);
  if (!suite) return wholeRunsIn(run).some((whole) => standsIn(whole, known)) ? "passed" : "unknown";
  if (!suite.isComplete) return "unknown";
  if (!suite.listsPasses) return ranAsMany(suite, known) ? "passed" : "unknown";
  if (suite.total === undefined || known.suiteTotal === undefined) return "vanished";
  return suite.total >= known.suiteTotal * LEAST_SHARE_TO_VANISH ? "vanished" : "unknown";
}

const WHOLE_RUNS = new WeakMap<TestRun, readonly Suite[]>();

/** The suites that stand for unnamed ones. They are looked for once, because a run may have very many others. */
function wholeRunsIn(run: TestRun): readonly Suite[] {
  const found = WHOLE_RUNS.get(run) ?? [...run.suites.values()].filter(({ standsFor }) => standsFor !== undefined);
  WHOLE_RUNS.set(run, found);
  return found;
}

function ranAsMany({ total, skipped = 0, isUncounted }: Suite, { suiteTotal, suiteSkipped }: KnownSuite): boolean {
  if (isUncounted) return true;
  if (total === undefined || suiteTotal === undefined) return false;
  if (suiteSkipped === undefined) return total >= suiteTotal * LEAST_SHARE_TO_PASS;
  return total - skipped >= (suiteTotal - suiteSkipped) * LEAST_SHARE_TO_PASS;
}

function standsIn(whole: Suite, known: KnownSuite): boolean {
  if (whole.standsFor === undefined || !known.suite.startsWith(whole.standsFor) || !whole.isComplete) return false;
  return (
    ranAsMany(whole, known) && (whole.total ?? 0) <= (known.suiteTotal ?? 0) * MOST_GROWTH.factor + MOST_GROWTH.tests
  );
}
