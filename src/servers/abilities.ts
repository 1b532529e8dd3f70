// What a build server may be able to do besides listing its builds. An order that resolves was accepted, and the server
// may carry it out a moment later.

import type { Build, Builder, BuildKey, Change, Commit, Id, QueueItem, Run, Source, Worker } from "../model/farm.ts";
import type { Link } from "../model/findings.ts";
import type { Result } from "../model/result.ts";
import type { CommitList } from "../model/revisions.ts";
import type { TestRun } from "../model/test-run.ts";
import type { BuildPage, Checkpoint, Cursor } from "./build-server.ts";

export interface Abilities {
  readonly live: LiveEvents;
  readonly logs: Logs;
  readonly commits: Commits;
  readonly control: Control;
  readonly queue: Queue;
  readonly workers: WorkerControl;
  readonly admin: Admin;
}

interface LiveEvents {
  /** Reports events until the bot stops, reconnecting by itself. Events in a gap are never replayed. */
  listen(listener: (event: LiveEvent) => void): void;
  /** The builds that were heard of since they were last asked for. Undefined if any may have been missed. */
  buildsSince(checkpoint: Checkpoint): Promise<BuildPage | undefined>;
}

export type LiveEvent =
  /** "garbled" could not be read, so something may have been missed. */
  | { readonly type: "connected" | "disconnected" | "garbled" | "builds-changed" | "builders-changed" }
  /** The cursor stands just before the change. */
  | { readonly type: "change"; readonly cursor: Cursor }
  | { readonly type: "queue-item-ended"; readonly queueId: number }
  | { readonly type: "worker-changed"; readonly worker: Worker }
  | { readonly type: "worker-missing"; readonly workerId: Id };

export interface Logs {
  /** In the order in which they ran. */
  stepsOf(build: Build): Promise<Step[]>;
  /** A step's text logs, and the files that it linked on hosts that the bot may read from. */
  logsOf(build: Build, step: Step): Promise<LogSource[]>;
  /** The results that the server itself keeps, if it has any for the build. */
  recordedTestsOf(build: Build): Promise<TestRun | undefined>;
}

export interface Step {
  readonly id: Id;
  readonly name: string;
  /** Undefined while it runs. */
  readonly result: Result | undefined;
  /** Where people see it. */
  readonly url: string;
  /** All that it links to, on any host, as absolute http(s) addresses. */
  readonly links: readonly Link[];
  /** It failed or warned, but is set up so that this has no bearing on the build's result. */
  readonly isHarmless?: true | undefined;
  /** The builds that it triggered and waited for, and that failed. */
  readonly failedChildren?: readonly (BuildKey & Link)[] | undefined;
}

export interface LogSource extends Link {
  readonly kind: "log" | "file";
  /** Fetches no more than is pulled, and leaves room for other requests meanwhile. */
  read(): AsyncIterable<Uint8Array>;
}

/** The history of the code. Nothing else in the bot orders commits. */
export interface Commits {
  /** Newest first. */
  recent(limit: number): Promise<Change[]>;
  /** Whether one revision came before another on their branch. Undefined if the server cannot tell. */
  isOlder(one: Source, other: Source): Promise<boolean | undefined>;
  /** The commits of one codebase after `after`, up to and including `through`. */
  between(after: Source, through: Source): Promise<CommitList>;
  /** The latest commits on the branch of a revision, newest first and starting with its own. */
  upTo(source: Pick<Source, "codebase" | "repository" | "branch" | "revision">): Promise<Commit[]>;
  /** Looks among the latest changes for a whole revision, or a hash of at least 7 characters. */
  find(revision: string): Promise<Change | undefined>;
  /** Oldest first. With no cursor, it gives no changes and a cursor that has passed all so far. */
  changesSince(cursor: Cursor | undefined, limit: number): Promise<{ changes: Change[]; cursor: Cursor }>;
  /** Who asked for a try or pull-request build, as `Name <address>` where the server knows that much. */
  ownersOf(build: Build): Promise<string[]>;
}

export interface Control {
  /** Queues a build of exactly this builder. `scheduler` is the one that was used, if there was a choice. */
  force(order: ForceOrder): Promise<{ queueId: number; scheduler?: string | undefined }>;
  /** Resolves to the id of the new queue item. */
  rebuild(build: Build): Promise<number>;
  stop(build: Build, reason: string): Promise<void>;
}

export interface ForceOrder {
  readonly builder: Builder;
  /** Already says who asked. */
  readonly reason: string;
  readonly requester: string;
  /** Chooses among several ways of starting the builder. */
  readonly scheduler?: string;
  readonly codebase?: string;
  readonly branch?: string;
  readonly revision?: string;
  readonly project?: string;
  readonly properties: ReadonlyMap<string, string>;
}

export interface Queue {
  /** The items that wait for a worker, oldest first, of one builder or of all. */
  waiting(limit: number, builderId?: Id): Promise<QueueItem[]>;
  /** Leaves out those that the server does not know. */
  items(ids: readonly number[]): Promise<QueueItem[]>;
  /** What came of an item that has a result. Undefined if `buildsSince` is still to report the end of its build. */
  outcomeOf(item: QueueItem, checkpoint: Checkpoint): Promise<QueueOutcome | undefined>;
  cancel(id: number, reason: string): Promise<void>;
}

export type QueueOutcome =
  | { readonly type: "built"; readonly run: Run }
  | { readonly type: "replaced"; readonly by: QueueItem }
  | { readonly type: "not-built" };

export interface WorkerControl {
  list(): Promise<Worker[]>;
  setPaused(workerId: Id, isPaused: boolean, reason: string): Promise<void>;
}

export interface Admin {
  /** Makes the server look for new commits now: in every repository, or in the one whose address ends so. */
  poll(repository?: string): Promise<void>;
  shutdown(action: ShutdownAction): Promise<ShutdownState>;
}

export type ShutdownAction = "check" | "start" | "stop" | "now";

/** How things stood before the action, and how they stand after it. */
export interface ShutdownState {
  readonly wasShuttingDown: boolean;
  readonly isShuttingDown: boolean;
}
