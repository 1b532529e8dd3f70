import { SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";

const FIRST_BACK_OFF_MS = SECOND_MS / 2;

/** Keeps messages back from a receiver that has asked for time, or is failing. */
export class Hold {
  readonly #runtime: Runtime;
  readonly #naps = new Set<AbortController>();
  #until = 0;
  #lengthMs = 0;
  #backOffs = 0;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  get isOn(): boolean {
    const leftMs = this.#until - this.#runtime.clock.now();
    // More time left than was ever asked for means that the clock was set back.
    return leftMs > 0 && leftMs <= this.#lengthMs;
  }

  keepFor(lengthMs: number): void {
    this.#until = this.#runtime.clock.now() + lengthMs;
    this.#lengthMs = lengthMs;
  }

  /** Twice as long each time. Attempts that fail side by side count as one. */
  backOff(longestMs: number): void {
    if (!this.isOn) this.keepFor(Math.min(FIRST_BACK_OFF_MS * 2 ** this.#backOffs++, longestMs));
  }

  lift(): void {
    this.#backOffs = 0;
    this.keepFor(0);
    for (const nap of this.#naps) nap.abort("lifted");
  }

  /** Also resolves when the bot stops. */
  async whenOver(): Promise<void> {
    const { clock, signal } = this.#runtime;
    while (this.isOn && !signal.aborted) {
      const nap = new AbortController();
      const wake = (): void => nap.abort("stopped");
      this.#naps.add(nap);
      signal.addEventListener("abort", wake);
      await clock.sleep(this.#until - clock.now(), nap.signal);
      signal.removeEventListener("abort", wake);
      this.#naps.delete(nap);
    }
  }
}
