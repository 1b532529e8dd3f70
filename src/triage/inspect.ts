// Looks into a build that did not move a mainline lane, or that came before first contact. No lane's state changes.

import type { Findings } from "../model/findings.ts";
import { laneIdOf, type PastVerdict } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import type { Verdicts } from "../store/verdicts.ts";
import { shortRevision } from "../wording/phrases.ts";
import type { Advice, Adviser } from "./advice.ts";
import type { BuildLogs } from "./build-logs.ts";
import type { TestHistory } from "./examined-verdict.ts";
import { findingsFrom, type Lists, listsOf, namesOf } from "./findings.ts";
import { sortTests, unknownFailures } from "./sort-tests.ts";

export async function inspectTry(adviser: Adviser, logs: BuildLogs, news: BuildNews): Promise<Findings> {
  const evidence = await logs.evidenceOf(news);
  const advice = await logs.retry(() => adviser.adviseOnBuild(news, evidence));
  const sorted = (wanted: Advice["sort"]): string[] =>
    namesOf((advice ?? []).filter(({ sort, name }) => sort === wanted && evidence.run.failures.has(name)));
  const lists: Lists = advice
    ? { new: sorted("new"), known: sorted("already-failing"), flaky: sorted("flaky") }
    : { new: [...evidence.run.failures.keys()] };
  return findingsFrom(evidence, lists);
}

/** The verdict that the lane has on the very revisions of this build. */
export function originalOf(verdicts: Verdicts, news: BuildNews): PastVerdict | undefined {
  const [original, ...others] = news.sources.map((source) => verdicts.on(laneIdOf(news), source));
  return others.every((other) => other?.number === original?.number) ? original : undefined;
}

/** Whether a build left its lane alone because the lane has moved on. A re-run that keeps its old number is overtaken. */
export function isBehindLane({ passedOver }: BuildNews): boolean {
  return passedOver === "older-revision" || passedOver === "overtaken";
}

export async function inspectBuild(history: TestHistory, logs: BuildLogs, news: BuildNews): Promise<Findings> {
  const { verdicts, flakiness } = history;
  const { builderId, build } = news;
  const lane = laneIdOf(news);
  const evidence = await logs.evidenceOf(news);
  const original = isBehindLane(news) ? originalOf(verdicts, news) : undefined;
  const reference = original ?? verdicts.before(lane, build.number);
  const periods = reference ? history.periods.during(lane, reference.number) : [];
  const isWorthReading = unknownFailures(evidence.run, periods).length > 0 || original !== undefined;
  const run =
    reference && isWorthReading ? await logs.runOf(lane, reference.number, evidence.stepsWithFailures) : undefined;
  const wasClean = reference?.verdict === "success";
  const sorted = sortTests(evidence.run, { periods, run, wasClean, exists: reference !== undefined });
  if (original && !evidence.infrastructure) {
    const where = `at ${shortRevision(original.revision)}, in #${original.number} and #${build.number}`;
    flakiness.noteBothResults(builderId, [...namesOf(sorted.regressed), ...sorted.passedSince], where);
  }
  const isFlaky = (name: string): boolean => flakiness.markOf(builderId, name) !== undefined;
  return findingsFrom(evidence, listsOf(sorted, isFlaky));
}
