import type { BuildEnd } from "../model/farm.ts";
import type { Findings } from "../model/findings.ts";
import type { LaneId } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import type { LaneState } from "../model/test-history.ts";
import type { TriageRecords } from "../store/store.ts";
import type { Verdicts } from "../store/verdicts.ts";
import type { Flakiness } from "./flakiness.ts";
import { type Evidence, looksLikeTests } from "./gather.ts";

/** A verdict that moved its lane, with what its logs say and what was known of the lane before. */
export interface ExaminedVerdict {
  readonly news: BuildNews;
  readonly end: BuildEnd;
  readonly lane: LaneId;
  readonly earlier: LaneState | undefined;
  readonly evidence: Evidence;
}

/** What is known of one server's past builds and tests. */
export interface TestHistory extends Pick<TriageRecords, "periods" | "laneStates" | "reports"> {
  readonly verdicts: Verdicts;
  readonly flakiness: Flakiness;
}

/** The verdict to compare with: the previous one, unless that is known not to have run its tests. */
export function referenceOf({ news: { previous }, earlier }: ExaminedVerdict): LaneState["tested"] {
  return earlier?.tested ?? (previous && { number: previous.number, head: previous.head });
}

export function hasBuildError({ error }: Evidence): boolean {
  return error !== undefined && error.kind !== "timeout";
}

/** An exception or an infrastructure failure leaves all that is known of the code as it was. */
export function saysNothingOfCode({ end, evidence }: Pick<ExaminedVerdict, "end" | "evidence">): boolean {
  return end.result === "exception" || evidence.infrastructure !== undefined;
}

export function breakageOf({ news: { previous }, end, earlier, evidence }: ExaminedVerdict): Findings["breakage"] {
  if (end.result !== "failure" || evidence.infrastructure || evidence.run.formats.length > 0) return undefined;
  const [child] = evidence.children;
  if (child?.findings) return child.findings.breakage;
  if (!hasBuildError(evidence) && looksLikeTests(evidence.step?.name ?? end.cause)) return undefined;
  const wasBreakage = earlier ? earlier.isBreakage : previous?.verdict === "failure" && previous.cause === end.cause;
  return wasBreakage || !previous ? "still" : "new";
}
