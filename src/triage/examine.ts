// Looks into a verdict that moved its lane, and moves the lane's state and failing periods with it.

import type { BuildEnd } from "../model/farm.ts";
import type { Findings } from "../model/findings.ts";
import { isSameRevision, laneIdOf, laneKey } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import type { Assessment } from "../model/pipeline.ts";
import { isRed } from "../model/result.ts";
import { shortRevision } from "../wording/phrases.ts";
import type { BuildLogs } from "./build-logs.ts";
import { breakageOf, type ExaminedVerdict, hasBuildError, referenceOf, type TestHistory } from "./examined-verdict.ts";
import { findingsFrom, listsOf, namesOf } from "./findings.ts";
import type { Flakiness } from "./flakiness.ts";
import { NO_EVIDENCE } from "./gather.ts";
import { laneStateAfter, movePeriods } from "./lane-state.ts";
import { type EarlierRuns, lookBack } from "./look-back.ts";
import { type Sorted, sortTests, unknownFailures } from "./sort-tests.ts";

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
  const earlier = laneStates.get(laneKey(lane));
  const isPlainGreen = end.result === "success" && !earlier?.hasFailures;
  const evidence = isPlainGreen ? NO_EVIDENCE : await logs.evidenceOf(news);
  const verdict = { news, end, lane, earlier, evidence };
  const { sorted, lastGood, earlierRuns } = await compare(history, logs, verdict);

  return () => {
    noteFlakiness(flakiness, verdict, sorted, earlierRuns);
    const isFlaky = (name: string): boolean => flakiness.markOf(lane.builderId, name) !== undefined;
    const lists = listsOf(sorted, isFlaky);
    const open = movePeriods(periods, verdict, sorted);
    const state = laneStateAfter(verdict, sorted, open.length > 0);
    if (state) laneStates.put(state);
    else laneStates.delete(laneKey(lane));

    const failedAgain = sorted.lasting.filter(({ name, isInBaseline }) => !isInBaseline && !isFlaky(name));
    const mayBeOldTests = evidence.run.failures.size > 0 || (evidence.fault !== undefined && !!earlier?.hasFailures);
    return {
      findings: {
        ...findingsFrom(evidence, lists),
        stillSince: failedAgain.at(-1)?.firstNumber,
        breakage: breakageOf(verdict),
      },
      assessment: {
        newlyFailing: [...(lists.regressed ?? []), ...(lists.new ?? [])],
        lastGood,
        isExplainedByTests: mayBeOldTests && !hasBuildError(evidence),
        failingSince: new Set(open.map(({ firstNumber }) => firstNumber)),
        failedAgainSince: new Set(failedAgain.map(({ firstNumber }) => firstNumber)),
        isFirstLook: earlier === undefined,
      },
    };
  };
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
  const wasClean =
    earlier?.tested !== undefined || news.previous?.verdict === "success" || news.turnedRed !== undefined;
  const past = { periods, run, earlierStatuses: earlierRuns?.statuses, wasClean, exists: reference !== undefined };
  const isReferenceGood = earlier?.tested || run || (news.previous && !isRed(news.previous.verdict));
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
  const isRebuilt = news.sources.every(({ codebase, revision }) =>
    reference?.head.some((head) => revision && head.codebase === codebase && isSameRevision(head.revision, revision)),
  );
  const [source] = news.sources;
  if (reference && source && isRebuilt) {
    const where = `at ${shortRevision(source.revision)}, in #${reference.number} and #${number}`;
    const regressed = namesOf(sorted.regressed).filter((name) => !earlierRuns?.statuses.has(name));
    flakiness.noteBothResults(lane.builderId, [...regressed, ...namesOf(sorted.fixed)], where);
  }
  flakiness.noteRetries(lane.builderId, number, evidence.run);
  flakiness.noteFailures(lane, number, namesOf([...sorted.regressed, ...sorted.added]));
}
