import type { Watch } from "../model/records.ts";
import type { LiveEvent } from "../servers/abilities.ts";
import { BuildFeed } from "./build-feed.ts";
import { Changes } from "./changes.ts";
import { checkpointOf, type Farm } from "./farm.ts";
import { History } from "./history.ts";
import { PeriodicTask } from "./periodic-task.ts";
import { Reachability } from "./reachability.ts";
import { Steps } from "./steps.ts";
import { findStuck } from "./stuck.ts";
import { Watches } from "./watches.ts";
import { Workers } from "./workers.ts";

/** Builders and workers are read once in this many polls. */
const POLLS_PER_LISTING = 4;

interface Hooks {
  isWanted(event: "change" | "stuck"): boolean;
  /** Drops all that is known of the server, in every stage. */
  forgetServer(): void;
}

/**
 * Follows one server. Its `BuildFeed` takes in the builds, and periodic tasks read the rest: builders, workers, changes
 * and so on. A live event only makes one of these happen sooner, so a server without any is followed just as well.
 */
export class Follower {
  readonly farm: Farm;
  readonly feed: BuildFeed;
  readonly history: History;
  readonly workers: Workers;
  readonly watches: Watches;
  readonly reachability: Reachability;
  readonly #tasks: Readonly<
    Record<"builders" | "workers" | "watches" | "steps" | "history" | "changes" | "stuck", PeriodicTask>
  >;
  readonly #changes: Changes;
  #wasEverLive = false;

  constructor(farm: Farm, { isWanted, forgetServer }: Hooks) {
    this.farm = farm;
    this.history = new History(farm, forgetServer);
    this.workers = new Workers(farm);
    this.watches = new Watches(farm);
    this.#changes = new Changes(farm, () => isWanted("change"));
    this.reachability = new Reachability(farm);
    this.feed = new BuildFeed(farm, {
      history: this.history,
      watches: this.watches,
      reachability: this.reachability,
      onGap: () => this.workers.noteGap(),
      onInStep: () => this.#hurryTasks(),
    });

    const steps = new Steps(farm);
    const isPossible = (): boolean => this.reachability.isInStep;
    const task = (what: string, polls: number, work: () => Promise<void>): PeriodicTask =>
      new PeriodicTask({ what, everyMs: polls * farm.following.pollIntervalMs, isPossible, work }, farm.runtime);
    this.#tasks = {
      builders: task("builders", POLLS_PER_LISTING, () => farm.builders.refresh(farm.server, farm.runtime)),
      workers: task("workers", POLLS_PER_LISTING, () => this.workers.refresh()),
      watches: task("watched requests", 1, () => this.watches.settle()),
      changes: task("changes", 2, () => this.#changes.read()),
      stuck: task("queue", POLLS_PER_LISTING, async () =>
        isWanted("stuck") ? findStuck(farm, this.workers) : undefined,
      ),
      steps: task("steps of watched builds", 1, () => steps.refresh()),
      history: task("history", 1, async () => {
        await this.history.fill(this.history.unread());
        await this.history.findVirtualBuilders();
        await this.history.fill(this.history.unread());
      }),
    };
  }

  /** At first contact, resolves once it is settled where news begins, or the first attempt at that has failed. */
  async start(): Promise<void> {
    this.farm.server.live?.listen((event) => this.#hear(event));
    for (const task of Object.values(this.#tasks)) void task.run();
    const isFirstContact = !checkpointOf(this.farm.records);
    const attempted = new Promise<void>((resolve) => void this.feed.run(resolve));
    if (!isFirstContact) return;
    await attempted;
    // The first answers should know the workers. If this fails, so will the periodic task, which logs it.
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
    if (event.type === "builds-changed" || event.type === "garbled") this.feed.hurry(event.type === "garbled");
    else if (event.type === "worker-changed") this.workers.heardOf(event.worker);
    else if (event.type === "worker-missing") this.workers.reportedMissing(event.workerId);
    else if (event.type === "queue-item-ended" && this.watches.has(event.queueId)) this.#tasks.watches.hurry();
    else if (event.type === "builders-changed") this.#hurryTasks();
    else if (event.type === "change" && this.#changes.heard(event.cursor)) this.readChangesSoon();
    else if (event.type === "connected" || event.type === "disconnected") this.#setLive(event.type === "connected");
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
