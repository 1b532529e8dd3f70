// What a simulated master stores. Times are whole seconds since the epoch, as in Buildbot's database.
import type { Result } from "../../model/result.ts";

/** Which ForceScheduler covers a builder. */
export type ForceKind = "plain" | "properties" | "codebases" | "none";

export interface BuilderPlan {
  readonly name: string;
  readonly tags?: readonly string[];
  /** By default, every worker. */
  readonly workers?: readonly string[];
  readonly force?: ForceKind;
}

export interface Builder {
  readonly id: number;
  readonly name: string;
  /** Absent once the builder was removed from the config. */
  plan: BuilderPlan | undefined;
  workers: readonly Worker[];
  /** Each of these lists is oldest first. */
  readonly requests: Request[];
  readonly waiting: Request[];
  readonly builds: Build[];
  readonly running: Build[];
}

export interface Worker {
  readonly id: number;
  readonly name: string;
  builders: Builder[];
  isConnected: boolean;
  isPaused: boolean;
}

export interface Source {
  readonly codebase: string;
  readonly repository: string;
  readonly project: string;
  readonly branch: string | null;
  readonly revision: string | null;
  readonly hasPatch?: boolean;
  readonly patchAuthor?: string;
}

export interface Stamp {
  readonly id: number;
  readonly source: Source;
  readonly createdAt: number;
  /** The newest change of this source. A forced revision that was never pushed has none. */
  change: Change | undefined;
}

export interface Commit {
  readonly source: Source;
  readonly author: string;
  readonly committer?: string | undefined;
  readonly comments: string;
  /** A hook's word for the kind of change, such as "tag" or "pull". */
  readonly category?: string;
  readonly revlink?: string;
}

export interface Change {
  readonly id: number;
  readonly stamp: Stamp;
  readonly author: string;
  readonly committer: string | undefined;
  readonly comments: string;
  readonly category: string | undefined;
  readonly revlink: string | undefined;
  readonly parentId: number | undefined;
  readonly at: number;
}

export type Properties = Readonly<Record<string, string | number | boolean>>;

export interface Submission {
  readonly scheduler: string;
  readonly reason: string;
  readonly stamps: readonly Stamp[];
  readonly properties: Properties;
  /** The build that triggered it. */
  readonly parentId?: number | undefined;
}

export interface Buildset {
  readonly id: number;
  readonly submission: Submission;
  readonly submittedAt: number;
  requests: readonly Request[];
  openRequests: number;
  completedAt: number | undefined;
}

export interface Request {
  readonly id: number;
  readonly buildset: Buildset;
  readonly builder: Builder;
  claimedAt: number | undefined;
  completedAt: number | undefined;
  result: Result | undefined;
  newestBuild: Build | undefined;
}

export interface Build {
  readonly id: number;
  readonly number: number;
  readonly request: Request;
  readonly worker: Worker;
  /** The build of the same request that was retried. */
  readonly predecessor: Build | undefined;
  readonly startedAt: number;
  finishedAt: number | undefined;
  outcome: Outcome | undefined;
}

export interface Outcome {
  readonly result: Result;
  /** The step that decided the result. */
  readonly step: string;
  readonly stopReason?: string;
  /** The revision that was checked out, or that of each codebase. By default those asked for; null if the checkout failed. */
  readonly gotRevision?: string | Readonly<Record<string, string>> | null | undefined;
  /** By default only the deciding step, which left nothing behind. */
  readonly steps?: readonly Step[];
}

export interface Step {
  readonly name: string;
  readonly result: Result;
  /** What it calls itself, if not by its name. A source step says "update". */
  readonly description?: string;
  /** Its failure has no bearing on the build's result. */
  readonly isHarmless?: boolean | undefined;
  readonly logs?: readonly Log[];
  /** Uploaded to the master, and linked. */
  readonly files?: readonly { readonly name: string; readonly content: string | Uint8Array }[];
  readonly links?: readonly { readonly name: string; readonly url: string }[];
  readonly resultSets?: readonly TestResultSet[];
}

export interface Log {
  readonly name: string;
  /** Streams, text or HTML. A line of streams starts with a letter: "o" for stdout, "e" for stderr, "h" for headers. */
  readonly type: "s" | "t" | "h";
  readonly lines: readonly string[];
}

export interface TestResultSet {
  readonly description: string;
  /** Such as "pass_fail", whose unit is "boolean" and whose values are "0" and "1". */
  readonly category: string;
  readonly unit: string;
  readonly results: readonly TestResult[];
}

export interface TestResult {
  readonly name: string;
  readonly path?: string;
  readonly value: string;
}

export type FarmEvent =
  | { readonly topic: "builds"; readonly name: "new" | "finished"; readonly record: Build }
  | { readonly topic: "buildsets"; readonly name: "new" | "complete"; readonly record: Buildset }
  | { readonly topic: "buildrequests"; readonly name: RequestEvent; readonly record: Request }
  | { readonly topic: "changes"; readonly name: "new"; readonly record: Change }
  | { readonly topic: "workers"; readonly name: WorkerEvent; readonly record: Worker }
  | { readonly topic: "builders"; readonly name: "started" | "stopped"; readonly record: Builder };

type RequestEvent = "new" | "claimed" | "unclaimed" | "complete" | "cancel";
type WorkerEvent = "connected" | "disconnected" | "missing" | "state_updated";
