// Records what a verdict did to its lane's failing periods and state.

import { headAfter, laneIdOf } from "../model/lane.ts";
import type { BuildNews, Previous } from "../model/news.ts";
import { isRed } from "../model/result.ts";
import type { FailingPeriod, LaneState, Reference } from "../model/test-history.ts";
import type { FailingPeriods } from "../store/failing-periods.ts";
import { breakageOf, type ExaminedVerdict, referenceOf, saysNothingOfCode } from "./examined-verdict.ts";
import { namesOf } from "./findings.ts";
import type { Evidence } from "./gather.ts";
import { hasWholeRun } from "./gather.ts";
import type { KnownTest } from "./runs/test-status.ts";
import type { Sorted } from "./sort-tests.ts";
import { stepChangesOf, stepHistoryAfter } from "./step-history.ts";

/** Beyond this many on one lane, failures are told from old ones by the previous build's logs alone. */
const MOST_PERIODS = 20_000;
const MOST_STEPS = 10;
/** A test that has not been seen for this many green builds has been removed. */
const MOST_SILENT_GREENS = 25;

/** Returns the periods that are open afterwards. */
export function movePeriods(periods: FailingPeriods, verdict: ExaminedVerdict, sorted: Sorted): FailingPeriod[] {
  const { news, end, lane, earlier } = verdict;
  const { number } = news.build;
  const isGivenUp = end.result === "success" && (earlier?.silentGreens ?? 0) + 1 >= MOST_SILENT_GREENS;
  const gone = [...sorted.gone, ...(isGivenUp ? sorted.untested : [])];
  periods.end(lane, namesOf(sorted.fixed), { number, at: end.at, hasPassed: true });
  periods.end(lane, namesOf(gone), { number, at: end.at, hasPassed: false });

  const periodOf = (test: KnownTest, isOld: boolean): FailingPeriod => ({
    ...lane,
    ...test,
    firstNumber: isOld ? (referenceOf(verdict)?.number ?? number) : number,
    since: end.at,
    isOpenEnded: isOld,
    isInBaseline: isOld,
  });
  const lasting = [...sorted.lasting, ...(isGivenUp ? [] : sorted.untested)];
  // Nobody is blamed for such a build, so its failures are still new in the next one that has them.
  const room = saysNothingOfCode(verdict) ? 0 : Math.max(MOST_PERIODS - lasting.length, 0);
  const begun = [
    ...[...sorted.regressed, ...sorted.added].map((test) => periodOf(test, false)),
    ...sorted.inherited.map((test) => periodOf(test, true)),
  ].slice(0, room);
  for (const period of begun) periods.begin(period);
  return [...begun, ...lasting];
}

/** Undefined once nothing is wrong on the lane. */
export function laneStateAfter(
  verdict: ExaminedVerdict,
  sorted: Sorted,
  { hasFailures, stepHistory }: Pick<LaneState, "hasFailures" | "stepHistory">,
): LaneState | undefined {
  const { news, end, lane, earlier, evidence } = verdict;
  if (end.result === "success" && !hasFailures) return undefined;
  const isVoid = saysNothingOfCode(verdict);
  const hasRunTests = !isVoid && (!isRed(end.result) || hasWholeRun(evidence));
  const wasGreen = news.previous !== undefined && !isRed(news.previous.verdict);
  const isSilentGreen = end.result === "success" && sorted.lasting.length === 0;
  return {
    ...lane,
    tested: hasRunTests ? ownReference(news) : wasGreen ? referenceOf(verdict) : earlier?.tested,
    stepHistory,
    hasNoRealFailure:
      (isVoid && isRed(end.result) && (wasGreen || !news.previous || earlier?.hasNoRealFailure)) || undefined,
    isBreakage: isVoid ? (earlier?.isBreakage ?? false) : breakageOf(verdict) !== undefined,
    hasFailures,
    steps: [...new Set([...evidence.stepsWithFailures, ...(earlier?.steps ?? [])])].slice(0, MOST_STEPS),
    silentGreens: isSilentGreen ? (earlier?.silentGreens ?? 0) + 1 : 0,
  };
}

export function ownReference({ build, previous, sources }: BuildNews): Reference {
  return { number: build.number, head: headAfter(previous?.head, sources) };
}

/**
 * The state of a lane that was not green when the bot first saw it, from the logs of its previous verdict. It has no
 * failing periods, so the tests are compared with those logs by themselves.
 */
export function laneStateFrom(news: BuildNews, previous: Previous, evidence: Evidence): LaneState {
  const reference = { number: previous.number, head: previous.head };
  const isVoid = previous.verdict === "exception" || (previous.infrastructure ?? evidence.infrastructure) !== undefined;
  const isFirstRed = isRed(previous.verdict) && (previous.streak.hasNoRealFailure || previous.streak.length === 1);
  const lastGreen = news.turnedRed && { number: previous.streak.firstNumber - 1, head: news.turnedRed.after };
  const before = { failing: [], passes: [], sound: lastGreen };
  const changes = isVoid ? undefined : stepChangesOf(evidence, before, false);
  return {
    ...laneIdOf(news),
    stepHistory: changes ? stepHistoryAfter(before, changes, reference) : isVoid && isFirstRed ? before : undefined,
    hasNoRealFailure: (isVoid && isFirstRed) || undefined,
    isBreakage: !isVoid && previous.verdict === "failure" && previous.cause === news.build.end?.cause,
    hasFailures: false,
    steps: [],
    silentGreens: 0,
  };
}
