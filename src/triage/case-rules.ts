// What a verdict does to its lane's case. No I/O.
import type { Break, Case, FailingPeriod } from "../model/cases.ts";
import type { BuildEnd } from "../model/farm.ts";
import type { Blame, Findings } from "../model/findings.ts";
import type { CommitRange } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import { isRed } from "../model/result.ts";
import { type Evidence, looksLikeTests } from "./gather.ts";

export interface Circumstances {
  readonly news: BuildNews;
  readonly end: BuildEnd;
  readonly earlier: Case | undefined;
  readonly evidence: Evidence;
}

/** The verdict to compare with: the previous one, unless that is known not to have run its tests. */
export function referenceOf({ news: { previous }, earlier }: Pick<Circumstances, "news" | "earlier">): Case["tested"] {
  return earlier?.tested ?? (previous && { number: previous.number, head: previous.head });
}

export function breakageOf({ news: { previous }, end, earlier, evidence }: Circumstances): Findings["breakage"] {
  const { run, error, step } = evidence;
  if (end.result !== "failure" || run.formats.length > 0) return undefined;
  const isBuildError = error !== undefined && error.kind !== "timeout";
  if (!isBuildError && looksLikeTests(step?.name ?? end.cause)) return undefined;
  const wasBreakage = earlier ? earlier.isBreakage : previous?.verdict === "failure" && previous.cause === end.cause;
  return wasBreakage || !previous ? "still" : "new";
}

/** How this verdict made things worse, if it did. An exception never does. */
export function kindOfBreak(circumstances: Circumstances, hasNewFailures: boolean): Break["kind"] | undefined {
  const { news, end, earlier, evidence } = circumstances;
  if (end.result === "exception" || !news.previous) return undefined;
  if (hasNewFailures) return "tests";
  if (breakageOf(circumstances) === "new") return "breakage";
  if (end.result !== "failure" || news.previous.verdict === "failure") return undefined;
  if (earlier?.breaks.some(({ kind }) => kind !== "tests")) return undefined;
  const isBuildError = evidence.error !== undefined && evidence.error.kind !== "timeout";
  const mayBeOldTests = evidence.run.failures.size > 0 || (evidence.fault !== undefined && earlier?.hasFailures);
  return mayBeOldTests && !isBuildError ? undefined : "other";
}

/** From the last good verdict to this one. Undefined where nothing shows that any verdict was good. */
export function rangeOf(
  circumstances: Circumstances,
  wasReferenceTested: boolean,
  lastSeenAt: CommitRange["after"] | undefined,
): CommitRange | undefined {
  const { news, earlier } = circumstances;
  const isReferenceGood = earlier?.tested || wasReferenceTested || (news.previous && !isRed(news.previous.verdict));
  const after = lastSeenAt ?? (isReferenceGood ? referenceOf(circumstances)?.head : news.suspects?.after);
  return after && { after, through: news.sources };
}

export function isMended(
  { kind, number }: Break,
  { end, evidence }: Circumstances,
  open: readonly FailingPeriod[],
): boolean {
  if (kind === "tests") return !open.some(({ firstNumber }) => firstNumber === number);
  return !isRed(end.result) || (kind === "breakage" && evidence.run.formats.length > 0);
}

/** Who broke what is still failing in this build, where that was one earlier build. */
export function earlierBlame(breaks: readonly Break[], lasting: readonly FailingPeriod[]): Blame | undefined {
  const isCause = ({ kind, number }: Break): boolean =>
    kind !== "tests" || lasting.some(({ firstNumber }) => firstNumber === number);
  const latest = breaks.findLast(isCause);
  return latest?.blame && { ...latest.blame, since: latest.number };
}
