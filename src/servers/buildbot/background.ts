import type { Api, Collection, Query } from "./api.ts";
import { createRequestQueue, type RequestQueue } from "./request-queue.ts";

/** Reads that news does not need. They take at most half of the places, so news never waits behind more than those. */
export class Background {
  readonly #api: Api;
  readonly #queue: RequestQueue;

  constructor(api: Api, maxRequests: number) {
    this.#api = api;
    this.#queue = createRequestQueue(Math.max(1, Math.floor(maxRequests / 2)));
  }

  /** A short list, which goes ahead of the pages that wait. */
  list<Row>(kind: Collection<Row>, path: string, query: Query): Promise<Row[]> {
    return this.#queue("urgent", () => this.#api.list(kind, path, query));
  }

  /** One page of something long. */
  page<Row>(kind: Collection<Row>, path: string, query: Query): Promise<Row[]> {
    return this.#queue("routine", () => this.#api.list(kind, path, query));
  }
}
