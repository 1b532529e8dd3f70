// GitHub numbers runs, and the bot follows jobs. These ids are made so that each can be taken apart again after a restart.
import type { Id } from "../../model/farm.ts";

/** A run has at most 51 attempts. */
const ATTEMPTS = 100;
/** Each builder has a slot, which is a number below this. */
export const SLOTS = 10_000;

export interface Numbered {
  /** The run's number, which counts the runs of its workflow. */
  readonly number: number;
  readonly attempt: number;
}

/** 812 for run 812, and 812.02 for its second attempt. So a re-run of an old run never counts as the newest build. */
export function buildNumberOf({ number, attempt }: Numbered): number {
  return attempt === 1 ? number : (number * ATTEMPTS + attempt) / ATTEMPTS;
}

export function parseBuildNumber(buildNumber: number): Numbered {
  return { number: Math.floor(buildNumber), attempt: Math.round((buildNumber % 1) * ATTEMPTS) || 1 };
}

/** An order needs this id before GitHub has made the job, so the job's own id cannot serve. */
export function queueIdOf({ number, attempt }: Numbered, slot: number): number {
  return (number * ATTEMPTS + attempt) * SLOTS + slot;
}

export function parseQueueId(id: number): Numbered & { readonly slot: number } {
  const rest = Math.floor(id / SLOTS);
  return { number: Math.floor(rest / ATTEMPTS), attempt: rest % ATTEMPTS, slot: id % SLOTS };
}

export function builderIdOf(workflowId: number, jobName: string): string {
  return `${workflowId}/${jobName}`;
}

export function buildIdOf(runId: number, attempt: number, jobName: string): string {
  return `${runId}/${attempt}/${jobName}`;
}

export function parseBuildId(id: Id): { readonly runId: number; readonly attempt: number; readonly jobName: string } {
  const [runId, attempt, ...name] = String(id).split("/");
  return { runId: Number(runId), attempt: Number(attempt), jobName: name.join("/") };
}
