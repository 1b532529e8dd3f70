// What triage remembers of a server's tests.

import type { Id, Source } from "./farm.ts";
import type { LaneId } from "./lane.ts";

/** A verdict that later ones are compared with. */
export interface Reference {
  readonly number: number;
  readonly head: readonly Source[];
}

/** How the steps of a lane have fared since it was last free of failures. */
export interface StepHistory {
  /** The steps that failed when they last ran, the one that decided the result first. */
  readonly failing: readonly string[];
  /** The steps that have passed since `sound`, each under the last verdict in which it did. */
  readonly passes: readonly (Reference & { readonly steps: readonly string[] })[];
  /** The last verdict in which no step failed. */
  readonly sound?: Reference | undefined;
}

/** Kept for as long as something is wrong on a lane, which can be while it is green. */
export interface LaneState extends LaneId {
  /** The newest verdict that is known to have run its tests, with which the next is compared. */
  readonly tested?: Reference | undefined;
  /** Undefined until the steps of a build have been read. */
  readonly stepHistory?: StepHistory | undefined;
  /** It is red through infrastructure failures and exceptions alone. */
  readonly hasNoRealFailure?: true | undefined;
  readonly isBreakage: boolean;
  readonly hasFailures: boolean;
  /** The steps in which tests have failed, whose logs are read even when they pass. */
  readonly steps: readonly string[];
  /** How many verdicts in a row were green and showed nothing of its failing tests. */
  readonly silentGreens: number;
}

/** One unbroken period in which one test fails on one lane. Passes are never stored. */
export interface FailingPeriod extends LaneId {
  readonly name: string;
  readonly suite: string;
  readonly suiteTotal: number | undefined;
  readonly suiteSkipped?: number | undefined;
  readonly firstNumber: number;
  readonly since: number;
  /** The test was failing when first seen, so the period may have begun earlier. */
  readonly isOpenEnded: boolean;
  readonly isInBaseline: boolean;
}

export interface FlakyMark {
  readonly builderId: Id;
  readonly name: string;
  /** Words that follow the test's name, such as "both passed and failed in #3". */
  readonly evidence: string;
  readonly at: number;
  /** Undefined for a mark that somebody added for good. */
  readonly until?: number | undefined;
  /** Somebody took the mark off at `at`, so earlier evidence no longer counts. */
  readonly isLifted?: true | undefined;
}

export function markKey({ builderId, name }: Pick<FlakyMark, "builderId" | "name">): string {
  return `${builderId} ${name}`;
}
