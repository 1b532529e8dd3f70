import type { Blame } from "../model/blame.ts";
import type { Job } from "../model/pipeline.ts";
import { type BackOff, backOffMs } from "../net/back-off.ts";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Records } from "../store/records.ts";
import type { Store } from "../store/store.ts";
import type { Reading } from "./suspects.ts";

const RETRY: BackOff = { firstMs: SECOND_MS, longestMs: MINUTE_MS };
const LONGEST_WAIT_MS = HOUR_MS;
const MOST_WAITING = 1000;

interface Worker {
  /** Whether the job's break is still open. */
  isDue(job: Job): boolean;
  read(job: Job): Promise<Reading | undefined>;
  /** Runs in the transaction that ends the job. */
  done(job: Job, reading: Reading): void;
}

/** Whether asking again could give the suspects: the server was slow, or has yet to hear of the commit that was built. */
export function mayBeKnownLater(blame: Blame | undefined): boolean {
  const { gap, through = [] } = blame?.basis ?? {};
  return gap === "unread" || (gap === "unknown-end" && through.length > 0);
}

/**
 * Keeps asking for the suspects of breaks that were told without any. A forced build can check out a commit minutes
 * before the server's poller sees it, and its author should still be called.
 */
export class LateSuspects {
  readonly #jobs: Records<number, Job>;
  readonly #worker: Worker;
  readonly #store: Store;
  readonly #runtime: Runtime;
  #lastId = 0;

  constructor(jobs: Records<number, Job>, worker: Worker, store: Store, runtime: Runtime) {
    this.#jobs = jobs;
    this.#worker = worker;
    this.#store = store;
    this.#runtime = runtime;
  }

  resume(): void {
    for (const job of this.#jobs.all().sort((one, other) => one.id - other.id)) this.#start(job);
  }

  add(details: Job): void {
    if (this.#jobs.size >= MOST_WAITING) return;
    const job = { ...details, id: this.#lastId + 1 };
    this.#jobs.put(job);
    this.#start(job);
  }

  #start(job: Job): void {
    this.#lastId = job.id;
    this.#keepAsking(job).catch((error) => {
      this.#jobs.delete(job.id);
      this.#store.setAside("a build's suspects", job.news, error);
    });
  }

  async #keepAsking(job: Job): Promise<void> {
    const { clock, signal } = this.#runtime;
    const isOurs = (): boolean => !signal.aborted && this.#jobs.get(job.id) === job;
    for (let attempts = 0; ; attempts++) {
      await clock.sleep(backOffMs(RETRY, attempts), signal);
      const reading = isOurs() && this.#worker.isDue(job) ? await this.#worker.read(job) : undefined;
      if (!isOurs()) return;
      if (mayBeKnownLater(reading?.blame) && clock.now() - job.news.at < LONGEST_WAIT_MS) continue;
      return this.#store.writer.transaction(() => {
        this.#jobs.delete(job.id);
        if (reading && this.#worker.isDue(job)) this.#worker.done(job, reading);
      });
    }
  }
}
