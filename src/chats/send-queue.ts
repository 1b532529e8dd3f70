import QuickLRU from "quick-lru";
import { SECOND_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { RateLimited } from "./chat-fault.ts";

/** Telegram counts a group's messages by the minute, so its usual waits fit. */
const LONGEST_WAIT_MS = 70 * SECOND_MS;
const MOST_ANSWERS_WAITING = 100;
const MOST_LIMITS = 5000;

interface Job {
  readonly isAnswer: boolean;
  readonly deadline: number;
  attempt(): Promise<void>;
  reject(error: unknown): void;
}

/** Makes the requests that share a rate limit one at a time, answers first, and waits as long as the chat asks. */
export class SendQueue {
  readonly #runtime: Runtime;
  readonly #jobs = new Map<string, Set<Job>>();
  readonly #limits = new QuickLRU<string, { until: number; error: RateLimited }>({ maxSize: MOST_LIMITS });

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** Rejects with `RateLimited` if its turn would come too late. */
  run<Value>(key: string, isAnswer: boolean, request: () => Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      const jobs = this.#jobs.get(key) ?? new Set();
      if (isAnswer && jobs.size >= MOST_ANSWERS_WAITING) throw new Error("Too many messages are waiting.");
      const deadline = this.#runtime.clock.now() + LONGEST_WAIT_MS;
      jobs.add({ isAnswer, deadline, attempt: () => request().then(resolve), reject });
      if (!this.#jobs.has(key)) void this.#work(key, jobs);
    });
  }

  async #work(key: string, jobs: Set<Job>): Promise<void> {
    const { clock, signal } = this.#runtime;
    this.#jobs.set(key, jobs);
    for (let job = nextOf(jobs); job; job = nextOf(jobs)) {
      const limit = this.#limits.get(key);
      if (!limit || limit.until <= clock.now()) await this.#attempt(key, job, jobs);
      else if (limit.until <= job.deadline && !signal.aborted) await clock.sleep(limit.until - clock.now(), signal);
      else if (jobs.delete(job)) job.reject(limit.error);
    }
    this.#jobs.delete(key);
  }

  async #attempt(key: string, job: Job, jobs: Set<Job>): Promise<void> {
    try {
      await job.attempt();
    } catch (error) {
      if (error instanceof RateLimited)
        return void this.#limits.set(key, { until: this.#runtime.clock.now() + error.waitMs, error });
      job.reject(error);
    }
    jobs.delete(job);
  }
}

function nextOf(jobs: ReadonlySet<Job>): Job | undefined {
  const all = [...jobs];
  return all.find(({ isAnswer }) => isAnswer) ?? all[0];
}
