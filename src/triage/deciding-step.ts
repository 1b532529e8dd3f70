// Which of a build's steps decided its result. No I/O.
import { isRed } from "../model/result.ts";
import type { TestRun } from "../model/test-run.ts";
import type { Step } from "../servers/abilities.ts";

export function countsAsFailed({ result, isHarmless }: Step): boolean {
  return result !== undefined && isRed(result) && !isHarmless;
}

export function firstWarning(steps: readonly Step[]): Step | undefined {
  return steps.find(({ result, isHarmless }) => result === "warnings" && !isHarmless);
}

/**
 * A step that fails may only make its build warn, and no server says which those are. So where several fail, one that
 * has newly failed comes first, and else the one that decided before. Of several new ones, it is the last with a compiler's
 * error, the first with failing tests, or the last of all, which is the one that can have halted the build.
 */
export function decidingStep(
  steps: readonly Step[],
  runOf: (step: Step) => TestRun,
  failingBefore: readonly string[],
): Step | undefined {
  const failed = steps.filter(countsAsFailed);
  const fresh = failed.filter(({ name }) => !failingBefore.includes(name));
  if (failed.length < 2) return failed[0] ?? firstWarning(steps);
  if (fresh.length === 0) return failed.find(({ name }) => name === failingBefore[0]) ?? failed.at(-1);
  return (
    fresh.findLast((step) => runOf(step).firstError) ??
    fresh.find((step) => runOf(step).failures.size > 0) ??
    fresh.at(-1)
  );
}
