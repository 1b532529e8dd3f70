// What a build farm is made of. Ids are the server's own; times are milliseconds since the epoch.
import type { Result } from "./result.ts";

export interface Builder {
  readonly id: number;
  readonly name: string;
  readonly tags: readonly string[];
  /** False for a builder that was removed, and for a virtual one, which still builds. */
  readonly isConfigured: boolean;
}

export interface Worker {
  readonly id: number;
  readonly name: string;
  readonly isConfigured: boolean;
  readonly isConnected: boolean;
  readonly isPaused: boolean;
  readonly builderIds: readonly number[];
}

export interface Build {
  /** Grows with each build that the server starts, on any builder. */
  readonly id: number;
  readonly builderId: number;
  /** Counts the builds of one builder. */
  readonly number: number;
  readonly requestId: number;
  readonly url: string;
  readonly startedAt: number;
  /** Absent while it runs. */
  readonly end?: BuildEnd;
}

export interface BuildEnd {
  readonly at: number;
  readonly result: Result;
  /** What went wrong, such as "test failed". Empty when the server says no more than the result. */
  readonly cause: string;
}

export interface FinishedBuild extends Build {
  readonly end: BuildEnd;
}

export function isFinished(build: Build): build is FinishedBuild {
  return build.end !== undefined;
}

/** One codebase of what a build was asked to build. Texts are empty where the request left them open. */
export interface Source {
  /** Grows in the order in which the server first heard of each revision. */
  readonly id: number;
  readonly codebase: string;
  readonly branch: string;
  readonly revision: string;
  readonly project: string;
  readonly repository: string;
  readonly hasPatch: boolean;
}

/** What a request asked for, and so what each of its builds built. */
export interface Origin {
  readonly sources: readonly Source[];
  /** A scheduler asked by itself: this was not forced, rebuilt or triggered by another build. */
  readonly isScheduled: boolean;
}

export interface BuildRequest {
  readonly id: number;
  readonly builderId: number;
  readonly submittedAt: number;
  readonly isClaimed: boolean;
  /** Absent while it waits or builds. A request that was collapsed into another is "skipped". */
  readonly result?: Result;
}

export interface Commit {
  readonly revision: string;
  readonly branch: string;
  /** As the repository has it, often `Name <address>`. */
  readonly author: string;
  /** The first line of the commit message. */
  readonly subject: string;
  readonly at: number;
}

/** A commit, and where the server files it. */
export interface Change {
  /** Grows by one with each change, on any branch. */
  readonly id: number;
  /** The `Source` that a build of just this commit has. */
  readonly sourceId: number | undefined;
  readonly codebase: string;
  readonly project: string;
  readonly repository: string;
  readonly kind: "commit" | "tag" | "pull-request";
  /** Where people see it. Empty if the server does not say. */
  readonly url: string;
  readonly commit: Commit;
}
