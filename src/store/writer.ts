import { SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Sqlite } from "./sqlite.ts";

const RETRY_DELAY_MS = SECOND_MS;

/** Changes that have been made in memory and are yet to be written. */
export interface Unsaved {
  /** May run again, if writing fails. */
  write(sqlite: Sqlite): void;
  markSaved(): void;
}

/**
 * Gets changes from memory onto the disk. Changes that belong together are made inside `transaction`: a build's finish,
 * its lane and its announcements, say. They then take effect together or not at all, in memory as on the disk. A change
 * outside one is a transaction by itself. All transactions of one turn of the event loop share one write, and while the
 * disk refuses they wait in memory.
 */
export class Writer {
  readonly #sqlite: Sqlite;
  readonly #runtime: Runtime;
  readonly #unsaved = new Set<Unsaved>();
  /** How to take back each change of the open transaction. Undefined outside one. */
  #undoSteps: (() => void)[] | undefined;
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

  /** The work must not wait for anything. If it throws, its changes are taken back. Transactions can be nested. */
  transaction<Value>(work: () => Value): Value {
    const outer = this.#undoSteps;
    const steps = outer ?? [];
    const start = steps.length;
    this.#undoSteps = steps;
    try {
      return work();
    } catch (error) {
      this.#undoSteps = undefined;
      for (const undo of steps.splice(start).reverse()) undo();
      throw error;
    } finally {
      this.#undoSteps = outer;
    }
  }

  /** Has something undone if the open transaction fails, such as a change to an index that is kept in memory. */
  onRollback(undo: () => void): void {
    this.#undoSteps?.push(undo);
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
    if (this.#undoSteps) throw new Error("Half of a transaction cannot be saved.");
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
