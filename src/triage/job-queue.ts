import type { Id } from "../model/farm.ts";
import type { Job } from "../model/pipeline.ts";
import { KeyedQueue } from "../runtime/keyed-queue.ts";
import type { Records } from "../store/records.ts";
import type { Store } from "../store/store.ts";

interface Worker<Result> {
  /** What the work gives, for the log, such as "a build's findings". */
  readonly what: string;
  /** Does all the waiting, and resolves to the step that records the result. */
  work(job: Job): Promise<() => Result>;
  /** Runs in one transaction with that step. The result is undefined if the work failed and the job was set aside. */
  done(job: Job, result: Result | undefined): void;
}

/** Works through one server's stored jobs, each builder's in order. Those left over from before a restart come first. */
export class JobQueue<Result> {
  readonly #jobs: Records<number, Job>;
  readonly #worker: Worker<Result>;
  readonly #store: Store;
  readonly #signal: AbortSignal;
  readonly #byBuilder = new KeyedQueue<Id>();
  #lastId = 0;

  constructor(jobs: Records<number, Job>, worker: Worker<Result>, store: Store, signal: AbortSignal) {
    this.#jobs = jobs;
    this.#worker = worker;
    this.#store = store;
    this.#signal = signal;
  }

  resume(): void {
    for (const job of this.#jobs.all().sort((one, other) => one.id - other.id)) this.#schedule(job);
  }

  add(details: Omit<Job, "id">): void {
    const job = { ...details, id: this.#lastId + 1 };
    this.#jobs.put(job);
    this.#schedule(job);
  }

  isBusy(builderId: Id): boolean {
    return this.#byBuilder.isBusy(builderId);
  }

  /** Resolves when the builder's jobs that have been added so far are done. */
  idle(builderId: Id): Promise<void> {
    return this.#byBuilder.idle(builderId);
  }

  #schedule(job: Job): void {
    this.#lastId = job.id;
    void this.#byBuilder.run(job.news.builderId, () => this.#run(job));
  }

  async #run(job: Job): Promise<void> {
    const { what, work, done } = this.#worker;
    // A job is gone if the server's database was replaced meanwhile.
    const isDue = (): boolean => !this.#signal.aborted && this.#jobs.get(job.id) === job;
    if (!isDue()) return;
    const record = await work(job).catch((error): undefined => {
      if (isDue()) this.#store.setAside(what, job.news, error);
    });
    if (!isDue()) return;
    this.#store.writer.transaction(() => {
      this.#jobs.delete(job.id);
      done(job, record && this.#store.attempt(what, job.news, record));
    });
  }
}
