import { EventEmitter } from "node:events";
import type { Result } from "../../model/result.ts";
import { type Clock, SECOND_MS } from "../../runtime/clock.ts";
import { absorbs } from "./collapse.ts";
import { Database } from "./database.ts";
import type {
  Build,
  Builder,
  BuilderPlan,
  Buildset,
  Change,
  Commit,
  FarmEvent,
  Outcome,
  Request,
  Submission,
  Worker,
} from "./records.ts";

interface FarmOptions {
  readonly builders: readonly BuilderPlan[];
  readonly workers: readonly string[];
  readonly collapseRequests: boolean;
  readonly clock: Clock;
}

interface FarmEvents {
  /** A listener reads the record at once, and must not act on the farm before it has returned. */
  news: [FarmEvent];
  /** A shutdown has run its course, so the master's process would exit now. */
  exit: [];
}

const INTERRUPTED: Outcome = { result: "retry", step: "lost connection" };

/** The rules of a master: what gets built where, and when. A build runs until somebody calls `finish`. */
export class Farm extends EventEmitter<FarmEvents> {
  /** By name, what each does when it looks for commits. */
  readonly pollers = new Map<string, () => void>();
  hasPollerHook = false;
  readonly #options: FarmOptions;
  #database = new Database();
  #isShuttingDown = false;

  constructor(options: FarmOptions) {
    super();
    this.#options = options;
    this.#populate(options.builders);
  }

  get database(): Database {
    return this.#database;
  }

  get isShuttingDown(): boolean {
    return this.#isShuttingDown;
  }

  /** Seconds since the epoch. */
  now(): number {
    return Math.floor(this.#options.clock.now() / SECOND_MS);
  }

  builder(name: string): Builder {
    return existing(this.#database.buildersByName.get(name), `builder "${name}"`);
  }

  worker(name: string): Worker {
    return existing(this.#database.workersByName.get(name), `worker "${name}"`);
  }

  addBuilder(plan: BuilderPlan): void {
    const builder = this.#database.buildersByName.get(plan.name) ?? this.#database.addBuilder(plan.name);
    if (builder.plan) throw new Error(`The simulated farm already has a builder "${plan.name}".`);
    builder.plan = plan;
    builder.workers = plan.workers?.map((name) => this.worker(name)) ?? this.#database.workers;
    for (const worker of builder.workers) worker.builders.push(builder);
    this.emit("news", { topic: "builders", name: "started", record: builder });
    this.#dispatch(builder);
  }

  removeBuilder(builder: Builder): void {
    for (const worker of builder.workers) worker.builders = worker.builders.filter((other) => other !== builder);
    builder.plan = undefined;
    builder.workers = [];
    this.emit("news", { topic: "builders", name: "stopped", record: builder });
  }

  /** Starts over with an empty database and the same config. */
  forgetEverything(): void {
    const plans = this.#database.builders.flatMap((builder) => builder.plan ?? []);
    this.#database = new Database();
    this.#populate(plans);
  }

  push(commit: Commit): Change {
    const change = this.#database.addChange(commit, this.now());
    this.emit("news", { topic: "changes", name: "new", record: change });
    return change;
  }

  submit(submission: Submission, builders: readonly Builder[]): Buildset {
    const buildset = this.#database.addBuildset(submission, builders, this.now());
    if (this.#options.collapseRequests) for (const request of buildset.requests) this.#collapseInto(request);
    this.emit("news", { topic: "buildsets", name: "new", record: buildset });
    for (const record of buildset.requests) this.emit("news", { topic: "buildrequests", name: "new", record });
    for (const builder of builders) this.#dispatch(builder);
    return buildset;
  }

  /** Does nothing to a build that has ended. A retried build's request goes back into the queue. */
  finish(build: Build, outcome: Outcome): void {
    if (!this.#database.isRunning(build)) return;
    const { request } = build;
    this.#database.finishBuild(build, outcome, this.now());
    this.emit("news", { topic: "builds", name: "finished", record: build });
    if (outcome.result === "retry") {
      this.#database.unclaim(request);
      this.emit("news", { topic: "buildrequests", name: "unclaimed", record: request });
    } else this.#complete(request, outcome.result);
    this.#dispatch(request.builder);
    this.#exitIfDrained();
  }

  stop(build: Build, reason: string): void {
    this.finish(build, { result: "cancelled", step: "test", stopReason: reason });
  }

  /** Cancelling a request that a worker has taken stops its build. */
  cancel(request: Request, reason: string): void {
    if (request.claimedAt === undefined) {
      this.#database.claim(request, this.now());
      this.#complete(request, "cancelled");
      this.emit("news", { topic: "buildrequests", name: "cancel", record: request });
    } else if (request.newestBuild) this.stop(request.newestBuild, reason);
  }

  setPaused(worker: Worker, isPaused: boolean): void {
    worker.isPaused = isPaused;
    this.emit("news", { topic: "workers", name: "state_updated", record: worker });
    for (const builder of worker.builders) this.#dispatch(builder);
  }

  setConnected(worker: Worker, isConnected: boolean): void {
    if (worker.isConnected === isConnected) return;
    worker.isConnected = isConnected;
    this.emit("news", { topic: "workers", name: isConnected ? "connected" : "disconnected", record: worker });
    for (const build of [...this.#database.runningBuilds]) if (build.worker === worker) this.finish(build, INTERRUPTED);
    for (const builder of worker.builders) this.#dispatch(builder);
  }

  reportMissing(worker: Worker): void {
    this.emit("news", { topic: "workers", name: "missing", record: worker });
  }

  /** A clean shutdown starts no new builds, and exits once the running ones have finished. */
  setShuttingDown(isShuttingDown: boolean): void {
    if (this.#isShuttingDown === isShuttingDown) return;
    this.#isShuttingDown = isShuttingDown;
    for (const builder of this.#database.builders) this.#dispatch(builder);
    this.#exitIfDrained();
  }

  /** Interrupts the running builds, which are retried once the master is back. */
  shutDownNow(): void {
    this.setShuttingDown(true);
    for (const build of [...this.#database.runningBuilds]) this.finish(build, INTERRUPTED);
  }

  #populate(plans: readonly BuilderPlan[]): void {
    for (const name of this.#options.workers) this.#database.addWorker(name);
    for (const plan of plans) this.addBuilder(plan);
  }

  #collapseInto(newer: Request): void {
    const isAbsorbed = (older: Request): boolean =>
      older !== newer && absorbs(newer.buildset.submission, older.buildset.submission);
    for (const older of newer.builder.waiting.filter(isAbsorbed)) {
      this.#claim(older);
      this.#complete(older, "skipped");
    }
  }

  /** A worker runs one build of each of its builders at a time. */
  #dispatch(builder: Builder): void {
    for (const worker of builder.workers) {
      const [request] = builder.waiting;
      if (!request || this.#isShuttingDown) return;
      if (!worker.isConnected || worker.isPaused || builder.running.some((build) => build.worker === worker)) continue;
      this.#claim(request);
      this.emit("news", {
        topic: "builds",
        name: "new",
        record: this.#database.startBuild(request, worker, this.now()),
      });
    }
  }

  #claim(request: Request): void {
    this.#database.claim(request, this.now());
    this.emit("news", { topic: "buildrequests", name: "claimed", record: request });
  }

  #complete(request: Request, result: Result): void {
    const { buildset } = request;
    this.#database.complete(request, result, this.now());
    this.emit("news", { topic: "buildrequests", name: "complete", record: request });
    if (buildset.openRequests === 0) this.emit("news", { topic: "buildsets", name: "complete", record: buildset });
  }

  #exitIfDrained(): void {
    if (this.#isShuttingDown && this.#database.runningBuilds.length === 0) this.emit("exit");
  }
}

function existing<Found>(found: Found | undefined, what: string): Found {
  if (found === undefined) throw new Error(`The simulated farm has no ${what}.`);
  return found;
}
