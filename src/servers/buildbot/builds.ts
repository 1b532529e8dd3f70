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
  /** Live events have none. */
  readonly properties?: BuildProperties | undefined;
}

/** A property is `[value, who set it]`, and a config may put anything there. */
const property = <Value>(value: z.ZodType<Value>): z.ZodType<Value | undefined> =>
  z
    .tuple([value, z.unknown()])
    .transform(([given]): Value | undefined => given)
    .optional()
    .catch(undefined);
const revision = z.union([z.string().max(256), z.int().transform(String)]);

/** The properties that say what a build really was. Asking for any costs the master one query for each build. */
const buildProperties = z
  .object({
    got_revision: property(z.union([revision, z.record(z.string(), revision.catch(""))])),
    /** The hooks and pollers for GitHub and Bitbucket set the first, and GitLab's hook the second. */
    pullrequesturl: property(z.string()),
    source_project_id: property(z.unknown()),
    /** WebKit's and OpenWrt's force forms switch to these by a shell command, after the source step. */
    user_provided_git_hash: property(revision),
    tag: property(revision),
    /** Yocto checks out only its scripts with a source step, and reports the code in these. */
    yp_build_revision: property(revision),
    yp_build_branch: property(z.string().max(256)),
    virtual_builder_name: property(z.string()),
  })
  .partial();
export type BuildProperties = z.output<typeof buildProperties>;
const WITH_PROPERTIES = { property: Object.keys(buildProperties.shape) };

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
    buildRow.extend({ properties: buildProperties.nullish() }).transform((row): MasterBuild => {
      const build = toBuild(row, this.#site.publicUrl);
      return Object.keys(row.properties ?? {}).length > 0 ? { ...build, properties: row.properties ?? {} } : build;
    }),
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
    return this.#list("builds", { buildid__ge: firstId, order: "buildid", limit, ...WITH_PROPERTIES });
  }

  byId(ids: readonly number[]): Promise<MasterBuild[]> {
    return inChunks(ids, (chunk) =>
      this.#list("builds", { buildid__eq: chunk, limit: chunk.length, ...WITH_PROPERTIES }),
    );
  }

  ofBuilder(builderId: Id, query: Query): Promise<MasterBuild[]> {
    // Numbers are in the same order as ids, and the database has an index on builder and number.
    return this.#list(`builders/${builderId}/builds`, { ...query, order: "-number", ...WITH_PROPERTIES });
  }

  async byNumber(builderId: Id, number: number): Promise<MasterBuild | undefined> {
    return (await this.#list(`builders/${builderId}/builds`, { number__eq: number, limit: 1 }))[0];
  }

  /** A request has several builds when it was retried. */
  async lastOfRequest(requestId: number): Promise<MasterBuild | undefined> {
    return (
      await this.#list(`buildrequests/${requestId}/builds`, { order: "-buildid", limit: 1, ...WITH_PROPERTIES })
    )[0];
  }

  async #list(path: string, query: Query): Promise<MasterBuild[]> {
    await this.#site.known();
    return this.#api.list(this.#kind, path, query);
  }
}
