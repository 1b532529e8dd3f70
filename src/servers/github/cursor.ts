// How far a repository's runs have been reported. GitHub lists runs by creation, and any of the last 30 days can be re-run.
import { z } from "zod";
import { DAY_MS, HOUR_MS } from "../../runtime/clock.ts";
import { savedCatalogue } from "./catalogue.ts";
import type { Job, WorkflowRun } from "./shapes.ts";

/** A run can show in the list later than one that was created after it. */
export const LONGEST_DELAY_MS = HOUR_MS;
/** GitHub allows re-runs for 30 days, and a few more let the last of them end. */
export const RERUN_WINDOW_MS = 35 * DAY_MS;

const progress = z.object({
  createdAt: z.number(),
  attempt: z.number(),
  /** The names of that attempt's jobs whose end has been reported. Absent once the attempt is over. */
  ended: z.array(z.string()).optional(),
});

export const runCursor = z.object({
  /** The repository's name in the config, in lower case. */
  repository: z.string(),
  /** What ended before this is history. All times are by GitHub's clock. */
  begunAt: z.number(),
  /** The first attempt of a run that was created before this has been reported, unless it is in `runs`. */
  floor: z.number(),
  /** By id: the runs that are above the floor, unfinished or re-run. */
  runs: z.record(z.string(), progress),
  catalogue: savedCatalogue,
});

export type Progress = z.output<typeof progress>;
export type RunCursor = z.output<typeof runCursor>;

/** The first attempt of a run that has not been reported in full. */
export function nextAttempt({ runs, floor, begunAt }: RunCursor, run: WorkflowRun): number {
  const known = runs[run.id];
  if (known) return known.ended ? known.attempt : known.attempt + 1;
  const isPast = run.updatedAt < begunAt || run.createdAt < floor - RERUN_WINDOW_MS;
  if (run.isOver && isPast) return run.attempt + 1;
  if (run.createdAt >= floor) return 1;
  return run.isOver ? 2 : Math.min(run.attempt, 2);
}

/** Whether a job's end has been reported, or is history. */
export function hasReported(cursor: RunCursor, run: WorkflowRun, attempt: number, job: Job): boolean {
  const known = cursor.runs[run.id];
  if (job.isOver && job.endedAt !== undefined && job.endedAt < cursor.begunAt) return true;
  return attempt < nextAttempt(cursor, run) || (known?.attempt === attempt && !!known.ended?.includes(job.name));
}

/** Whether `hasReported` can hold for any job of a run. */
export function hasReached(cursor: RunCursor, run: WorkflowRun): boolean {
  return run.createdAt < cursor.begunAt || nextAttempt(cursor, run) > 1 || !!cursor.runs[run.id]?.ended?.length;
}

/** Leaves out the runs of which `nextAttempt` would say the same without an entry. */
export function pruned(runs: RunCursor["runs"], floor: number): RunCursor["runs"] {
  const isNeeded = ({ createdAt, attempt, ended }: Progress): boolean =>
    ended !== undefined || createdAt >= floor - (attempt > 1 ? RERUN_WINDOW_MS : 0);
  return Object.fromEntries(Object.entries(runs).filter(([, one]) => isNeeded(one)));
}
