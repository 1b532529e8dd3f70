import type { Outcome, TestRun } from "../../model/test-run.ts";

export const WEIGHT: Readonly<Record<Outcome, number>> = { skipped: 0, passed: 1, flaky: 2, failed: 3 };

/** What to believe of a test that was reported twice. */
export function weightier(known: Outcome | undefined, outcome: Outcome): Outcome {
  return known !== undefined && WEIGHT[known] > WEIGHT[outcome] ? known : outcome;
}

/** Looks in every suite, because a test can move. */
export function outcomeOf(run: TestRun, name: string, likelySuite: string): Outcome | undefined {
  if (run.failures.has(name)) return "failed";
  const likely = run.suites.get(likelySuite)?.outcomes.get(name);
  if (likely) return likely;
  for (const { outcomes } of run.suites.values()) {
    const outcome = outcomes.get(name);
    if (outcome) return outcome;
  }
  return undefined;
}
