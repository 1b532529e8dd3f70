import type { z } from "zod";
import { duration, glob, SHORTEST_WAIT_MS, text, wholeNumber } from "../config/fields.ts";
import { listOf } from "../config/structure.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, YEAR_MS } from "../runtime/clock.ts";

/** How one server is followed, whatever its kind. */
export interface Following {
  /** What an empty branch means. */
  readonly defaultBranch?: string | undefined;
  /** How often builds are read without live events. With them, it is half as often. */
  readonly pollIntervalMs: number;
  /** How many of a builder's newest builds fill its lanes on first contact. */
  readonly lookBack: number;
  /** How long a server must fail to answer before the chats are told. */
  readonly unreachableAfterMs: number;
  /** How long a worker must be gone to be called missing, when the server's own report may have been missed. */
  readonly workerMissingAfterMs: number;
  /** How long a queue item may wait for an idle builder, and a build may at least run beyond its usual time. */
  readonly stuckAfterMs: number;
  /** Globs for workers that are normally disconnected, so that only the server's own report counts. */
  readonly latentWorkers: readonly string[];
}

export const followingKeys = {
  defaultBranch: text.optional(),
  pollInterval: duration(SHORTEST_WAIT_MS, DAY_MS).default(15 * SECOND_MS),
  lookBack: wholeNumber(1, 1000).default(25),
  unreachableAfter: duration(0, 30 * DAY_MS).default(2 * MINUTE_MS),
  workerMissingAfter: duration(0, YEAR_MS).default(HOUR_MS),
  stuckAfter: duration(SECOND_MS, 30 * DAY_MS).default(30 * MINUTE_MS),
  latentWorkers: listOf(glob).default([]),
};

export type FollowingKeys = typeof followingKeys;

export function followingOf(values: z.output<z.ZodObject<FollowingKeys>>): Following {
  return {
    defaultBranch: values.defaultBranch,
    pollIntervalMs: values.pollInterval,
    lookBack: values.lookBack,
    unreachableAfterMs: values.unreachableAfter,
    workerMissingAfterMs: values.workerMissingAfter,
    stuckAfterMs: values.stuckAfter,
    latentWorkers: values.latentWorkers,
  };
}
