import { SECOND_MS } from "../runtime/clock.ts";
import { Doorbell } from "../runtime/doorbell.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";

/** A reconfig sends an event for every builder; the pause makes a few readings of them. */
const PAUSE_MS = SECOND_MS / 4;

interface Duty {
  /** Completes "Cannot read the …". */
  readonly what: string;
  readonly everyMs: number;
  isPossible(): boolean;
  work(): Promise<void>;
}

/** A reading that recurs beside the reading of builds, and whose failure never holds that up. */
export class Chore {
  readonly #duty: Duty;
  readonly #runtime: Runtime;
  readonly #bell: Doorbell;

  constructor(duty: Duty, runtime: Runtime) {
    this.#duty = duty;
    this.#runtime = runtime;
    this.#bell = new Doorbell(runtime);
  }

  hurry(): void {
    this.#bell.ring();
  }

  async run(): Promise<void> {
    const { clock, log, signal } = this.#runtime;
    let lastCause: string | undefined;
    for (;;) {
      await this.#bell.wait(this.#duty.everyMs);
      if (signal.aborted) return;
      if (!this.#duty.isPossible()) continue;
      const cause = await this.#duty.work().then(() => undefined, causeOf);
      if (cause && cause !== lastCause && !signal.aborted) log.warn({ cause }, `Cannot read the ${this.#duty.what}`);
      lastCause = cause;
      await clock.sleep(PAUSE_MS, signal);
    }
  }
}
