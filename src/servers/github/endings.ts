// What GitHub's conclusions say about the code. No I/O.
import type { BuildEnd } from "../../model/farm.ts";
import type { Result } from "../../model/result.ts";
import type { Job } from "./shapes.ts";

const RESULTS: ReadonlyMap<string, Result> = new Map([
  ["success", "success"],
  ["failure", "failure"],
  ["timed_out", "failure"],
  ["startup_failure", "failure"],
  ["cancelled", "cancelled"],
  ["stale", "cancelled"],
]);
const CHECKOUT_STEP = /^(?:Run actions\/checkout@|check ?out(?: (?:the )?(?:code|repo(?:sitory)?|sources?))?$)/i;

/** A conclusion that is not known, or `neutral` or `action_required`, is no verdict. */
export function resultOf(conclusion: string): Result {
  return RESULTS.get(conclusion) ?? "skipped";
}

export function endOf(job: Job, at: number): BuildEnd {
  const { conclusion, failedStep, hasUnfinishedStep } = job;
  const result = resultOf(conclusion);
  if (result !== "failure") return { at, result, cause: "" };
  if (conclusion === "startup_failure") return { at, result, cause: "the workflow could not start" };
  if (conclusion === "timed_out") return { at, result, cause: "it timed out" };
  if (failedStep === undefined) {
    return hasUnfinishedStep ? { at, result: "exception", cause: "the runner was lost" } : { at, result, cause: "" };
  }
  const cause = `${failedStep} failed`;
  if (CHECKOUT_STEP.test(failedStep)) return { at, result, cause, infrastructure: "the checkout failed" };
  if (failedStep === "Set up job") return { at, result, cause, infrastructure: "the runner could not set it up" };
  return { at, result, cause };
}

/** Of several jobs, the one that speaks for all: one that has yet to end, or else the one that ended worst. */
export function mostTelling(jobs: readonly Job[]): Job | undefined {
  const ended = (result: Result): Job | undefined => jobs.find(({ conclusion }) => resultOf(conclusion) === result);
  const unfinished = jobs.find(({ isRunning }) => isRunning) ?? jobs.find(({ isOver }) => !isOver);
  return unfinished ?? ended("failure") ?? ended("cancelled") ?? ended("success") ?? jobs[0];
}
