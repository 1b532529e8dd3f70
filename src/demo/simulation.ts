import { SECOND_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { Farm } from "./farm/farm.ts";
import { recordPastBuilds } from "./farm/history.ts";
import { reportMissingWorkers } from "./farm/missing-workers.ts";
import type { Build, Builder, Commit, Outcome } from "./farm/records.ts";
import { rebuilt, scheduled, tried } from "./farm/submissions.ts";
import { BUILDERS, type DemoBuilder, MAIN, REPOSITORY, UNRELIABLE_WORKER, WORKERS } from "./project.ts";
import { type Push, past, present } from "./pushes.ts";
import { Repository } from "./repository.ts";

/** All times here are in seconds. */
const BETWEEN_PAST_PUSHES = 17 * 60;
const BETWEEN_PUSHES = 7;
const MISSING_TIMEOUT = 5;
const FIRST_WORKER_UPTIME = 60;
const WORKER_UPTIME = 150;
const WORKER_DOWNTIME = 25;
/** Each wait is up to this much shorter than stated. */
const JITTER = 0.25;

/** What happens on the demo's farm, from its construction until the runtime stops. */
export class Simulation {
  readonly farm: Farm;
  readonly #runtime: Runtime;
  readonly #repository: Repository;

  constructor(runtime: Runtime) {
    const { clock, random, signal } = runtime;
    this.farm = new Farm({ builders: BUILDERS, workers: WORKERS, collapseRequests: true, clock });
    this.#runtime = runtime;
    this.#repository = new Repository(random);
    reportMissingWorkers(this.farm, { timeoutMs: MISSING_TIMEOUT * SECOND_MS, clock, signal });
    this.farm.on("news", (event) => {
      if (event.topic === "builds" && event.name === "new") void this.#work(event.record);
    });
    this.farm.hasPollerHook = true;
    this.farm.pollers.set(REPOSITORY, () => this.#receive({ commit: this.#repository.commitHarmless(MAIN) }));
    this.#recordHistory();
    void this.#develop();
    void this.#unplugNowAndThen();
  }

  #recordHistory(): void {
    const { database } = this.farm;
    const pushes = [...past(this.#repository)];
    for (const [index, { earlier = [], commit }] of pushes.entries()) {
      const startedAt = this.farm.now() - (pushes.length - index) * BETWEEN_PAST_PUSHES;
      const finishedAt = startedAt + BETWEEN_PUSHES;
      const outcomeOn = (builder: Builder): Outcome => this.#repository.build(planOf(builder), commit.source).outcome;
      for (const unbuilt of earlier) database.addChange(unbuilt, startedAt);
      const submission = scheduled(database.addChange(commit, startedAt).stamp);
      recordPastBuilds(database, submission, { builders: this.#buildersOf(commit), outcomeOn, startedAt, finishedAt });
    }
  }

  async #develop(): Promise<void> {
    for (const push of present(this.#repository)) {
      this.#receive(push);
      if (!(await this.#wait(BETWEEN_PUSHES))) return;
    }
  }

  #receive({ earlier = [], commit, trial }: Push): void {
    const { farm } = this;
    if (trial) {
      const builders = trial.builders.map((name) => farm.builder(name));
      farm.submit(tried(farm.database.stampFor(trial.source, farm.now())), builders);
    }
    const [first] = earlier.map((one) => farm.push(one));
    const eager = this.#buildersOf(commit).filter((builder) => planOf(builder).isEager);
    if (first) farm.submit(scheduled(first.stamp), eager);
    farm.submit(scheduled(farm.push(commit).stamp), this.#buildersOf(commit));
  }

  async #work(build: Build): Promise<void> {
    const { builder, buildset } = build.request;
    const [stamp] = buildset.submission.stamps;
    if (!stamp) return;
    const plan = planOf(builder);
    const { outcome, hasFlaked } = this.#repository.build(plan, stamp.source);
    if (!(await this.#wait(plan.seconds))) return;
    this.farm.finish(build, outcome);
    // Somebody who knows that test presses "Rebuild".
    if (hasFlaked) this.farm.submit(rebuilt(buildset.submission), [builder]);
  }

  async #unplugNowAndThen(): Promise<void> {
    const worker = this.farm.worker(UNRELIABLE_WORKER);
    for (let uptime = FIRST_WORKER_UPTIME; await this.#wait(uptime); uptime = WORKER_UPTIME) {
      this.farm.setConnected(worker, false);
      if (await this.#wait(WORKER_DOWNTIME)) this.farm.setConnected(worker, true);
    }
  }

  #buildersOf({ source }: Commit): Builder[] {
    const plans = BUILDERS.filter(({ branches }) => branches.some((branch) => branch === source.branch));
    return plans.map(({ name }) => this.farm.builder(name));
  }

  /** Resolves to whether the simulation goes on. */
  async #wait(seconds: number): Promise<boolean> {
    const { clock, random, signal } = this.#runtime;
    await clock.sleep(seconds * SECOND_MS * (1 - JITTER * random()), signal);
    return !signal.aborted;
  }
}

function planOf({ name }: Builder): DemoBuilder {
  const plan = BUILDERS.find((candidate) => candidate.name === name);
  if (!plan) throw new Error(`The demo has no builder "${name}".`);
  return plan;
}
