import type { TestRun } from "../../model/test-run.ts";
import { outcomeOf } from "./outcomes.ts";
import { statusOf } from "./test-status.ts";

/**
 * The tests that failed in one run of the same code and did not in another, or that needed a retry. Sorted.
 * A test missing from a run that was cut short shows nothing either way.
 */
export function racyTests(runs: readonly TestRun[]): string[] {
  const racy = new Set<string>();
  for (const run of runs) {
    for (const { outcomes } of run.suites.values()) {
      for (const [name, outcome] of outcomes) if (outcome === "flaky") racy.add(name);
    }
    for (const { name, suite } of run.failures.values()) {
      const test = { name, suite, suiteTotal: run.suites.get(suite)?.total };
      const differs = (other: TestRun): boolean =>
        !["failed", "unknown"].includes(outcomeOf(other, name, suite) ?? statusOf(other, test));
      if (!racy.has(name) && runs.some(differs)) racy.add(name);
    }
  }
  return [...racy].sort();
}
