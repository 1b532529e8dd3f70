import type { Change } from "../model/farm.ts";
import type { Watch } from "../model/records.ts";
import type { LiveEvent } from "../servers/build-server.ts";
import { ONLY } from "../store/store.ts";
import { BuildFeed } from "./build-feed.ts";
import { readBuilderList } from "./builder-list.ts";
import { Changes } from "./changes.ts";
import type { Farm } from "./farm.ts";
import { History } from "./history.ts";
import { Intake } from "./intake.ts";
import { PeriodicTask } from "./periodic-task.ts";
import { Reachability } from "./reachability.ts";
import { Steps } from "./steps.ts";
import { Watches } from "./watches.ts";
import { Workers } from "./workers.ts";

/** Builders and workers are read once in this many polls. */
const POLLS_PER_LISTING = 4;

/** The parts that follow one server, and the way from its live events to each of them. */
export class Follower {
  readonly farm: Farm;
  readonly feed: BuildFeed;
  readonly history: History;
  readonly workers: Workers;
  readonly watches: Watches;
  readonly reachability: Reachability;

  readonly #tasks: Readonly<Record<"builders" | "workers" | "watches" | "steps" | "history" | "changes", PeriodicTask>>;
  readonly #changes: Changes;
  #wasEverLive = false;

  constructor(farm: Farm) {
    const { following, runtime } = farm;
    this.farm = farm;
    this.history = new History(farm);
    this.workers = new Workers(farm);
    this.watches = new Watches(farm);
    this.#changes = new Changes(farm);
    this.reachability = new Reachability(farm);
    this.feed = new BuildFeed(farm, {
      history: this.history,
      intake: new Intake(farm, this.history, this.watches),
      reachability: this.reachability,
      onGap: () => this.workers.noteGap(),
      onInStep: () => this.#hurryTasks(),
    });

    const steps = new Steps(farm);
    const isPossible = (): boolean => this.reachability.isInStep;
    const task = (what: string, polls: number, work: () => Promise<void>): PeriodicTask =>
      new PeriodicTask({ what, everyMs: polls * following.pollIntervalMs, isPossible, work }, runtime);
    this.#tasks = {
      builders: task("builders", POLLS_PER_LISTING, () => readBuilderList(farm)),
      workers: task("workers", POLLS_PER_LISTING, () => this.workers.refresh()),
      watches: task("watched requests", 1, () => this.watches.settle()),
      changes: task("changes", 2, () => this.#changes.read()),
      steps: task("steps of watched builds", 1, () => steps.refresh()),
      history: task("history", 1, () => this.history.fill(this.history.unread())),
    };
  }

  /** Resolves when the line between history and news is drawn, or the first attempt at it has failed. */
  async start(): Promise<void> {
    this.farm.server.listen((event) => this.#hear(event));
    for (const task of Object.values(this.#tasks)) void task.run();
    const isFirstContact = !this.farm.records.progress.get(ONLY);
    const attempted = new Promise<void>((resolve) => void this.feed.run(resolve));
    if (!isFirstContact) return;
    await attempted;
    // So that the first answers know the workers. If this fails, so will the task, which logs it.
    if (this.reachability.isInStep) await this.workers.refresh().catch(() => undefined);
  }

  watch(watch: Watch): void {
    this.watches.add(watch);
    this.#tasks.steps.hurry();
    this.#tasks.watches.hurry();
  }

  readChangesSoon(): void {
    this.#tasks.changes.hurry();
  }

  #hear(event: LiveEvent): void {
    if (event.type === "build") this.feed.hear(event.build);
    else if (event.type === "garbled") this.feed.readSoon();
    else if (event.type === "worker-changed") this.workers.heardOf(event.worker);
    else if (event.type === "worker-missing") this.workers.reportedMissing(event.workerId);
    else if (event.type === "request-completed") this.#requestCompleted(event.requestId);
    else if (event.type === "builders-changed") this.#hurryTasks();
    else if (event.type === "change") this.#changeHeard(event.change);
    else this.#setLive(event.type === "connected");
  }

  #changeHeard(change: Change): void {
    if (this.#changes.heard(change)) this.readChangesSoon();
  }

  #requestCompleted(requestId: number): void {
    if (this.watches.has(requestId)) this.#tasks.watches.hurry();
  }

  #setLive(isLive: boolean): void {
    if (isLive === this.feed.isLive) return;
    if (this.#wasEverLive) this.workers.noteGap();
    this.#wasEverLive = true;
    this.feed.setLive(isLive);
    if (isLive) this.#hurryTasks();
  }

  #hurryTasks(): void {
    for (const task of Object.values(this.#tasks)) task.hurry();
  }
}
