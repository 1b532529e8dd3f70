import { z } from "zod";
import type { Id, QueueItem } from "../../model/farm.ts";
import { type Api, collection, inChunks } from "./api.ts";
import { id, optionalNumber, resultOf, timeOf } from "./fields.ts";

/** Buildbot applies a limit to rows of which a request has one for each codebase, and merges them afterwards. */
const MAX_CODEBASES = 100;
const LATER_ROWS = 200;
const WAITING_PAGE_ROWS = 2000;

export const requestRow = z.object({
  buildrequestid: id,
  buildsetid: id,
  builderid: id,
  complete: z.boolean(),
  claimed: z.boolean().nullish(),
  submitted_at: optionalNumber,
  results: optionalNumber,
});

export type RequestRow = z.output<typeof requestRow>;

const REQUESTS = collection("buildrequests", requestRow);

export function toQueueItem(row: RequestRow): QueueItem {
  const request = {
    id: row.buildrequestid,
    builderId: row.builderid,
    submittedAt: timeOf(row.submitted_at),
    isTaken: row.claimed ?? false,
  };
  return row.complete ? { ...request, result: resultOf(row.results) } : request;
}

export function readRequests(api: Api, ids: Iterable<number>): Promise<RequestRow[]> {
  return inChunks(ids, (chunk) =>
    api.list(REQUESTS, "buildrequests", { buildrequestid__eq: chunk, limit: chunk.length * MAX_CODEBASES }),
  );
}

export async function readWaitingRequests(api: Api, limit: number, builderId?: Id): Promise<RequestRow[]> {
  const path = builderId === undefined ? "buildrequests" : `builders/${builderId}/buildrequests`;
  const rows: RequestRow[] = [];
  while (rows.length < limit) {
    const rowLimit = Math.min((limit - rows.length) * MAX_CODEBASES, WAITING_PAGE_ROWS);
    const page = await api.list(REQUESTS, path, {
      complete: "false",
      claimed: "false",
      buildrequestid__gt: rows.at(-1)?.buildrequestid,
      order: "buildrequestid",
      limit: rowLimit,
    });
    rows.push(...page);
    if (page.length * MAX_CODEBASES < rowLimit) break;
  }
  return rows.slice(0, limit);
}

/** 0 if the builder has never had a request. */
export async function readNewestRequestId(api: Api, builderId: Id): Promise<number> {
  const [row] = await api.list(REQUESTS, `builders/${builderId}/buildrequests`, { order: "-buildrequestid", limit: 1 });
  return row?.buildrequestid ?? 0;
}

/** The builder's next requests after this one, oldest first. */
export function readLaterRequests(api: Api, builderId: Id, requestId: number): Promise<RequestRow[]> {
  const query = { buildrequestid__gt: requestId, order: "buildrequestid", limit: LATER_ROWS };
  return api.list(REQUESTS, `builders/${builderId}/buildrequests`, query);
}
