import type { Runtime } from "./runtime.ts";

/** Lets one loop sleep until it has work, or the bot stops. A ring while the loop is busy ends its next wait at once. */
export class Wakeup {
  readonly #runtime: Runtime;
  #hasRung = false;
  #wake: (() => void) | undefined;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  wake(): void {
    this.#hasRung = true;
    this.#wake?.();
  }

  async wait(atMostMs: number): Promise<void> {
    const { clock, signal } = this.#runtime;
    if (!this.#hasRung && !signal.aborted) {
      const rung = new AbortController();
      // Without a reason, `abort` builds an error with a stack trace, which costs more than the rest of a turn.
      const wake = (): void => rung.abort("rung");
      this.#wake = wake;
      signal.addEventListener("abort", wake);
      await clock.sleep(atMostMs, rung.signal);
      signal.removeEventListener("abort", wake);
      this.#wake = undefined;
    }
    this.#hasRung = false;
  }
}
