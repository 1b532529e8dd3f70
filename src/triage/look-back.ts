// A build that left a test's suite out does not show that the test was sound, so an earlier one has to.

import { justAbove, type Source } from "../model/farm.ts";
import type { PastVerdict } from "../model/lane.ts";
import { isRed } from "../model/result.ts";
import type { TestRun } from "../model/test-run.ts";
import type { BuildLogs } from "./build-logs.ts";
import type { ExaminedVerdict, TestHistory } from "./examined-verdict.ts";
import { type KnownTest, statusOf, type TestStatus } from "./runs/test-status.ts";

/** A suite that is new costs this many further builds' logs. */
const MOST_VERDICTS = 5;

export interface EarlierRuns {
  /** What each test did in the newest verdict that ran its suite. */
  readonly statuses: ReadonlyMap<string, TestStatus>;
  /** What the oldest of those verdicts built, if it is older than the reference and did not fail its test. */
  readonly head: readonly Source[] | undefined;
}

interface Search {
  readonly tests: readonly KnownTest[];
  /** The verdict that the build was compared with, and its results. */
  readonly number: number;
  readonly run: TestRun | undefined;
}

export async function lookBack(
  { verdicts, periods }: Pick<TestHistory, "verdicts" | "periods">,
  logs: BuildLogs,
  { news, lane, evidence }: ExaminedVerdict,
  from: Search,
): Promise<EarlierRuns> {
  const before = (number: number): PastVerdict | undefined => verdicts.before(lane, number);
  // A period that was open then has ended since, in a build that was cut short and so is no reference.
  const statuses = new Map(periods.during(lane, from.number).map(({ name }): [string, TestStatus] => [name, "passed"]));
  let head: EarlierRuns["head"];
  let [verdict, run, sought] = [before(justAbove(from.number)), from.run, from.tests];
  for (let step = 0; step < MOST_VERDICTS && verdict; step++) {
    // Some farms print results only when a test fails.
    if (!run && !isRed(verdict.verdict)) break;
    sought = sought.filter((test) => !statuses.has(test.name) && (step > 0 || !run || wasLeftOut(test, run)));
    verdict = sought.length > 0 ? before(verdict.number) : undefined;
    if (!verdict) break;
    run = await logs.runOf(lane, verdict.number, evidence.stepsWithFailures);
    for (const test of sought) {
      const status = run ? statusOf(run, test) : "unknown";
      // What failed in an exception was never put down to anybody.
      if (status === "unknown" || (status === "failed" && verdict.verdict === "exception")) continue;
      statuses.set(test.name, status);
      if (status !== "failed") head = verdicts.headOf(verdict, news.sources) ?? head;
    }
  }
  return { statuses, head };
}

/** A larger run that does not name its suites has probably held this one too. */
function wasLeftOut(test: KnownTest, run: TestRun): boolean {
  const mayHoldIt = [...run.suites.values()].some(
    ({ standsFor, total = 0 }) =>
      standsFor !== undefined && test.suite.startsWith(standsFor) && total > (test.suiteTotal ?? 0),
  );
  return !mayHoldIt && statusOf(run, test) === "unknown";
}
