// Looks into a verdict that moved its lane, and moves the lane's state and failing periods with it.

import type { BuildEnd } from "../model/farm.ts";
import type { Findings } from "../model/findings.ts";
import { hasOnlyFlakyFailures } from "../model/findings.ts";
import { laneIdOf, laneKey } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import type { Assessment, StepChanges } from "../model/pipeline.ts";
import { isRed } from "../model/result.ts";
import { counterpart, isSameRevision } from "../model/revisions.ts";
import type { LaneState, StepHistory } from "../model/test-history.ts";
import { shortRevision } from "../wording/phrases.ts";
import type { BuildLogs } from "./build-logs.ts";
import {
  breakageOf,
  type ExaminedVerdict,
  hasBuildError,
  referenceOf,
  saysNothingOfCode,
  type TestHistory,
} from "./examined-verdict.ts";
import { findingsFrom, listsOf, namesOf } from "./findings.ts";
import type { Flakiness } from "./flakiness.ts";
import type { Evidence } from "./gather.ts";
import { NO_EVIDENCE } from "./gather.ts";
import { laneStateAfter, laneStateFrom, movePeriods, ownReference } from "./lane-state.ts";
import { type EarlierRuns, lookBack } from "./look-back.ts";
import { type Sorted, sortTests, unknownFailures } from "./sort-tests.ts";
import { lastPassOf, stepChangesOf, stepHistoryAfter } from "./step-history.ts";

export interface Examination {
  readonly findings: Findings;
  readonly assessment?: Assessment;
}

/** Does all the reading, and resolves to the step that records the result. */
export async function examineVerdict(
  history: TestHistory,
  logs: BuildLogs,
  news: BuildNews,
  end: BuildEnd,
): Promise<() => Examination> {
  const { periods, laneStates, flakiness } = history;
  const lane = laneIdOf(news);
  const stored = laneStates.get(laneKey(lane));
  const earlier = end.result === "success" ? stored : await withSteps(stored, logs, news);
  const stepsBefore = stepHistoryBefore(earlier, news);
  const isPlainGreen = end.result === "success" && !earlier?.hasFailures;
  const evidence = isPlainGreen ? NO_EVIDENCE : await logs.evidenceOf(news, stepsBefore?.failing);
  const verdict = { news, end, lane, earlier, evidence };
  const { sorted, lastGood, earlierRuns } = await compare(history, logs, verdict);

  return () => {
    noteFlakiness(flakiness, verdict, sorted, earlierRuns);
    const isFlaky = (name: string): boolean => flakiness.markOf(lane.builderId, name) !== undefined;
    const lists = listsOf(sorted, isFlaky);
    const open = movePeriods(periods, verdict, sorted);
    const found = findingsFrom(evidence, lists);
    const isVoid = saysNothingOfCode(verdict);

    const [child] = evidence.children;
    const isChildExcused = child?.findings !== undefined && hasOnlyFlakyFailures(child.findings);
    const steps = isVoid
      ? undefined
      : changesInSteps(evidence, stepsBefore, hasOnlyFlakyFailures(found), isChildExcused);
    const stepHistory = nextStepHistory(verdict, stepsBefore, steps);
    const state = laneStateAfter(verdict, sorted, { hasFailures: open.length > 0, stepHistory });
    if (state) laneStates.put(state);
    else laneStates.delete(laneKey(lane));

    const failedAgain = sorted.lasting.filter(({ name, isInBaseline }) => !isInBaseline && !isFlaky(name));
    const mayBeOldTests = evidence.run.failures.size > 0 || (evidence.fault !== undefined && !!earlier?.hasFailures);
    const newTests = [...(lists.regressed ?? []), ...(lists.new ?? [])];
    const newSteps =
      end.result === "failure" && !(evidence.fault && earlier?.hasFailures) ? (steps?.newlyFailing ?? []) : [];
    const lastPass = stepsBefore && lastPassOf(stepsBefore, newSteps);
    const wasReallyRed = isRed(news.previous?.verdict ?? "success") && !earlier?.hasNoRealFailure;
    // What now fails before the tests must have passed when they last ran.
    const isBeforeTests = breakageOf(verdict) !== undefined && earlier?.tested !== undefined;
    const isOlder = (lastPass?.number ?? 0) < (referenceOf(verdict)?.number ?? 0);
    const goesByStep = newSteps.length > 0 && (newTests.length > 0 ? isOlder : !(isBeforeTests && isOlder));
    return {
      findings: {
        ...found,
        stillSince: failedAgain.at(-1)?.firstNumber,
        breakage: wasReallyRed && newSteps.length > 0 ? "new" : breakageOf(verdict),
        isFirstRealFailure: (end.result === "failure" && !isVoid && earlier?.hasNoRealFailure) || undefined,
      },
      assessment: {
        newlyFailing: newTests,
        lastGood: goesByStep ? lastPass?.head : lastGood,
        steps: steps && { ...steps, newlyFailing: newSteps },
        isExplainedByTests: isChildExcused || (mayBeOldTests && !hasBuildError(evidence)),
        failingSince: new Set(open.map(({ firstNumber }) => firstNumber)),
        failedAgainSince: new Set(failedAgain.map(({ firstNumber }) => firstNumber)),
        continuesUnseenBreak: stored === undefined && !earlier?.hasNoRealFailure,
      },
    };
  };
}

/** Where the lane was not green and nothing is known of its steps, they are read from its previous verdict. */
async function withSteps(
  stored: LaneState | undefined,
  logs: BuildLogs,
  news: BuildNews,
): Promise<LaneState | undefined> {
  const { previous } = news;
  if (!previous || previous.verdict === "success" || stored?.stepHistory || stored?.hasNoRealFailure) return stored;
  const evidence = await logs.retry(() => logs.readOnce(laneIdOf(news), previous.number));
  const read = laneStateFrom(news, previous, evidence ?? NO_EVIDENCE);
  return stored ? { ...stored, stepHistory: read.stepHistory } : read;
}

function stepHistoryBefore(earlier: LaneState | undefined, { previous }: BuildNews): StepHistory | undefined {
  if (previous && previous.verdict !== "success") return earlier?.stepHistory;
  return { failing: [], passes: [], sound: previous && { number: previous.number, head: previous.head } };
}

function changesInSteps(
  evidence: Evidence,
  before: StepHistory | undefined,
  hasOnlyFlaky: boolean,
  isChildExcused: boolean,
): StepChanges | undefined {
  const { steps, step } = evidence;
  // Without a history, no step is known to be new.
  const history = before ?? { failing: steps?.failed ?? [], passes: [] };
  const unexplained = steps?.unexplained.filter((name) => !(isChildExcused && name === step?.name)) ?? [];
  return stepChangesOf({ ...evidence, steps: steps && { ...steps, unexplained } }, history, hasOnlyFlaky);
}

function nextStepHistory(
  { news, end }: ExaminedVerdict,
  before: StepHistory | undefined,
  changes: StepChanges | undefined,
): StepHistory | undefined {
  if (end.result === "success") return undefined;
  return changes ? stepHistoryAfter(before ?? { failing: [], passes: [] }, changes, ownReference(news)) : before;
}

/** Reads earlier builds' logs only for failures that no open period accounts for. */
async function compare(
  history: TestHistory,
  logs: BuildLogs,
  verdict: ExaminedVerdict,
): Promise<Pick<Assessment, "lastGood"> & { sorted: Sorted; earlierRuns: EarlierRuns | undefined }> {
  const { news, lane, earlier, evidence } = verdict;
  const periods = earlier?.hasFailures ? history.periods.openOn(lane) : [];
  const reference = referenceOf(verdict);
  const tests = unknownFailures(evidence.run, periods);
  const number = tests.length > 0 ? reference?.number : undefined;
  const run = number === undefined ? undefined : await logs.runOf(lane, number, evidence.stepsWithFailures);
  const earlierRuns = number === undefined ? undefined : await lookBack(history, logs, verdict, { tests, number, run });
  const wasGreen = news.previous?.verdict === "success";
  const wasClean = earlier?.tested !== undefined || wasGreen || news.turnedRed !== undefined;
  const past = {
    periods,
    run,
    earlierStatuses: earlierRuns?.statuses,
    wasClean,
    wasGreen,
    exists: reference !== undefined,
  };
  const isReferenceGood =
    earlier?.tested || (run && !earlier?.hasNoRealFailure) || (news.previous && !isRed(news.previous.verdict));
  const lastGood = earlierRuns?.head ?? (isReferenceGood ? reference?.head : news.turnedRed?.after);
  return { sorted: sortTests(evidence.run, past), lastGood, earlierRuns };
}

function noteFlakiness(
  flakiness: Flakiness,
  verdict: ExaminedVerdict,
  sorted: Sorted,
  earlierRuns?: EarlierRuns,
): void {
  const { news, lane, evidence } = verdict;
  const { number } = news.build;
  const reference = referenceOf(verdict);
  const isRebuilt = news.sources.every((source) => {
    const head = counterpart(reference?.head ?? [], source);
    return source.revision && head && !head.isLowerBound && isSameRevision(head.revision, source.revision);
  });
  const [source] = news.sources;
  if (reference && source && isRebuilt && !evidence.infrastructure) {
    const where = `at ${shortRevision(source.revision)}, in #${reference.number} and #${number}`;
    const regressed = namesOf(sorted.regressed).filter((name) => !earlierRuns?.statuses.has(name));
    flakiness.noteBothResults(lane.builderId, [...regressed, ...namesOf(sorted.fixed)], where);
  }
  flakiness.noteRetries(lane.builderId, number, evidence.run);
  flakiness.noteFailures(lane, number, namesOf([...sorted.regressed, ...sorted.added]));
}
