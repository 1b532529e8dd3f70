import type { Build, BuildEnd, FinishedBuild, Id, Origin, Run, Source } from "./farm.ts";
import { VERDICTS_KEPT } from "./flapping.ts";
import type { Location, Place } from "./place.ts";
import { isRed, isVerdict, type Verdict } from "./result.ts";
import type { CommitRange } from "./revisions.ts";
import { counterpart, isSameRevision } from "./revisions.ts";

/** One builder on one branch, as its newest verdict left it. */
export interface Lane {
  readonly place: Place;
  readonly build: FinishedBuild;
  readonly verdict: Verdict;
  /** Oldest first, ending in `verdict`. */
  readonly verdicts: readonly Verdict[];
  readonly streak: Streak;
  /** The newest known revision of each codebase. */
  readonly head: readonly Source[];
  readonly pastRevisions: readonly string[];
  /** The `queueId` of its newest verdict that a scheduler asked for. */
  readonly lastScheduled?: number | undefined;
  /** While it is red, if that began with a real failure: what its last green verdict built, and what the next one did. */
  readonly turnedRed?: CommitRange | undefined;
  readonly isFlapping: boolean;
  /** When we learned, as news, that it changed colour. */
  readonly changedAt?: number | undefined;
}

/** The run of verdicts of one colour that a lane is in. */
export interface Streak {
  readonly length: number;
  readonly firstNumber: number;
  readonly since: number;
  /** It is red through exceptions and failed checkouts alone. */
  readonly hasNoRealFailure?: true | undefined;
}

/** Names a lane within its server. */
export interface LaneId {
  readonly builderId: Id;
  readonly label: string;
}

export function laneIdOf({ build, place }: { readonly build: Build; readonly place: Place }): LaneId {
  return { builderId: build.builderId, label: place.label };
}

export function laneKey({ builderId, label }: LaneId): string {
  return `${builderId} ${label}`;
}

/** A verdict that moved its lane, on one codebase. */
export interface PastVerdict extends LaneId {
  readonly number: number;
  readonly revision: string;
  readonly verdict: Verdict;
  readonly at: number;
}

/** Why a finished build left its lane as it was. */
export type PassedOver =
  | "no-verdict"
  | "patch"
  | "overtaken"
  | "older-revision"
  | "unknown-revision"
  | "unknown-repository"
  | "infrastructure";

/** How the revisions of a build stand to the head of its lane. "newer" includes the same. */
export type Order = "newer" | "older" | "unknown";

export type Judgement =
  { readonly moves: true; readonly lane: Lane } | { readonly moves: false; readonly because: PassedOver };

const PAST_REVISIONS_KEPT = 10;

/** What a finished build does to its lane. `order` is the server's word on its `revisionsToCompare`. */
export function judge(location: Location<Lane>, run: Run<FinishedBuild>, order: Order): Judgement {
  const { place, lane } = location;
  const { build, origin } = run;
  const verdict = build.end.result;
  if (!isVerdict(verdict)) return { moves: false, because: "no-verdict" };
  const because = reasonToPassOver(location, run, order);
  if (because) return { moves: false, because };

  const keepsColour = lane !== undefined && isRed(lane.verdict) === isRed(verdict);
  const head = lane && build.end.infrastructure ? lane.head : headAfter(lane?.head, origin.sources);
  return {
    moves: true,
    lane: {
      place,
      build,
      verdict,
      verdicts: [...(lane?.verdicts ?? []), verdict].slice(-VERDICTS_KEPT),
      streak: {
        ...(keepsColour ? lane.streak : { firstNumber: build.number, since: build.end.at }),
        length: keepsColour ? lane.streak.length + 1 : 1,
        hasNoRealFailure:
          isRed(verdict) && !isRealFailure(build.end) ? !keepsColour || lane.streak.hasNoRealFailure : undefined,
      },
      head,
      pastRevisions: lane ? revisionsBehind(lane, head) : [],
      lastScheduled: origin.isScheduled ? build.queueId : lane?.lastScheduled,
      turnedRed: lane && turnedRedAfter(lane, run),
      isFlapping: lane?.isFlapping ?? false,
      changedAt: lane?.changedAt,
    },
  };
}

function reasonToPassOver(
  { lane, isAmbiguous }: Location<Lane>,
  run: Run<FinishedBuild>,
  order: Order,
): PassedOver | undefined {
  const { build, origin } = run;
  if (origin.sources.some((source) => source.hasPatch)) return "patch";
  if (isAmbiguous) return "unknown-repository";
  if (build.end.infrastructure && !isRed(build.end.result)) return "infrastructure";
  if (!lane) return undefined;
  if (build.number < lane.build.number) return "overtaken";
  if (order === "older" || (!origin.isScheduled && repeatsLowerBound(lane, origin))) return "older-revision";
  if (order === "newer") return undefined;

  const isPast = ({ revision }: Source): boolean => lane.pastRevisions.some((past) => isSameRevision(revision, past));
  if (origin.sources.some(isPast)) return "older-revision";
  // A revision that somebody typed may be from anywhere. If it is the lane's newest, its scheduler will build it too.
  return !origin.isScheduled && !origin.isTriggered && lane.lastScheduled !== undefined
    ? "unknown-revision"
    : undefined;
}

/** Each source of a build that may be older than its lane's head, with that head. Most builds have none. */
export function revisionsToCompare(lane: Lane, { build, origin }: Run): [own: Source, head: Source][] {
  // A scheduler's next request is for the next state of the branch, even where that was moved back.
  const isNextRequest =
    origin.isScheduled && lane.lastScheduled === lane.build.queueId && build.queueId > lane.build.queueId;
  return origin.sources.flatMap((own): [Source, Source][] => {
    const head = counterpart(lane.head, own);
    if (!own.revision || own.newestAt !== undefined || !head?.revision) return [];
    const isPlain = isSameRevision(own.revision, head.revision) || (isNextRequest && head.newestAt === undefined);
    return isPlain ? [] : [[own, head]];
  });
}

function repeatsLowerBound({ head }: Lane, { sources }: Origin): boolean {
  return sources.some((own) => {
    const bound = counterpart(head, own);
    return bound?.isLowerBound && own.newestAt === undefined && isSameRevision(own.revision, bound.revision);
  });
}

function turnedRedAfter(lane: Lane, { build: { end }, origin }: Run<FinishedBuild>): CommitRange | undefined {
  if (!isRed(end.result)) return undefined;
  if (!isRed(lane.verdict)) return isRealFailure(end) ? { after: lane.head, through: origin.sources } : undefined;
  return lane.turnedRed;
}

export function isRealFailure({ result, infrastructure }: BuildEnd): boolean {
  return result === "failure" && infrastructure === undefined;
}

/** What a build leaves unsaid of a codebase stays as it was known before. */
export function headAfter(before: readonly Source[] | undefined, built: readonly Source[]): Source[] {
  return built.map((own) => {
    const earlier = counterpart(before ?? [], own);
    if (!own.revision && earlier?.revision) return { ...earlier, isLowerBound: true };
    return own.repository || !earlier ? own : { ...own, repository: earlier.repository };
  });
}

function revisionsBehind(lane: Lane, head: readonly Source[]): string[] {
  const all = new Set([...lane.pastRevisions, ...lane.head.map((source) => source.revision)]);
  for (const { revision } of head) all.delete(revision);
  return [...all].filter(Boolean).slice(-PAST_REVISIONS_KEPT);
}
