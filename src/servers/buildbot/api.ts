import { z } from "zod";
import type { Id } from "../../model/farm.ts";
import { parseJson } from "../../runtime/json.ts";
import { UnreachableError } from "../errors.ts";
import { orderFailure, readFailure } from "./answers.ts";
import { createRequestQueue, type Priority, type RequestQueue } from "./request-queue.ts";
import type { Session } from "./session.ts";

/** Keeps a URL under 4 KB, half of what proxies commonly allow. */
const IDS_PER_REQUEST = 100;
const MAX_PAGES = 50;

/** A kind of row, as the API lists it. */
export interface Collection<Row> {
  readonly rows: z.ZodType<Row[]>;
  /** The fields to ask for, where the others are bulky. */
  readonly fields?: readonly string[];
}

export function collection<Row>(plural: string, row: z.ZodType<Row>, fields?: readonly string[]): Collection<Row> {
  return { rows: z.object({ [plural]: z.array(row) }).transform((body) => body[plural] ?? []), fields };
}

/** A list stands for a repeated parameter. */
export type Filters = Readonly<Record<string, string | number | readonly (string | number)[] | undefined>>;
export type Query = Filters & { readonly limit: number };

interface Paging {
  readonly idField: string;
  readonly pageSize: number;
  readonly filters?: Filters;
}

/**
 * Buildbot's REST API. Everything is read as a filtered list, which is empty when nothing matches, so a 404 never
 * means "no such thing" and a proxy that has lost its master cannot be mistaken for one that says so.
 */
export class Api {
  readonly #session: Session;

  readonly #priority: Priority;

  constructor(session: Session, priority: Priority) {
    this.#session = session;

    this.#priority = priority;
  }

  async list<Row>(kind: Collection<Row>, path: string, query: Query): Promise<Row[]> {
    if (query.limit < 1) return [];
    const answer = await this.#session.read(
      `api/v2/${path}?${encode({ ...query, field: kind.fields })}`,
      this.#priority,
    );
    const rows = answer.status === 200 ? parseJson(answer.text, kind.rows) : undefined;
    if (rows === undefined) throw readFailure(answer, this.#session);
    return rows;
  }

  /** Pages by id, since an offset would skip rows when earlier ones leave the list. */
  async listAll<Row extends { id: Id }>(kind: Collection<Row>, path: string, paging: Paging): Promise<Row[]> {
    const { idField, pageSize, filters } = paging;
    let rows: Row[] = [];
    for (let pages = 0; pages < MAX_PAGES; pages += 1) {
      const query = { ...filters, [`${idField}__gt`]: rows.at(-1)?.id, order: idField, limit: pageSize };
      const page = await this.list(kind, path, query);
      rows = rows.concat(page);
      if (page.length < pageSize) return rows;
    }
    throw new UnreachableError(`The master lists ${MAX_PAGES * pageSize} ${path} or more, which is too many.`);
  }

  /** Resolves to the order's result. */
  async order<Result>(path: string, method: string, params: object, result: z.ZodType<Result>): Promise<Result> {
    const body = { jsonrpc: "2.0", id: 1, method, params };
    const answer = await this.#session.order({ path: `api/v2/${path}`, body });
    const reply = answer.status === 200 ? parseJson(answer.text, z.object({ result })) : undefined;
    if (reply === undefined) throw orderFailure(answer, this.#session);
    return reply.result;
  }
}

/** For reads that news does not need. They take at most half of the places, so news never waits behind more than those. */
export class BackgroundApi {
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

/** Reads the rows with these ids, a few at a time. */
export async function inChunks<Row>(ids: Iterable<number>, read: (chunk: number[]) => Promise<Row[]>): Promise<Row[]> {
  const distinct = [...new Set(ids)];
  const rows: Row[] = [];
  for (let start = 0; start < distinct.length; start += IDS_PER_REQUEST) {
    rows.push(...(await read(distinct.slice(start, start + IDS_PER_REQUEST))));
  }
  return rows;
}

function encode(filters: Filters): string {
  return Object.entries(filters)
    .flatMap(([name, values]) => [values ?? []].flat().map((value) => `${name}=${encodeURIComponent(value)}`))
    .join("&");
}
