// What a build farm is made of, whatever server runs it. Times are milliseconds since the epoch.

import type { Result } from "./result.ts";

/** A server's own name for something. It is only ever compared. As text it must not look like a number. */
export type Id = number | string;

export interface Builder {
  readonly id: Id;
  readonly name: string;
  readonly tags: readonly string[];
  /** False for a builder that was removed, and for a virtual one, which still builds. */
  readonly isConfigured: boolean;
}

export interface Worker {
  readonly id: Id;
  readonly name: string;
  readonly isConfigured: boolean;
  readonly isConnected: boolean;
  readonly isPaused: boolean;
  readonly builderIds: readonly Id[];
}

export interface Build {
  readonly id: Id;
  readonly builderId: Id;
  /** Counts the builds of one builder. */
  readonly number: number;
  /** The `QueueItem` that it came from, which its retries share. */
  readonly queueId: number;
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

/** One codebase of what a build was asked to build. Texts are empty where they were left open. */
export interface Source {
  /** Higher for a newer revision of the same branch. A server that cannot tell gives 0 for all. */
  readonly position: number;
  readonly codebase: string;
  readonly branch: string;
  readonly revision: string;
  readonly project: string;
  readonly repository: string;
  readonly hasPatch: boolean;
}

/** What a build was asked to build, and by whom. */
export interface Origin {
  readonly sources: readonly Source[];
  /** A scheduler asked by itself: this was not forced, rebuilt or triggered by another build. */
  readonly isScheduled: boolean;
}

export interface Run<Kind extends Build = Build> {
  readonly build: Kind;
  readonly origin: Origin;
}

/** An order to build something on one builder, which waits until a worker takes it. People are told "request 12". */
export interface QueueItem {
  /** Higher for one that was queued later. */
  readonly id: number;
  readonly builderId: Id;
  readonly submittedAt: number;
  readonly isTaken: boolean;
  /** Absent while it waits or builds. One that was replaced by a later one is "skipped". */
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
  readonly id: Id;
  /** The `position` of a source that has just this commit. */
  readonly position?: number | undefined;
  readonly codebase: string;
  readonly project: string;
  readonly repository: string;
  readonly kind: "commit" | "tag" | "pull-request";
  /** Where people see it. Empty if the server does not say. */
  readonly url: string;
  readonly commit: Commit;
}
