// Records what a verdict did to its lane's case and spells.
import { type Break, type Case, caseKey, type FailingPeriod, type LaneId } from "../model/cases.ts";
import { isRed } from "../model/result.ts";
import { breakageOf, type Circumstances, referenceOf } from "./case-rules.ts";
import { hasWholeRun } from "./gather.ts";
import { namesOf } from "./reading.ts";
import type { KnownTest } from "./runs/compare.ts";
import type { Scene } from "./scene.ts";
import type { Sorted } from "./sort-tests.ts";

/** Beyond this many on one lane, failures are told from old ones by the previous build's logs alone. */
const MOST_SPELLS = 20_000;
const MOST_BREAKS = 50;
const MOST_STEPS = 10;
/** A test that has not been seen for this many green builds has been removed. */
const MOST_SILENT_GREENS = 25;

/** Returns the spells that are open afterwards. */
export function moveSpells(
  scene: Scene,
  lane: LaneId,
  circumstances: Circumstances,
  before: readonly FailingPeriod[],
  sorted: Sorted,
): FailingPeriod[] {
  const { spells } = scene.records;
  const { news, end, earlier } = circumstances;
  const { number } = news.build;
  const isGivenUp = end.result === "success" && (earlier?.silentGreens ?? 0) + 1 >= MOST_SILENT_GREENS;
  const gone = [...sorted.gone, ...(isGivenUp ? sorted.untested : [])];
  spells.end(lane, namesOf(sorted.fixed), { number, at: end.at, hasPassed: true });
  spells.end(lane, namesOf(gone), { number, at: end.at, hasPassed: false });

  const spellOf = (test: KnownTest, isOld: boolean): FailingPeriod => ({
    ...lane,
    ...test,
    firstNumber: isOld ? (referenceOf(circumstances)?.number ?? number) : number,
    since: end.at,
    isOpenEnded: isOld,
    isInBaseline: isOld,
  });
  // An exception blames nobody, so its failures are still new in the next build that has them.
  const room = end.result === "exception" ? 0 : Math.max(MOST_SPELLS - before.length, 0);
  const begun = [
    ...[...sorted.regressed, ...sorted.added].map((test) => spellOf(test, false)),
    ...sorted.inherited.map((test) => spellOf(test, true)),
  ].slice(0, room);
  for (const spell of begun) spells.begin(spell);
  return [...begun, ...sorted.lasting, ...(isGivenUp ? [] : sorted.untested)];
}

interface Aftermath {
  readonly breaks: readonly Break[];
  readonly open: readonly FailingPeriod[];
  readonly sorted: Sorted;
}

export function moveCase({ records }: Scene, lane: LaneId, circumstances: Circumstances, after: Aftermath): void {
  const { news, end, earlier, evidence } = circumstances;
  if (end.result === "success" && after.open.length === 0) {
    records.cases.delete(caseKey(lane));
    return;
  }
  const hasRunTests = !isRed(end.result) || (end.result === "failure" && hasWholeRun(evidence));
  const head = news.sources.map((source) =>
    source.revision ? source : (news.previous?.head.find(({ codebase }) => codebase === source.codebase) ?? source),
  );
  const wasGreen = news.previous !== undefined && !isRed(news.previous.verdict);
  const isSilentGreen = end.result === "success" && after.sorted.lasting.length === 0;
  const next: Case = {
    ...lane,
    tested: hasRunTests ? { number: news.build.number, head } : wasGreen ? referenceOf(circumstances) : earlier?.tested,
    isBreakage: end.result === "exception" ? (earlier?.isBreakage ?? false) : breakageOf(circumstances) !== undefined,
    breaks: after.breaks.slice(-MOST_BREAKS),
    hasFailures: after.open.length > 0,
    steps: [...new Set([...evidence.stepsWithFailures, ...(earlier?.steps ?? [])])].slice(0, MOST_STEPS),
    silentGreens: isSilentGreen ? (earlier?.silentGreens ?? 0) + 1 : 0,
    updatedAt: end.at,
  };
  records.cases.put(next);
}
