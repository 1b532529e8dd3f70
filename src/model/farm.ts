// What a build farm is made of, whatever server runs it. Times are milliseconds since the epoch.

import type { Result } from "./result.ts";

/** A server's own name for something. It is only ever compared. As text it must not look like a number. */
export type Id = number | string;

export interface Builder {
  readonly id: Id;
  readonly name: string;
  readonly tags: readonly string[];
  readonly project?: string | undefined;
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
  /** Counts the builds of one builder. A server that repeats a build under its old number adds a fraction: 812.02. */
  readonly number: number;
  /** The `QueueItem` that it came from, which its retries share. */
  readonly queueId: number;
  readonly url: string;
  readonly startedAt: number;
  /** Absent while it runs. */
  readonly end?: BuildEnd;
  /** Only those that the config asks to be shown, as text. */
  readonly properties?: Readonly<Record<string, string>> | undefined;
}

/** A bound that a build's number is below, and no later build's is, even that of its re-run. */
export function justAbove(number: number): number {
  return number + 0.001;
}

/** Names a build within its server. */
export interface BuildKey {
  readonly builderId: Id;
  readonly number: number;
}

export interface BuildEnd {
  readonly at: number;
  readonly result: Result;
  /** What went wrong, such as "test failed". Empty when the server says no more than the result. */
  readonly cause: string;
  /** What kept it from trying the code, such as "the checkout failed", if that was known before it was announced. */
  readonly infrastructure?: string | undefined;
}

export interface FinishedBuild extends Build {
  readonly end: BuildEnd;
}

export function isFinished(build: Build): build is FinishedBuild {
  return build.end !== undefined;
}

/** One codebase of a build. Texts are empty where they are not known. */
export interface Source {
  readonly codebase: string;
  readonly branch: string;
  /** The one that was checked out, or else the one that was asked for. */
  readonly revision: string;
  readonly project: string;
  readonly repository: string;
  readonly hasPatch: boolean;
  /** The server's own name for what was asked for. */
  readonly id?: Id | undefined;
  /** Set if the build took the newest revision of the branch as it was at this time, whichever was asked for. */
  readonly newestAt?: number | undefined;
  /** In a lane's head only: the build did not say what it built, which was this revision or a later one. */
  readonly isLowerBound?: true | undefined;
}

/** What a build built, and who asked for it. */
export interface Origin {
  readonly sources: readonly Source[];
  /** A scheduler asked by itself: this was not forced, rebuilt or triggered by another build. */
  readonly isScheduled: boolean;
  /** Another build asked for it. */
  readonly isTriggered?: true | undefined;
  /** The bot forced it to bisect an incident, with this `probeTag` in its reason. */
  readonly probe?: string | undefined;
  /** Its builder is in no config: the build named it. */
  readonly isVirtual?: true | undefined;
}

/** Marks a forced build as one of a bisection, so that it is known as that from its first moment, and after a restart. */
export function probeTag(incident: number, step: number): string {
  return `[bisect i${incident}.${step}]`;
}

export function probeTagIn(reason: string): string | undefined {
  return /\[bisect i\d+\.\d+\]/.exec(reason)?.[0];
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
  /** The author's account on the server, where the server knows it. */
  readonly login?: string | undefined;
  /** Who put it on the branch, if that was somebody else. */
  readonly committer?: string | undefined;
  /** The first line of the commit message. */
  readonly subject: string;
  readonly at: number;
}

/** A commit, and where the server files it. */
export interface Change {
  readonly id: Id;
  readonly codebase: string;
  readonly project: string;
  readonly repository: string;
  readonly kind: "commit" | "tag" | "pull-request";
  /** Where people see it. Empty if the server does not say. */
  readonly url: string;
  readonly commit: Commit;
}
