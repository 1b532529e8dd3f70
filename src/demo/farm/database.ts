import type { Result } from "../../model/result.ts";
import type {
  Build,
  Builder,
  Buildset,
  Change,
  Commit,
  Outcome,
  Request,
  Source,
  Stamp,
  Submission,
  Worker,
} from "./records.ts";

/**
 * The master's database: it keeps records and their indexes consistent, and decides nothing.
 * A record's id is its place in its table, counted from 1. Like Buildbot's, it never forgets.
 */
export class Database {
  readonly builders: Builder[] = [];
  readonly workers: Worker[] = [];
  readonly stamps: Stamp[] = [];
  readonly changes: Change[] = [];
  readonly buildsets: Buildset[] = [];
  readonly requests: Request[] = [];
  readonly builds: Build[] = [];
  /** Both oldest first. */
  readonly openRequests: Request[] = [];
  readonly runningBuilds: Build[] = [];
  readonly buildersByName = new Map<string, Builder>();
  readonly workersByName = new Map<string, Worker>();
  readonly #stampsByContent = new Map<string, Stamp>();
  readonly #branchHeads = new Map<string, Change>();

  addWorker(name: string): void {
    const worker = { id: this.workers.length + 1, name, builders: [], isConnected: true, isPaused: false };
    this.workers.push(worker);
    this.workersByName.set(name, worker);
  }

  addBuilder(name: string): Builder {
    const id = this.builders.length + 1;
    const builder = { id, name, plan: undefined, workers: [], requests: [], waiting: [], builds: [], running: [] };
    this.builders.push(builder);
    this.buildersByName.set(name, builder);
    return builder;
  }

  /** Equal sources share a stamp, except that every patch counts as a new one. */
  stampFor(source: Source, at: number): Stamp {
    const content = JSON.stringify([branchOf(source), source.revision]);
    const known = source.hasPatch ? undefined : this.#stampsByContent.get(content);
    if (known) return known;
    const stamp = { id: this.stamps.length + 1, source, createdAt: at, change: undefined };
    this.stamps.push(stamp);
    if (!source.hasPatch) this.#stampsByContent.set(content, stamp);
    return stamp;
  }

  addChange({ source, author, committer, comments, category, revlink }: Commit, at: number): Change {
    const stamp = this.stampFor(source, at);
    const branch = JSON.stringify(branchOf(source));
    const parentId = this.#branchHeads.get(branch)?.id;
    const change = { id: this.changes.length + 1, stamp, author, committer, comments, category, revlink, parentId, at };
    this.changes.push(change);
    this.#branchHeads.set(branch, change);
    stamp.change = change;
    return change;
  }

  addBuildset(submission: Submission, builders: readonly Builder[], at: number): Buildset {
    const buildset: Buildset = {
      id: this.buildsets.length + 1,
      submission,
      submittedAt: at,
      requests: [],
      openRequests: builders.length,
      completedAt: undefined,
    };
    this.buildsets.push(buildset);
    buildset.requests = builders.map((builder) => this.#addRequest(buildset, builder));
    return buildset;
  }

  claim(request: Request, at: number): void {
    request.claimedAt = at;
    remove(request.builder.waiting, request);
  }

  /** Puts the request back in its old place in the queue. */
  unclaim(request: Request): void {
    const { waiting } = request.builder;
    request.claimedAt = undefined;
    waiting.splice(waiting.findLastIndex((other) => other.id < request.id) + 1, 0, request);
  }

  complete(request: Request, result: Result, at: number): void {
    request.result = result;
    request.completedAt = at;
    remove(this.openRequests, request);
    request.buildset.openRequests -= 1;
    if (request.buildset.openRequests === 0) request.buildset.completedAt = at;
  }

  startBuild(request: Request, worker: Worker, at: number): Build {
    const { builds, running } = request.builder;
    const build = {
      id: this.builds.length + 1,
      number: builds.length + 1,
      request,
      worker,
      predecessor: request.newestBuild,
      startedAt: at,
      finishedAt: undefined,
      outcome: undefined,
    };
    this.builds.push(build);
    this.runningBuilds.push(build);
    builds.push(build);
    running.push(build);
    request.newestBuild = build;
    return build;
  }

  isRunning(build: Build): boolean {
    return build.outcome === undefined && this.builds[build.id - 1] === build;
  }

  finishBuild(build: Build, outcome: Outcome, at: number): void {
    build.outcome = outcome;
    build.finishedAt = at;
    remove(this.runningBuilds, build);
    remove(build.request.builder.running, build);
  }

  #addRequest(buildset: Buildset, builder: Builder): Request {
    const request = {
      id: this.requests.length + 1,
      buildset,
      builder,
      claimedAt: undefined,
      completedAt: undefined,
      result: undefined,
      newestBuild: undefined,
    };
    this.requests.push(request);
    this.openRequests.push(request);
    builder.requests.push(request);
    builder.waiting.push(request);
    return request;
  }
}

function branchOf({ codebase, repository, project, branch }: Source): (string | null)[] {
  return [codebase, repository, project, branch];
}

function remove<Item>(items: Item[], item: Item): void {
  const index = items.indexOf(item);
  if (index >= 0) items.splice(index, 1);
}
