import type { Build, FinishedBuild, Id, Origin, Source } from "./farm.ts";
import { VERDICTS_KEPT } from "./flapping.ts";
import type { Place } from "./place.ts";
import { isRed, isVerdict, type Verdict } from "./result.ts";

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
  /** While it is red: what its last green verdict built, and what the next one did, if that was a failure. */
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
  readonly position: number;
  readonly revision: string;
  readonly verdict: Verdict;
  readonly at: number;
}

export interface CommitRange {
  readonly after: readonly Source[];
  readonly through: readonly Source[];
}

/** Why a finished build left its lane as it was. */
export type PassedOver = "no-verdict" | "patch" | "overtaken" | "older-revision";

type Judgement =
  { readonly moves: true; readonly lane: Lane } | { readonly moves: false; readonly because: PassedOver };

const PAST_REVISIONS_KEPT = 10;

/** What a finished build does to its lane. */
export function judge(lane: Lane | undefined, place: Place, build: FinishedBuild, origin: Origin): Judgement {
  const verdict = build.end.result;
  if (!isVerdict(verdict)) return { moves: false, because: "no-verdict" };
  if (origin.sources.some((source) => source.hasPatch)) return { moves: false, because: "patch" };
  if (lane && build.number < lane.build.number) return { moves: false, because: "overtaken" };
  if (lane && goesBack(lane, build, origin)) return { moves: false, because: "older-revision" };

  const keepsColour = lane !== undefined && isRed(lane.verdict) === isRed(verdict);
  const breaks = lane !== undefined && !keepsColour && verdict === "failure";
  const head = headAfter(lane?.head, origin.sources);
  return {
    moves: true,
    lane: {
      place,
      build,
      verdict,
      verdicts: [...(lane?.verdicts ?? []), verdict].slice(-VERDICTS_KEPT),
      streak: keepsColour
        ? { ...lane.streak, length: lane.streak.length + 1 }
        : { length: 1, firstNumber: build.number, since: build.end.at },
      head,
      pastRevisions: lane ? revisionsBehind(lane, head) : [],
      turnedRed: breaks ? { after: lane.head, through: origin.sources } : keepsColour ? lane.turnedRed : undefined,
      isFlapping: lane?.isFlapping ?? false,
      changedAt: lane?.changedAt,
    },
  };
}

function goesBack(lane: Lane, build: FinishedBuild, origin: Origin): boolean {
  // When a scheduler asks anew for an old revision, the branch itself was moved back.
  if (origin.isScheduled && build.queueId > lane.build.queueId) return false;
  return origin.sources.some((source) => {
    const head = lane.head.find(({ codebase }) => codebase === source.codebase);
    if (!source.revision || !head?.revision || isSameRevision(source.revision, head.revision)) return false;
    return source.position < head.position || lane.pastRevisions.some((past) => isSameRevision(source.revision, past));
  });
}

/** A codebase that was built at no particular revision keeps the one that was known before. */
export function headAfter(before: readonly Source[] | undefined, built: readonly Source[]): Source[] {
  return built.map((one) => (one.revision ? one : (before?.find(({ codebase }) => codebase === one.codebase) ?? one)));
}

function revisionsBehind(lane: Lane, head: readonly Source[]): string[] {
  const all = new Set([...lane.pastRevisions, ...lane.head.map((source) => source.revision)]);
  for (const { revision } of head) all.delete(revision);
  return [...all].filter(Boolean).slice(-PAST_REVISIONS_KEPT);
}

/** People force builds with abbreviated hashes. */
export function isSameRevision(one: string, other: string): boolean {
  const [short, long] = one.length < other.length ? [one, other] : [other, one];
  return short === long || (short.length >= 7 && isHash(long) && long.startsWith(short));
}

export function isHash(revision: string): boolean {
  return /^[0-9a-f]{32,64}$/i.test(revision);
}
