// Follows which steps of a lane fail, and when each last passed. No I/O.
import type { StepChanges } from "../model/pipeline.ts";
import type { Reference, StepHistory } from "../model/test-history.ts";
import type { Evidence } from "./gather.ts";

const MOST_FAILING = 50;
const MOST_PASSES = 10;

/** `isExcused` says that all its failing tests are flaky, so that their steps have as good as passed. */
export function stepChangesOf({ steps }: Evidence, before: StepHistory, isExcused: boolean): StepChanges | undefined {
  if (!steps) return undefined;
  const failed = isExcused ? steps.unexplained : steps.failed;
  return {
    newlyFailing: steps.unexplained.filter((name) => !before.failing.includes(name)),
    failed,
    passed: [...steps.passed, ...steps.failed.filter((name) => !failed.includes(name))],
  };
}

/** A step that did not run stays as it was. */
export function stepHistoryAfter(before: StepHistory, { failed, passed }: StepChanges, own: Reference): StepHistory {
  const notPassed = (names: readonly string[]): string[] => names.filter((name) => !passed.includes(name));
  const failing = [...new Set([...failed, ...notPassed(before.failing)])].slice(0, MOST_FAILING);
  if (failing.length === 0) return { failing, passes: [], sound: own };

  const earlier = before.passes.map((pass) => ({ ...pass, steps: notPassed(pass.steps) }));
  const passes = [...earlier, { ...own, steps: passed }].filter(({ steps }) => steps.length > 0);
  return { failing, passes: passes.slice(-MOST_PASSES), sound: before.sound };
}

/** The last verdict by which all of these steps had passed. Undefined if one of them is not known ever to have. */
export function lastPassOf({ passes, sound }: StepHistory, names: readonly string[]): Reference | undefined {
  return oldestOf(names.map((name) => passes.find(({ steps }) => steps.includes(name)) ?? sound));
}

export function oldestOf(references: readonly (Reference | undefined)[]): Reference | undefined {
  if (references.includes(undefined)) return undefined;
  return references.toSorted((one, other) => (one?.number ?? 0) - (other?.number ?? 0))[0];
}
