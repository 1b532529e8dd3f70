import { z } from "zod";
import type { Build } from "../../model/farm.ts";
import { type Api, collection, inChunks, type Query } from "./api.ts";
import { causeFrom } from "./cause.ts";
import { id, optionalNumber, optionalText, resultOf, timeOf } from "./fields.ts";
import type { Site } from "./site.ts";

const RUNNING_PAGE_SIZE = 5000;
const MAX_BUILDS_OF_REQUEST = 100;

export const buildRow = z.object({
  buildid: id,
  builderid: id,
  number: id,
  buildrequestid: id.nullable(),
  complete: z.boolean(),
  started_at: optionalNumber,
  complete_at: optionalNumber,
  results: optionalNumber,
  state_string: optionalText,
});

export function toBuild(row: z.output<typeof buildRow>, publicUrl: string): Build {
  const build = {
    id: row.buildid,
    builderId: row.builderid,
    number: row.number,
    requestId: row.buildrequestid ?? 0,
    url: `${publicUrl}#/builders/${row.builderid}/builds/${row.number}`,
    startedAt: timeOf(row.started_at ?? row.complete_at),
  };
  if (!row.complete) return build;
  const result = resultOf(row.results);
  const end = {
    at: timeOf(row.complete_at ?? row.started_at),
    result,
    cause: causeFrom(row.state_string ?? "", result),
  };
  // Node 20 makes a new hidden class for every object that adds a key after a spread, which slows all that reads it.
  return { end, ...build };
}

/** Every filter, order and limit here is one that Buildbot hands to its database. */
export class Builds {
  readonly #api: Api;
  readonly #site: Site;
  readonly #kind = collection(
    "builds",
    buildRow.transform((row) => toBuild(row, this.#site.publicUrl)),
  );

  constructor(api: Api, site: Site) {
    this.#api = api;
    this.#site = site;
  }

  async newest(): Promise<Build | undefined> {
    return (await this.#list("builds", { order: "-buildid", limit: 1 }))[0];
  }

  async running(): Promise<Build[]> {
    await this.#site.known();
    const paging = { idField: "buildid", pageSize: RUNNING_PAGE_SIZE, filters: { complete: "false" } };
    return this.#api.listAll(this.#kind, "builds", paging);
  }

  from(firstId: number, limit: number): Promise<Build[]> {
    return this.#list("builds", { buildid__ge: firstId, order: "buildid", limit });
  }

  byId(ids: readonly number[]): Promise<Build[]> {
    return inChunks(ids, (chunk) => this.#list("builds", { buildid__eq: chunk, limit: chunk.length }));
  }

  ofBuilder(builderId: number, lastId: number, limit: number): Promise<Build[]> {
    // Numbers are in the same order as ids, and the database has an index on builder and number.
    return this.#list(`builders/${builderId}/builds`, { buildid__le: lastId, order: "-number", limit });
  }

  async byNumber(builderId: number, number: number): Promise<Build | undefined> {
    return (await this.#list(`builders/${builderId}/builds`, { number__eq: number, limit: 1 }))[0];
  }

  /** Of a request that was retried without end, the latest builds. */
  async ofRequest(requestId: number): Promise<Build[]> {
    const query = { order: "-buildid", limit: MAX_BUILDS_OF_REQUEST };
    return (await this.#list(`buildrequests/${requestId}/builds`, query)).reverse();
  }

  async #list(path: string, query: Query): Promise<Build[]> {
    await this.#site.known();
    return this.#api.list(this.#kind, path, query);
  }
}
