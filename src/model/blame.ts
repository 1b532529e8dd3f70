import type { BuildKey, Commit } from "./farm.ts";
import type { LaneId } from "./lane.ts";
import type { CommitRange, Gap } from "./revisions.ts";

/** One break of one lane, from the build that made something worse until a build puts that right. */
export interface Break {
  /** The number of the build that opened it, which names it within its builder. */
  readonly number: number;
  readonly kind: "tests" | "breakage" | "other";
  /** From the last good verdict to that build. Undefined where nothing shows that any verdict was good. */
  readonly range?: CommitRange | undefined;
  /** The tests that began to fail, unless they are too many to narrow the range by. */
  readonly tests: readonly string[];
  /** The steps that began to fail with no failing test to account for it. */
  readonly steps?: readonly string[] | undefined;
  /** No test ran, so it is over once tests run again, even if its steps have been renamed meanwhile. */
  readonly isBeforeTests?: boolean | undefined;
  /** The `errorSignature` of its first error. */
  readonly error?: string | undefined;
}

export interface LaneBreaks extends LaneId {
  /** Oldest first. */
  readonly open: readonly Break[];
}

/** The commits that can have caused a break. */
export interface Blame {
  /** 0 unless they are all known. */
  readonly count: number;
  /** Newest first. Empty if they are too many to name, or not all known. */
  readonly suspects: readonly Commit[];
  /** Set if the break was opened by an earlier build, with this number. */
  readonly since?: number | undefined;
  readonly basis?: BlameBasis | undefined;
  /** The breaks of triggered builds whose suspects these are, each by the build that opened it. */
  readonly via?: readonly BuildKey[] | undefined;
}

/** How the suspects were found, or why they were not. */
export interface BlameBasis {
  /** The revisions that last passed, and those that first failed. */
  readonly after: readonly string[];
  readonly through: readonly string[];
  readonly gap?: Gap | undefined;
  /** With a gap: the newest of the commits that are known to be in the range. */
  readonly known?: readonly Commit[] | undefined;
  /** How many of the range's commits were cleared by other builders, on which the same tests broke. */
  readonly cleared?: number | undefined;
}

/** The blame of several builds as one. If any has too many suspects to name, those of the others are not named either. */
export function jointBlame(all: readonly Blame[]): Blame | undefined {
  const fresh = all.filter(({ since }) => since === undefined);
  const blames = fresh.length > 0 ? fresh : all;
  const named = blames.flatMap((blame) => blame.suspects);
  const suspects = [...new Map(named.map((commit) => [commit.revision, commit])).values()];
  const [widest] = blames.toSorted((one, other) => other.count - one.count);
  return widest && (widest.suspects.length > 0 ? { ...widest, count: suspects.length, suspects } : widest);
}
