import { z } from "zod";
import type { Build, Id } from "../../model/farm.ts";
import { type Api, collection, inChunks, type Query } from "./api.ts";
import { causeFrom } from "./cause.ts";
import { id, optionalNumber, optionalText, resultOf, timeOf } from "./fields.ts";
import type { Site } from "./site.ts";

const RUNNING_PAGE_SIZE = 5000;
export interface MasterBuild extends Build {
  readonly id: number;
  readonly builderId: number;
}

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

export function toBuild(row: z.output<typeof buildRow>, publicUrl: string): MasterBuild {
  const build = {
    id: row.buildid,
    builderId: row.builderid,
    number: row.number,
    queueId: row.buildrequestid ?? 0,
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
  return { ...build, end };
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

  async newest(): Promise<MasterBuild | undefined> {
    return (await this.#list("builds", { order: "-buildid", limit: 1 }))[0];
  }

  async running(): Promise<MasterBuild[]> {
    await this.#site.known();
    const paging = { idField: "buildid", pageSize: RUNNING_PAGE_SIZE, filters: { complete: "false" } };
    return this.#api.listAll(this.#kind, "builds", paging);
  }

  from(firstId: number, limit: number): Promise<MasterBuild[]> {
    return this.#list("builds", { buildid__ge: firstId, order: "buildid", limit });
  }

  byId(ids: readonly number[]): Promise<MasterBuild[]> {
    return inChunks(ids, (chunk) => this.#list("builds", { buildid__eq: chunk, limit: chunk.length }));
  }

  ofBuilder(builderId: Id, query: Query): Promise<MasterBuild[]> {
    // Numbers are in the same order as ids, and the database has an index on builder and number.
    return this.#list(`builders/${builderId}/builds`, { ...query, order: "-number" });
  }

  async byNumber(builderId: Id, number: number): Promise<MasterBuild | undefined> {
    return (await this.#list(`builders/${builderId}/builds`, { number__eq: number, limit: 1 }))[0];
  }

  /** A request has several builds when it was retried. */
  async lastOfRequest(requestId: number): Promise<MasterBuild | undefined> {
    return (await this.#list(`buildrequests/${requestId}/builds`, { order: "-buildid", limit: 1 }))[0];
  }

  async #list(path: string, query: Query): Promise<MasterBuild[]> {
    await this.#site.known();
    return this.#api.list(this.#kind, path, query);
  }
}
