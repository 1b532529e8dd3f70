import { type Build, type FinishedBuild, isFinished } from "../model/farm.ts";
import type { Progress, Run } from "../model/records.ts";
import type { Farm } from "./farm.ts";
import { isUnseen, nextId } from "./progress.ts";
import { locateRun } from "./recorder.ts";

/**
 * Whether live events can be taken as they came. An open socket may still skip events, and a verdict taken ahead of
 * a skipped one would make that one look overtaken, and its transition would be lost.
 */
export async function hasNothingSkipped(
  farm: Farm,
  progress: Progress,
  heard: readonly Build[],
  heardSince: () => readonly Build[],
): Promise<boolean> {
  if (!followsOn(progress, heard)) return false;
  const finishes = heard.filter(isFinished);
  if (finishes.length === 0) return true;
  const rivalIds = [...rivalsOf(farm, finishes), ...unknownRivalsOf(progress, heard)];
  if (rivalIds.length === 0) return true;
  const rivals = await farm.server.buildsById(rivalIds);
  // Times are too coarse to show that a rival ended after these. That its finish came in behind them does.
  const laterFinishes = heardSince().filter(isFinished);
  return rivals.filter(isFinished).every(({ id }) => laterFinishes.some((finish) => finish.id === id));
}

/** Every build starts before it finishes, and ids go up one at a time. */
function followsOn(progress: Progress, heard: readonly Build[]): boolean {
  const started = new Set<number>();
  let expectedId = nextId(progress);
  for (const build of heard) {
    if (started.has(build.id) || !isUnseen(progress, build.id)) continue;
    if (build.end || build.id > expectedId) return false;
    started.add(build.id);
    expectedId = Math.max(expectedId, build.id + 1);
  }
  return true;
}

/** The builds that we think are still running in the lanes of these. */
function rivalsOf(farm: Farm, finishes: readonly FinishedBuild[]): number[] {
  const { running } = farm.records;
  const finishedIds = new Set(finishes.map((build) => build.id));
  const builderIds = new Set(finishes.map((build) => build.builderId));
  const others = running.all().filter(({ build }) => builderIds.has(build.builderId) && !finishedIds.has(build.id));
  const isRival = (other: Run, finish: FinishedBuild): boolean => {
    if (other.build.builderId !== finish.builderId) return false;
    const run = running.get(finish.id);
    return !run || locateRun(farm, run).place.label === locateRun(farm, other).place.label;
  };
  return others.filter((other) => finishes.some((finish) => isRival(other, finish))).map(({ build }) => build.id);
}

/** The builds that may be in the lanes of these and are not on record: late ones, and those heard to start just now. */
function unknownRivalsOf(progress: Progress, heard: readonly Build[]): number[] {
  const finishes = heard.filter(isFinished);
  const finishedIds = new Set(finishes.map((build) => build.id));
  const isAhead = (start: Build): boolean =>
    finishes.some(({ builderId, number }) => builderId === start.builderId && number > start.number);
  const starts = heard.filter((build) => !finishedIds.has(build.id) && isUnseen(progress, build.id) && isAhead(build));
  return [...progress.gaps, ...starts].map(({ id }) => id).filter((id) => !finishedIds.has(id));
}
