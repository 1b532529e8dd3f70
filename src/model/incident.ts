import type { Commit } from "./farm.ts";
import type { CommitRange, LaneId } from "./lane.ts";

/** One break of one lane, from the build that made something worse until a build puts that right. */
export interface Incident {
  /** The number of the build that opened it, which names it within its builder. */
  readonly number: number;
  readonly kind: "tests" | "breakage" | "other";
  /** From the last good verdict to that build. Undefined where nothing shows that any verdict was good. */
  readonly range?: CommitRange | undefined;
  /** The tests that began to fail, unless they are too many to narrow the range by. */
  readonly tests: readonly string[];
}

export interface LaneIncidents extends LaneId {
  /** Oldest first. */
  readonly open: readonly Incident[];
}

/** The commits that can have caused an incident. */
export interface Blame {
  readonly count: number;
  /** Newest first. Empty if they are too many to name. */
  readonly suspects: readonly Commit[];
  /** Set if the incident was opened by an earlier build, with this number. */
  readonly since?: number | undefined;
}
