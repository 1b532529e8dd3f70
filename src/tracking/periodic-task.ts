import { SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { Wakeup } from "../runtime/wakeup.ts";

/** A reconfig sends an event for every builder; the pause makes a few readings of them. */
const PAUSE_MS = SECOND_MS / 4;

interface Task {
  /** What it reads, for the log, such as "builders". */
  readonly what: string;
  readonly everyMs: number;
  isPossible(): boolean;
  work(): Promise<void>;
}

/** A reading that recurs beside the reading of builds, and whose failure never holds that up. */
export class PeriodicTask {
  readonly #task: Task;
  readonly #runtime: Runtime;
  readonly #wakeup: Wakeup;

  constructor(task: Task, runtime: Runtime) {
    this.#task = task;
    this.#runtime = runtime;
    this.#wakeup = new Wakeup(runtime);
  }

  hurry(): void {
    this.#wakeup.wake();
  }

  async run(): Promise<void> {
    const { clock, log, signal } = this.#runtime;
    let lastCause: string | undefined;
    for (;;) {
      await this.#wakeup.wait(this.#task.everyMs);
      if (signal.aborted) return;
      if (!this.#task.isPossible()) continue;
      const cause = await this.#task.work().then(() => undefined, causeOf);
      if (cause && cause !== lastCause && !signal.aborted) log.warn({ cause }, `Cannot read the ${this.#task.what}`);
      lastCause = cause;
      await clock.sleep(PAUSE_MS, signal);
    }
  }
}
