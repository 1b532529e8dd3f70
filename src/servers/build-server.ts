import type { Build, Builder, BuildRequest, Change, Commit, Origin, Source, Worker } from "../model/farm.ts";
import type { EvidenceReader } from "./evidence.ts";

/**
 * A build farm's master, in our own terms. Every method rejects only with a `ServerError`, is bounded in time and
 * size, and tries once: when to try again is the caller's decision.
 */
export interface BuildServer extends ServerReader, ServerControl, EvidenceReader {
  /** Reports live events until the bot stops, reconnecting by itself. Events in a gap are never replayed. */
  listen(listener: (event: LiveEvent) => void): void;
  /** Whether an answer is overdue, which shows a stalled link before any call fails. It asks nothing. */
  isSilent(): boolean;
}

interface ServerReader {
  /** Always asks the server, and renews what is known of its public address. */
  about(): Promise<About>;
  builders(): Promise<Builder[]>;
  workers(): Promise<Worker[]>;

  newestBuild(): Promise<Build | undefined>;
  runningBuilds(): Promise<Build[]>;
  /** The builds with `firstId` or a higher one, oldest first. */
  buildsFrom(firstId: number, limit: number): Promise<Build[]>;
  /** Those that exist, in any order. */
  buildsById(ids: readonly number[]): Promise<Build[]>;
  /** A builder's builds with `lastId` or a lower one, newest first. */
  buildsOfBuilder(builderId: number, lastId: number, limit: number): Promise<Build[]>;
  buildByNumber(builderId: number, number: number): Promise<Build | undefined>;
  /** Oldest first. A request has several when it was retried. */
  buildsOfRequest(requestId: number): Promise<Build[]>;

  /** By request id; one that the server does not know is left out. Costs nothing for requests seen live. */
  origins(requestIds: readonly number[]): Promise<Map<number, Origin>>;
  /** The requests that wait for a worker, oldest first, of one builder or of all. */
  waitingRequests(limit: number, builderId?: number): Promise<BuildRequest[]>;
  requestsById(ids: readonly number[]): Promise<BuildRequest[]>;
  /** The later request that a collapsed one gave way to. */
  absorberOf(collapsed: BuildRequest): Promise<BuildRequest | undefined>;

  /** Newest first. */
  recentCommits(limit: number): Promise<Commit[]>;
  /**
   * The commits on the branches of `through` that came after `after`, up to and including `through`, newest first.
   * For a codebase that `after` does not place, only the commit of `through` itself.
   */
  commitsBetween(after: readonly Source[], through: readonly Source[], limit: number): Promise<Commit[]>;

  newestChange(): Promise<Change | undefined>;
  /** The changes with a higher id, oldest first. */
  changesAfter(id: number, limit: number): Promise<Change[]>;
  /** Who asked for a try or pull-request build, as `Name <address>` where the server knows that much. */
  ownersOf(build: Build): Promise<string[]>;
}

/** An order that resolves was accepted; the server carries out stops, cancels and pauses a moment later. */
export interface ServerControl {
  /** Queues a build of exactly this builder, and resolves to the id of its request. */
  force(order: ForceOrder): Promise<number>;
  /** Resolves to the id of the new request. */
  rebuild(build: Build): Promise<number>;
  stop(buildId: number, reason: string): Promise<void>;
  cancel(requestId: number, reason: string): Promise<void>;
  setPaused(workerId: number, isPaused: boolean, reason: string): Promise<void>;
  /** Makes the server look for new commits now: in every repository, or in the one whose address ends so. */
  poll(repository?: string): Promise<void>;
  /** Resolves to how things stood before the action and how they stand after it. */
  shutdown(action: ShutdownAction): Promise<{ wasShuttingDown: boolean; isShuttingDown: boolean }>;
}

export type ShutdownAction = "check" | "start" | "stop" | "now";

export interface About {
  /** Such as "Buildbot". */
  readonly product: string;
  readonly homePage: string;
  readonly version: string;
  /** Where people see it, which may differ from where we connect. */
  readonly publicUrl: string;
}

export interface ForceOrder {
  readonly builder: Builder;
  /** Already says who asked. */
  readonly reason: string;
  readonly requester: string;
  readonly codebase?: string;
  readonly branch?: string;
  readonly revision?: string;
  readonly project?: string;
  readonly properties: ReadonlyMap<string, string>;
}

export type LiveEvent =
  /** Every subscription is acknowledged: from here on, events should arrive. */
  | { readonly type: "connected" }
  | { readonly type: "disconnected" }
  /** A build started or finished. */
  | { readonly type: "build"; readonly build: Build }
  | { readonly type: "change"; readonly change: Change }
  | { readonly type: "request-completed"; readonly requestId: number }
  | { readonly type: "builders-changed" }
  | { readonly type: "worker-changed"; readonly worker: Worker }
  | { readonly type: "worker-missing"; readonly workerId: number }
  /** An event came that could not be read, so something may have been missed. */
  | { readonly type: "garbled" };
