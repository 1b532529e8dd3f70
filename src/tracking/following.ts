import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";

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
  /** Globs for workers that are normally disconnected, so that only the server's own report counts. */
  readonly latentWorkers: readonly string[];
}

export const DEFAULT_FOLLOWING: Following = {
  pollIntervalMs: 15 * SECOND_MS,
  lookBack: 25,
  unreachableAfterMs: 2 * MINUTE_MS,
  workerMissingAfterMs: HOUR_MS,
  latentWorkers: [],
};
