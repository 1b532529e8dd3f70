// One cause, and all the lanes that it has broken.
import type { Build, Commit, Id } from "./farm.ts";
import type { LaneId } from "./lane.ts";
import type { BuildNews } from "./news.ts";
import type { CommitRange } from "./revisions.ts";
import { revisionsOf } from "./revisions.ts";

/** What fails. Two breaks that share a part of this may have one cause. */
export interface Signature {
  readonly tests: readonly string[];
  /** The steps that no failing test accounts for, each with its first error, less paths and numbers. */
  readonly steps: readonly { readonly name: string; readonly error?: string | undefined }[];
  readonly infrastructure?: string | undefined;
}

export interface Incident {
  /** People say "i7". */
  readonly id: number;
  readonly openedAt: number;
  /** The build that opened it. */
  readonly first: BuildNews;
  readonly signature: Signature;
  /** The range of the first build, newest first. Empty unless it is whole. */
  readonly commits: readonly Commit[];
  /** The revisions of those commits that no member has cleared. */
  readonly suspects: readonly string[];
  readonly members: number;
  readonly failing: number;
  /** Its one line between "opened" and "fixed" has been said. */
  readonly hasToldGrowth?: true | undefined;
  /** The first build in which it was gone. */
  readonly fix?: BuildNews | undefined;
  /** The first few revisions at which members got past it. */
  readonly fixedAt?: readonly string[] | undefined;
  readonly hasToldFixFailed?: true | undefined;
  /** It stays set if a slow builder that has yet to build the fix joins later. */
  readonly closedAt?: number | undefined;
  /** How many members stopped building while they were red. */
  readonly lapsed?: number | undefined;
  readonly claim?: Claim | undefined;
  readonly wasClaimed?: true | undefined;
  /** What bisecting has shown, by revision, and on which builder. */
  readonly bisected?: { readonly builder: string; readonly results: Readonly<Record<string, Probe>> } | undefined;
  /** A bisection has been begun, so none begins by itself. */
  readonly wasBisected?: true | undefined;
  /** The suspect was proved by building it and its parent. */
  readonly isProved?: true | undefined;
  /** Oldest first. */
  readonly timeline: readonly { readonly at: number; readonly text: string }[];
}

export interface Claim {
  readonly by: string;
  readonly note: string;
  readonly at: number;
}

/** What a build showed of an incident's failure. */
export type Probe = "good" | "bad" | "untestable";

/** One lane's part in one incident. */
export interface Membership {
  readonly incident: number;
  /** The build that first showed it there, which also names the lane's `Break`. */
  readonly number: number;
  /** The build with which it joined. */
  readonly build: Build;
  readonly range?: CommitRange | undefined;
  /** The commits of that range, in short. Empty unless they are known. */
  readonly revisions: readonly string[];
  /** The part of the lane's failures that belongs to this incident, and has not passed since. */
  readonly signature: Signature;
  readonly state: "failing" | "fixed" | "lapsed";
  /** It fails only through builds that it triggered. */
  readonly isParent?: true | undefined;
}

export interface LaneMemberships extends LaneId {
  readonly server: string;
  readonly name: string;
  /** Oldest first. */
  readonly all: readonly Membership[];
}

export type Member = Omit<LaneMemberships, "all"> & Membership;

/** A search for an incident's culprit, by forced builds on one of its members. */
export interface Bisection {
  readonly incident: number;
  readonly member: Member;
  /** The member's range, oldest first. */
  readonly commits: readonly Commit[];
  readonly results: Readonly<Record<string, Probe>>;
  /** The revisions that have met an infrastructure failure. */
  readonly retried: readonly string[];
  readonly builds: number;
  readonly mostBuilds: number;
  /** The key of the destination where it was asked for. An automatic one has none. */
  readonly askedAt?: string | undefined;
  readonly requester: string;
  /** It is stored before the build is forced, so that a restart looks for that build before it forces another. */
  readonly pending?:
    | { readonly revision: string; readonly at: number; readonly queueId?: number | undefined }
    | undefined;
}

export type BisectOutcome =
  | { readonly kind: "proved"; readonly culprit: Commit; readonly parent: string }
  /** Commits that could not be built, or the limit on builds, leave several. */
  | { readonly kind: "undecided"; readonly left: readonly string[]; readonly isOutOfBuilds: boolean }
  | { readonly kind: "contradiction" }
  | { readonly kind: "failed"; readonly cause: string };

export type IncidentChange =
  /** "changed" is not worth a line, and only brings a message that is kept up to date in step. */
  | { readonly kind: "opened" | "spread" | "narrowed" | "fixed" | "fix-failed" | "closed" | "reminder" | "changed" }
  | { readonly kind: "bisecting"; readonly builder: string; readonly mostBuilds: number; readonly isDryRun: boolean }
  | { readonly kind: "bisected"; readonly builder: string; readonly builds: number; readonly outcome: BisectOutcome };

/** An incident as it stood when something was told of it. */
export interface IncidentState
  extends Pick<Incident, "id" | "openedAt" | "members" | "failing" | "closedAt" | "lapsed" | "claim"> {
  readonly suspectCount: number;
  /** Empty if they are too many to name. */
  readonly suspects: readonly Commit[];
  readonly isProved: boolean;
  /** The revisions of the first build in which it was gone. */
  readonly fixedBy?: readonly string[] | undefined;
  /** It passed at the very revision at which it first failed, so no commit fixed it. */
  readonly mayBeFlaky?: true | undefined;
}

export function incidentName(id: number): string {
  return `i${id}`;
}

export function isOpen({ failing }: Pick<Incident, "failing">): boolean {
  return failing > 0;
}

function suspectsOf({ commits, suspects }: Incident): Commit[] {
  const revisions = new Set(suspects);
  return commits.filter(({ revision }) => revisions.has(revision));
}

export function stateOf(incident: Incident, maxSuspects: number): IncidentState {
  const { id, openedAt, members, failing, closedAt, lapsed, claim, fix } = incident;
  const suspects = suspectsOf(incident);
  const fixedAt = fix && revisionsOf(fix.sources);
  const mayBeFlaky = !!fixedAt?.length && fixedAt.join() === revisionsOf(incident.first.sources).join();
  return {
    id,
    openedAt,
    members,
    failing,
    closedAt,
    lapsed,
    claim,
    suspectCount: suspects.length,
    suspects: suspects.length > maxSuspects ? [] : suspects,
    isProved: incident.isProved ?? false,
    fixedBy: mayBeFlaky ? [] : fixedAt,
    mayBeFlaky: mayBeFlaky || undefined,
  };
}

export function membershipKey(lane: { server: string; builderId: Id; label: string }): string {
  return `${lane.server} ${lane.builderId} ${lane.label}`;
}
