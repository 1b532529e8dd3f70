// Buildbot numbers all builds in one series, so a cursor is the highest id seen and the lower ones that were skipped.

import { z } from "zod";
import { type Id, isFinished, type Origin, type Run, type Source } from "../../model/farm.ts";
import { MINUTE_MS } from "../../runtime/clock.ts";
import type { Checkpoint } from "../build-server.ts";
import type { MasterBuild } from "./builds.ts";
import { id } from "./fields.ts";

const MOST_GAPS = 100;
const GAP_LIFETIME_MS = 5 * MINUTE_MS;

export const progressShape = z.object({
  /** The build with the highest id seen. If the master no longer has it, its database was replaced. */
  newest: z.object({ id, builderId: id, number: id, startedAt: z.number() }).optional(),
  /** A database hands out an id before the build is visible, and sometimes never uses it. */
  gaps: z.array(z.object({ id, noticedAt: z.number() })),
});

export type Progress = z.output<typeof progressShape>;

function nextId({ newest }: Progress): number {
  return (newest?.id ?? 0) + 1;
}

export function isUnseen(progress: Progress, buildId: number): boolean {
  return buildId >= nextId(progress) || progress.gaps.some((gap) => gap.id === buildId);
}

export function afterSeeing(progress: Progress, build: MasterBuild, now: number): Progress {
  const next = nextId(progress);
  if (build.id < next) return { ...progress, gaps: progress.gaps.filter((gap) => gap.id !== build.id) };
  const length = Math.min(build.id - next, MOST_GAPS);
  const skipped = Array.from({ length }, (_, index) => ({ id: build.id - length + index, noticedAt: now }));
  const { id, builderId, number, startedAt } = build;
  return { newest: { id, builderId, number, startedAt }, gaps: [...progress.gaps, ...skipped].slice(-MOST_GAPS) };
}

/** Gives up on the ids that were still unused when asked for at `askedAt`, long after they were skipped. */
export function withoutOldGaps(progress: Progress, askedAt: number): Progress {
  return { ...progress, gaps: progress.gaps.filter((gap) => askedAt - gap.noticedAt < GAP_LIFETIME_MS) };
}

/** Whether live events leave nothing out: every build starts before it finishes, and ids go up one at a time. */
export function followsOn(progress: Progress, heard: readonly MasterBuild[]): boolean {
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

/**
 * The builds that may be in the lanes of those heard to finish, and may have finished before them unheard: running
 * ones, late ones, and those that were heard to start just now.
 */
export function rivalIdsOf(
  heard: readonly MasterBuild[],
  progress: Progress,
  running: Checkpoint["running"],
): number[] {
  const finishes = heard.filter(isFinished);
  if (finishes.length === 0) return [];
  const builderIds = new Set(finishes.map(({ builderId }): Id => builderId));
  const isRival = ({ build, origin }: Run): boolean =>
    builderIds.has(build.builderId) &&
    finishes.some(
      ({ id, builderId }) => builderId === build.builderId && mayShareLane(origin, running.get(id)?.origin),
    );
  const isAhead = (start: MasterBuild): boolean =>
    isUnseen(progress, start.id) &&
    finishes.some(({ builderId, number }) => builderId === start.builderId && number > start.number);
  const rivals = [
    ...running
      .all()
      .filter(isRival)
      .map(({ build }) => build),
    ...progress.gaps,
    ...heard.filter(isAhead),
  ];
  const finishedIds = new Set(finishes.map(({ id }) => id));
  return rivals.map(({ id }) => Number(id)).filter((id) => !finishedIds.has(id));
}

/** Two builds are surely in different lanes only if they name different branches of one codebase. */
function mayShareLane(one: Origin, other: Origin | undefined): boolean {
  const nameOf = ({ branch }: Source): string => branch.replace(/^refs\/heads\//, "");
  const differ = (a: Source, b: Source): boolean =>
    a.codebase === b.codebase && a.branch !== "" && b.branch !== "" && nameOf(a) !== nameOf(b);
  return !one.sources.some((a) => other?.sources.some((b) => differ(a, b)));
}
