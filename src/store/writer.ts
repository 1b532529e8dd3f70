import { SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Sqlite } from "./sqlite.ts";

const RETRY_DELAY_MS = SECOND_MS;

/** Changes that have been made in memory and are yet to be written. */
export interface Unsaved {
  /** May run again, if the transaction fails. */
  write(sqlite: Sqlite): void;
  markSaved(): void;
}

/**
 * Writes all changes in one transaction when the event loop next turns. So whatever is changed with no `await` in
 * between is stored together or not at all. While the disk refuses, the changes wait in memory.
 */
export class Writer {
  readonly #sqlite: Sqlite;
  readonly #runtime: Runtime;
  readonly #unsaved = new Set<Unsaved>();
  #saving: Promise<void> | undefined;
  #failure: string | undefined;
  #isClosed = false;

  constructor(sqlite: Sqlite, runtime: Runtime) {
    this.#sqlite = sqlite;
    this.#runtime = runtime;
  }

  /** Why nothing can be saved at present, if that is so. */
  get failure(): string | undefined {
    return this.#failure;
  }

  changed(changes: Unsaved): void {
    if (this.#isClosed) return;
    this.#unsaved.add(changes);
    this.#saving ??= this.#saveSoon();
  }

  /** Resolves once every change made so far is on disk, or the bot stops. */
  async saved(): Promise<void> {
    await this.#saving;
  }

  saveNow(): boolean {
    if (this.#unsaved.size === 0) return true;
    const { log } = this.#runtime;
    try {
      this.#sqlite.transaction(() => {
        for (const changes of this.#unsaved) changes.write(this.#sqlite);
      });
    } catch (error) {
      if (!this.#failure)
        log.error({ cause: causeOf(error) }, "Cannot write the database; announcements wait until I can");
      this.#failure = causeOf(error);
      return false;
    }
    for (const changes of this.#unsaved) changes.markSaved();
    this.#unsaved.clear();
    if (this.#failure) log.info({}, "The database can be written again");
    this.#failure = undefined;
    return true;
  }

  /** Saves for the last time. What could not be saved is worked out again at the next start. */
  close(): void {
    this.saveNow();
    this.#unsaved.clear();
    this.#isClosed = true;
  }

  async #saveSoon(): Promise<void> {
    const { clock, signal } = this.#runtime;
    await new Promise(setImmediate);
    while (!this.saveNow() && !signal.aborted) await clock.sleep(RETRY_DELAY_MS, signal);
    this.#saving = undefined;
  }
}
