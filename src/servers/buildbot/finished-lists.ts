import QuickLRU from "quick-lru";
import { MINUTE_MS } from "../../runtime/clock.ts";
import type { Collection, Query } from "./api.ts";

export interface Lister {
  list<Row>(kind: Collection<Row>, path: string, query: Query): Promise<Row[]>;
}

const LISTS_KEPT = 50;

/**
 * Lists that belong to a finished build or step, such as its logs, no longer change. Each is read once, so that it can be
 * asked for as soon as a failure is heard of, before the stage that needs it gets there.
 */
export class FinishedLists<Row> {
  readonly #kind: Collection<Row>;
  readonly #query: Query;
  readonly #readings = new QuickLRU<string, Promise<Row[]>>({ maxSize: LISTS_KEPT, maxAge: MINUTE_MS });

  constructor(kind: Collection<Row>, query: Query) {
    this.#kind = kind;
    this.#query = query;
  }

  read(api: Lister, path: string, isFinished: boolean): Promise<readonly Row[]> {
    if (!isFinished) return api.list(this.#kind, path, this.#query);
    const reading =
      this.#readings.get(path) ??
      api.list(this.#kind, path, this.#query).catch((error) => {
        this.#readings.delete(path);
        throw error;
      });
    this.#readings.set(path, reading);
    return reading;
  }
}
