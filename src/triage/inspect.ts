// Looks into a build that did not move a mainline lane, or that came before first contact. No case or spell changes.
import type { LaneId, PastVerdict } from "../model/cases.ts";
import type { Blame, Findings } from "../model/findings.ts";
import { isSameRevision } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import { shortRevision } from "../wording/phrases.ts";
import { type Advice, advise, type Basis, basesAt, positionOf } from "./advice.ts";
import { blameFor } from "./blame.ts";
import type { Evidence } from "./gather.ts";
import { findingsFrom, type Lists, listsOf, namesOf, type Reader } from "./reading.ts";
import type { Scene } from "./scene.ts";
import { sortTests, unknownFailures } from "./sort-tests.ts";

/** Against the same builder if it builds the mainline too, and otherwise against all. */
export async function adviseOnBuild(scene: Scene, news: BuildNews, { run, error }: Evidence): Promise<Advice[]> {
  const patched = news.sources.find(({ hasPatch, revision }) => hasPatch && revision);
  const base = (patched && (await positionOf(scene, patched.revision))) ?? { time: news.build.startedAt };
  const own = basesAt(scene, [news.builderId], base);
  const all = (): Basis[] =>
    basesAt(
      scene,
      scene.builders.shown().map(({ id }) => id),
      base,
    );
  return advise(run, error, own.length > 0 ? own : all());
}

export async function inspectTry(scene: Scene, reader: Reader, news: BuildNews): Promise<Findings> {
  const evidence = await reader.evidence(news);
  const advice = await reader.patiently(() => adviseOnBuild(scene, news, evidence));
  const sorted = (wanted: Advice["sort"]): string[] =>
    namesOf((advice ?? []).filter(({ sort, name }) => sort === wanted && evidence.run.failures.has(name)));
  const lists: Lists = advice
    ? { new: sorted("new"), known: sorted("already-failing"), flaky: sorted("flaky") }
    : { new: [...evidence.run.failures.keys()] };
  return findingsFrom(evidence, lists);
}

/** The verdict that the lane has on the very revisions of this build. */
export function originalOf({ records }: Scene, { builderId, place, sources }: BuildNews): PastVerdict | undefined {
  const [original, ...others] = sources.map(({ id, codebase, revision, branch }) => {
    const found = records.archive.positionsOf(revision)[0];
    const position =
      found && isSameRevision(found.revision, revision) ? found : { sourceId: id, codebase, revision, branch };
    const verdict = records.archive.verdictAt({ builderId, label: place.label }, position);
    return verdict && isSameRevision(verdict.revision, revision) ? verdict : undefined;
  });
  return others.every((other) => other?.number === original?.number) ? original : undefined;
}

export async function inspectBuild(scene: Scene, reader: Reader, news: BuildNews): Promise<Findings> {
  const { records, flakiness } = scene;
  const { builderId, build, place } = news;
  const lane = { builderId, label: place.label };
  const evidence = await reader.evidence(news);
  const original = news.passedOver === "older-revision" ? originalOf(scene, news) : undefined;
  const reference = original ?? records.archive.verdictBefore(lane, build.number, Number.MAX_SAFE_INTEGER);
  const spells = reference ? records.spells.during(lane, reference.number) : [];

  const isWorthReading = unknownFailures(evidence.run, spells).length > 0 || original !== undefined;
  const run =
    reference && isWorthReading ? await reader.run(lane, reference.number, evidence.stepsWithFailures) : undefined;
  const wasClean = reference?.verdict === "success";
  const sorted = sortTests(evidence.run, { spells, run, wasClean, exists: reference !== undefined });
  if (original) {
    const where = `at ${shortRevision(original.revision)}, in #${original.number} and #${build.number}`;
    flakiness.noteBothResults(builderId, [...namesOf(sorted.regressed), ...sorted.passedSince], where);
  }

  const lists = listsOf(sorted, (name) => flakiness.markOf(builderId, name) !== undefined);
  const isOnlyFlaky = evidence.run.failures.size > 0 && evidence.run.failures.size === lists.flaky?.length;
  const isExcused = news.passedOver !== undefined || build.end?.result !== "failure" || isOnlyFlaky;
  const blame = isExcused ? undefined : await blameInHistory(scene, lane, build.number);
  return { ...findingsFrom(evidence, lists), blame };
}

/** History keeps the suspects of a lane's present break only. */
async function blameInHistory(scene: Scene, id: LaneId, number: number): Promise<Blame | undefined> {
  const lane = scene.lanes.of(id.builderId).find(({ place }) => place.label === id.label);
  if (!lane?.suspects || number < lane.streak.firstNumber) return undefined;
  const blame = await blameFor(scene, id, lane.suspects, []);
  return blame && number > lane.streak.firstNumber ? { ...blame, since: lane.streak.firstNumber } : blame;
}
