import { z } from "zod";
import type { ChatMemory } from "../model/records.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { Notes } from "./notes.ts";

/** Whoever gave a command this long ago has stopped waiting, and the farm has moved on. */
export const OLDEST_COMMAND_MS = 2 * MINUTE_MS;
const MOST_KEPT = 500;

/** Keeps the bot from obeying a command that is old, or that a chat hands over a second time. */
export class RecentMessages {
  readonly #heard: Notes<true>;
  readonly #runtime: Runtime;
  readonly #startedAt: number;

  constructor(memory: ChatMemory, runtime: Runtime) {
    this.#heard = new Notes({ name: "heard", shape: z.literal(true), most: MOST_KEPT }, memory, runtime.clock);
    this.#runtime = runtime;
    this.#startedAt = runtime.clock.now();
  }

  /** True once for each command that was given lately, and while the bot ran. */
  isNew(id: string, sentAt = this.#runtime.clock.now()): boolean {
    if (this.#heard.get(id)) return false;
    const ageMs = this.#runtime.clock.now() - sentAt;
    if (sentAt < this.#startedAt || ageMs > OLDEST_COMMAND_MS) {
      this.#runtime.log.info({ ageMs }, "Ignored an old command. If it was new, set this machine's clock");
      return false;
    }
    this.#heard.set(id, true);
    return true;
  }
}
