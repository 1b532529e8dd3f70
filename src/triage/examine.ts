// Looks into a verdict that moved its lane, and moves the lane's case and spells with it.
import { type Break, caseKey, type FailingPeriod, type LaneId } from "../model/cases.ts";
import type { BuildEnd } from "../model/farm.ts";
import type { Blame, Findings } from "../model/findings.ts";
import { isSameRevision } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import { isRed } from "../model/result.ts";
import { shortRevision } from "../wording/phrases.ts";
import { blameFor } from "./blame.ts";
import { moveCase, moveSpells } from "./case-keeping.ts";
import {
  breakageOf,
  type Circumstances,
  earlierBlame,
  isMended,
  kindOfBreak,
  rangeOf,
  referenceOf,
} from "./case-rules.ts";
import { NO_EVIDENCE } from "./gather.ts";
import { lookBack, type Sightings } from "./look-back.ts";
import { findingsFrom, listsOf, namesOf, type Reader } from "./reading.ts";
import type { Scene } from "./scene.ts";
import { type Sorted, sortTests, unknownFailures } from "./sort-tests.ts";

/** Does all the asking, and returns the step that records it. Only marks of flakiness are made before that. */
export type Examination = () => Findings;

export async function examineVerdict(
  scene: Scene,
  reader: Reader,
  news: BuildNews,
  end: BuildEnd,
): Promise<Examination> {
  const { records, flakiness } = scene;
  const lane = { builderId: news.builderId, label: news.place.label };
  const earlier = records.cases.get(caseKey(lane));
  const isPlainGreen = end.result === "success" && !earlier?.hasFailures;
  const evidence = isPlainGreen ? NO_EVIDENCE : await reader.evidence(news);
  const circumstances = { news, end, earlier, evidence };

  const spells = earlier?.hasFailures ? records.spells.openOn(lane) : [];
  const { sorted, wasReferenceRead, sightings } = await compare(scene, reader, circumstances, { lane, spells });

  noteFlakiness(scene, lane, circumstances, sorted, sightings);
  const isFlaky = (name: string): boolean => flakiness.markOf(lane.builderId, name) !== undefined;
  const lists = listsOf(sorted, isFlaky);
  const newlyFailing = [...(lists.regressed ?? []), ...(lists.new ?? [])];
  const kind = kindOfBreak(circumstances, newlyFailing.length > 0);
  const range = kind && rangeOf(circumstances, wasReferenceRead, sightings?.head);
  const own = kind && { number: news.build.number, kind, range };
  const broke = own && { ...own, blame: range && (await blameFor(scene, lane, range, newlyFailing)) };
  const unfollowed =
    broke || earlier || end.result !== "failure" ? undefined : await breakBeforeFirstContact(scene, lane, news);

  return () => {
    const open = moveSpells(scene, lane, circumstances, spells, sorted);
    const before = [...(unfollowed ? [unfollowed] : []), ...(earlier?.breaks ?? [])];
    const mended = before.filter((one) => isMended(one, circumstances, open));
    const breaks = [...before.filter((one) => !mended.includes(one)), ...(broke ? [broke] : [])];
    moveCase(scene, lane, circumstances, { breaks, open, sorted });

    const lasting = sorted.lasting.filter(({ name, isInBaseline }) => !isInBaseline && !isFlaky(name));
    const blame = (): Blame | undefined => {
      if (news.flapping && news.flapping.phase !== "settled") return undefined;
      return broke ? broke.blame : end.result === "failure" ? earlierBlame(breaks, lasting) : undefined;
    };
    return {
      ...findingsFrom(evidence, lists),
      stillSince: lasting.at(-1)?.firstNumber,
      breakage: breakageOf(circumstances),
      blame: blame(),
      mends: mended.length > 0 ? mended.map(({ number }) => number) : undefined,
    };
  };
}

/** Reads earlier builds' logs only for failures that no spell accounts for. */
async function compare(
  scene: Scene,
  reader: Reader,
  circumstances: Circumstances,
  { lane, spells }: { lane: LaneId; spells: readonly FailingPeriod[] },
): Promise<{ sorted: Sorted; wasReferenceRead: boolean; sightings: Sightings | undefined }> {
  const { news, earlier, evidence } = circumstances;
  const reference = referenceOf(circumstances);
  const tests = unknownFailures(evidence.run, spells);
  const number = tests.length > 0 ? reference?.number : undefined;
  const run = number === undefined ? undefined : await reader.run(lane, number, evidence.stepsWithFailures);
  const sightings =
    number === undefined
      ? undefined
      : await lookBack(scene, reader, circumstances, { lane, tests, from: { number, run } });
  const wasClean = earlier?.tested !== undefined || news.previous?.verdict === "success" || news.suspects !== undefined;
  const past = { spells, run, sighted: sightings?.statuses, wasClean, exists: reference !== undefined };
  return { sorted: sortTests(evidence.run, past), wasReferenceRead: run !== undefined, sightings };
}

/** The lane went red before we followed it, and its history shows through which commits. */
async function breakBeforeFirstContact(scene: Scene, lane: LaneId, news: BuildNews): Promise<Break | undefined> {
  const { previous, suspects: range } = news;
  if (!range || !previous || !isRed(previous.verdict)) return undefined;
  return { number: previous.streak.firstNumber, kind: "other", range, blame: await blameFor(scene, lane, range, []) };
}

function noteFlakiness(
  { flakiness }: Scene,
  lane: LaneId,
  circumstances: Circumstances,
  sorted: Sorted,
  sightings: Sightings | undefined,
): void {
  const { news, evidence } = circumstances;
  const { number } = news.build;
  const reference = referenceOf(circumstances);
  const isRebuilt = news.sources.every(({ codebase, revision }) =>
    reference?.head.some((head) => revision && head.codebase === codebase && isSameRevision(head.revision, revision)),
  );
  const [source] = news.sources;
  if (reference && source && isRebuilt) {
    const where = `at ${shortRevision(source.revision)}, in #${reference.number} and #${number}`;
    const changed = [
      ...namesOf(sorted.regressed).filter((name) => !sightings?.statuses.has(name)),
      ...namesOf(sorted.fixed),
    ];
    flakiness.noteBothResults(lane.builderId, changed, where);
  }
  flakiness.noteRetries(lane.builderId, number, evidence.run);
  flakiness.noteFailures(lane, number, namesOf([...sorted.regressed, ...sorted.added]));
}
