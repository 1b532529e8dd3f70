import type { Result } from "../../src/model/result.ts";
import type { StepEvidence } from "../support/simulated-logs.ts";
import { COMPILE_ERROR, litOf, sumFailing } from "../support/test-logs.ts";
import type { Dice } from "./dice.ts";

const LIT_TESTS = 20;
/** A test that begins to fail for the third time counts as flaky. */
const FAILURES_PER_TEST = 2;

export interface Ending {
  readonly evidence: StepEvidence;
  /** The tests that failed, if the tests ran. */
  readonly failing?: readonly string[];
}

/** Makes up why builds end as they do, and their logs: DejaGnu's on odd builders, and lit's on even ones. */
export function createEndings(dice: Dice) {
  const failuresOnLane = new Map<string, number>();

  function nextFailingTest(builder: string, branch: string) {
    const failures = failuresOnLane.get(`${builder} ${branch}`) ?? 0;
    failuresOnLane.set(`${builder} ${branch}`, failures + 1);
    return `${branch}${Math.floor(failures / FAILURES_PER_TEST)}`;
  }

  return (builder: string, branch: string, result: Result): Ending => {
    if (!["success", "warnings", "failure"].includes(result)) return { evidence: {} };
    if (result === "failure" && dice.chance(0.3)) return { evidence: { step: "compile", log: COMPILE_ERROR } };
    const failing = result === "failure" ? [nextFailingTest(builder, branch)] : [];
    const isDejaGnu = /[13579]$/.test(builder);
    const log = isDejaGnu ? sumFailing(...failing) : litOf(LIT_TESTS, ...failing.map((name) => `App :: ${name}`));
    return { evidence: { log }, failing };
  };
}
