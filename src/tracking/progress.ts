import type { Build } from "../model/farm.ts";
import type { Progress } from "../model/records.ts";
import { MINUTE_MS } from "../runtime/clock.ts";

const MOST_GAPS = 100;
const GAP_LIFETIME_MS = 5 * MINUTE_MS;

export function nextId(progress: Progress): number {
  return (progress.newest?.id ?? 0) + 1;
}

export function isUnseen(progress: Progress, id: number): boolean {
  return id >= nextId(progress) || progress.gaps.some((gap) => gap.id === id);
}

export function afterSeeing(progress: Progress, build: Build, now: number): Progress {
  const next = nextId(progress);
  if (build.id < next) return { ...progress, gaps: progress.gaps.filter((gap) => gap.id !== build.id) };
  const length = Math.min(build.id - next, MOST_GAPS);
  const skipped = Array.from({ length }, (_, index) => ({ id: build.id - length + index, noticedAt: now }));
  return { ...progress, newest: build, gaps: [...progress.gaps, ...skipped].slice(-MOST_GAPS) };
}

/** Gives up on the ids that were still unused when asked for at `checkedAt`, long after they were skipped. */
export function withoutOldGaps(progress: Progress, checkedAt: number): Progress {
  return { ...progress, gaps: progress.gaps.filter((gap) => checkedAt - gap.noticedAt < GAP_LIFETIME_MS) };
}

/** Ids start again in a new database, so the id alone does not say. */
export function isSameBuild(one: Build, other: Build): boolean {
  return (["id", "builderId", "number", "startedAt"] as const).every((field) => one[field] === other[field]);
}
