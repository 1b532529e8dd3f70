import { SECOND_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import {
  BUILDERS,
  FIRST_MISHAP,
  LATER_MISHAPS,
  MAIN,
  OLD_MISHAP,
  RELEASE,
  UNRELIABLE_WORKER,
  WORKERS,
} from "./cast.ts";
import { Farm } from "./farm/farm.ts";
import { recordPast } from "./farm/history.ts";
import { reportMissingWorkers } from "./farm/missing-workers.ts";
import type { Build, Builder, Commit } from "./farm/records.ts";
import { scheduled } from "./farm/submissions.ts";
import { Repository } from "./repository.ts";

const PAST_COMMITS = 24;
const PAST_COMMITS_SINCE_OLD_MISHAP = 3;
/** All times here are in seconds. */
const BETWEEN_PAST_COMMITS = 17 * 60;
const BETWEEN_COMMITS = 7;
const MISSING_TIMEOUT = 5;
const FIRST_WORKER_UPTIME = 60;
const WORKER_UPTIME = 150;
const WORKER_DOWNTIME = 25;
/** Each wait is up to this much shorter than stated. */
const JITTER = 0.25;

/** What happens on the demo's farm, from its construction until the runtime stops. */
export class Story {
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
    this.#recordHistory();
    void this.#develop();
    void this.#unplugNowAndThen();
  }

  #recordHistory(): void {
    const repository = this.#repository;
    for (let age = PAST_COMMITS; age > 0; age--) {
      const commit =
        age === PAST_COMMITS_SINCE_OLD_MISHAP
          ? repository.commitMishap(OLD_MISHAP)
          : repository.commitHarmless(age % 5 === 0 ? RELEASE : MAIN);
      const startedAt = this.farm.now() - age * BETWEEN_PAST_COMMITS;
      recordPast(this.farm.ledger, {
        commit,
        builders: this.#buildersOf(commit),
        outcomeOn: ({ name }) => repository.outcomeOf(name, commit.source),
        startedAt,
        finishedAt: startedAt + BETWEEN_COMMITS,
      });
    }
  }

  async #develop(): Promise<void> {
    for (const commit of this.#commits()) {
      const { stamp } = this.farm.push(commit);
      this.farm.submit(scheduled(stamp), this.#buildersOf(commit));
      if (!(await this.#wait(BETWEEN_COMMITS))) return;
    }
  }

  *#commits(): Generator<Commit> {
    const repository = this.#repository;
    yield repository.commitMishap(FIRST_MISHAP);
    yield repository.commitHarmless(MAIN);
    yield repository.commitFix(FIRST_MISHAP);
    yield repository.commitHarmless(RELEASE);
    for (let isFirstRound = true; ; isFirstRound = false) {
      for (const mishap of LATER_MISHAPS) {
        yield repository.commitMishap(mishap);
        yield repository.commitHarmless(MAIN);
        yield repository.commitHarmless(RELEASE);
        yield repository.commitFix(mishap);
        yield repository.commitHarmless(MAIN);
        yield repository.commitHarmless(MAIN);
      }
      yield isFirstRound ? repository.commitFix(OLD_MISHAP) : repository.commitHarmless(MAIN);
    }
  }

  async #work(build: Build): Promise<void> {
    const { builder, buildset } = build.request;
    const [stamp] = buildset.submission.stamps;
    const plan = BUILDERS.find(({ name }) => name === builder.name);
    if (!stamp || !plan) return;
    const outcome = this.#repository.outcomeOf(builder.name, stamp.source);
    if (await this.#wait(plan.seconds)) this.farm.finish(build, outcome);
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

  /** Resolves to whether the story goes on. */
  async #wait(seconds: number): Promise<boolean> {
    const { clock, random, signal } = this.#runtime;
    await clock.sleep(seconds * SECOND_MS * (1 - JITTER * random()), signal);
    return !signal.aborted;
  }
}
