import type { Runtime } from "./runtime.ts";

/** Lets one loop sleep until it has work, or the bot stops. A call to `wake` while the loop is busy ends its next wait. */
export class Wakeup {
  readonly #runtime: Runtime;
  #isDue = false;
  #endWait: (() => void) | undefined;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  wake(): void {
    this.#isDue = true;
    this.#endWait?.();
  }

  async wait(atMostMs: number): Promise<void> {
    const { clock, signal } = this.#runtime;
    if (!this.#isDue && !signal.aborted) {
      const woken = new AbortController();
      // Without a reason, `abort` would build an error with a stack trace.
      const endWait = (): void => woken.abort("woken");
      this.#endWait = endWait;
      signal.addEventListener("abort", endWait);
      await clock.sleep(atMostMs, woken.signal);
      signal.removeEventListener("abort", endWait);
      this.#endWait = undefined;
    }
    this.#isDue = false;
  }
}
