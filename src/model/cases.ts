// What triage remembers. Each is stored, so a change here or in a type used here needs a migration.
import type { Source } from "./farm.ts";
import type { Blame } from "./findings.ts";
import type { CommitRange } from "./lane.ts";
import type { BuildNews } from "./news.ts";
import type { Verdict } from "./result.ts";

/** A finished build that is yet to be looked into. */
export interface Inquiry {
  /** Grows with each. */
  readonly id: number;
  readonly news: BuildNews;
  readonly isStale: boolean;
}

export interface LaneId {
  readonly builderId: number;
  readonly label: string;
}

/** Open for as long as something is wrong on a lane, which can be while it is green. */
export interface Case extends LaneId {
  /** The newest verdict that is known to have run its tests, with which the next is compared. */
  readonly tested?: { readonly number: number; readonly head: readonly Source[] } | undefined;
  readonly isBreakage: boolean;
  /** Those that are not put right yet, oldest first. */
  readonly breaks: readonly Break[];
  readonly hasFailures: boolean;
  /** The steps in which tests have failed, whose logs are read even when they pass. */
  readonly steps: readonly string[];
  /** How many verdicts in a row were green and showed nothing of its failing tests. */
  readonly silentGreens: number;
  readonly updatedAt: number;
}

/** A build that made something worse. */
export interface Break {
  readonly number: number;
  readonly kind: "tests" | "breakage" | "other";
  readonly range: CommitRange | undefined;
  readonly blame: Blame | undefined;
}

/** One spell of one test failing on one lane. Passes are never stored. */
export interface FailingPeriod extends LaneId {
  readonly name: string;
  readonly suite: string;
  readonly suiteTotal: number | undefined;
  readonly firstNumber: number;
  readonly since: number;
  /** It was failing when first seen, so it may have begun earlier. */
  readonly isOpenEnded: boolean;
  readonly isInBaseline: boolean;
}

export interface FlakyMark {
  readonly builderId: number;
  readonly name: string;
  /** Completes "It …". */
  readonly evidence: string;
  readonly at: number;
  /** Undefined for a mark that somebody added for good. */
  readonly until: number | undefined;
  /** Somebody took the mark off at `at`, so earlier evidence no longer counts. */
  readonly isLifted?: true;
}

/** A verdict that moved its lane, on one codebase. */
export interface PastVerdict extends LaneId {
  readonly number: number;
  readonly sourceId: number;
  readonly revision: string;
  readonly verdict: Verdict;
  readonly at: number;
}

export function caseKey({ builderId, label }: LaneId): string {
  return `${builderId} ${label}`;
}

export function markKey({ builderId, name }: Pick<FlakyMark, "builderId" | "name">): string {
  return `${builderId} ${name}`;
}
