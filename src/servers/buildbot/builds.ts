import { z } from "zod";
import type { Build, Id } from "../../model/farm.ts";
import { chosenProperties } from "../properties.ts";
import { type Api, type Collection, collection, inChunks, type Query } from "./api.ts";
import { causeFrom } from "./cause.ts";
import { id, optionalNumber, optionalText, resultOf, timeOf } from "./fields.ts";
import type { Site } from "./site.ts";

const RUNNING_PAGE_SIZE = 5000;
export interface MasterBuild extends Build {
  readonly id: number;
  readonly builderId: number;
  /** Live events have none. */
  readonly codeProperties?: BuildProperties | undefined;
}

/** A property is `[value, who set it]`, and a config may put anything there. */
const property = <Value>(value: z.ZodType<Value>): z.ZodType<Value | undefined> =>
  z
    .tuple([value, z.unknown()])
    .transform(([given]): Value | undefined => given)
    .optional()
    .catch(undefined);
const anyProperty = property(z.unknown());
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
  readonly #wanted: () => readonly string[];
  readonly #kind = collection(
    "builds",
    buildRow.extend({ properties: buildProperties.nullish() }).transform((row) => this.#buildOf(row)),
  );
  /** The same with the properties that the config asks for, which may be any. */
  readonly #kindWithWanted = collection(
    "builds",
    buildRow.extend({ properties: z.record(z.string(), z.unknown()).nullish() }).transform((row): MasterBuild => {
      const all = new Map(Object.entries(row.properties ?? {}));
      const properties = chosenProperties(this.#wanted(), (name) => anyProperty.parse(all.get(name)));
      return { ...this.#buildOf({ ...row, properties: buildProperties.parse(row.properties ?? {}) }), properties };
    }),
  );

  constructor(api: Api, site: Site, wanted: () => readonly string[] = () => []) {
    this.#api = api;
    this.#site = site;
    this.#wanted = wanted;
  }

  /** The newest build that started before a time. Ids rise with time, and the master has no index on time. */
  async newestBefore(time: number): Promise<MasterBuild | undefined> {
    let found: MasterBuild | undefined;
    for (let [low, high] = [1, (await this.newest())?.id ?? 0]; low <= high; ) {
      const middle = Math.floor((low + high) / 2);
      const [build] = await this.#list("builds", { buildid__ge: middle, order: "buildid", limit: 1 });
      if (build && build.startedAt < time) [found, low] = [build, build.id + 1];
      else high = middle - 1;
    }
    return found;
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
    return this.#listNews("builds", { buildid__ge: firstId, order: "buildid", limit });
  }

  byId(ids: readonly number[]): Promise<MasterBuild[]> {
    return inChunks(ids, (chunk) => this.#listNews("builds", { buildid__eq: chunk, limit: chunk.length }));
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
    return (await this.#listNews(`buildrequests/${requestId}/builds`, { order: "-buildid", limit: 1 }))[0];
  }

  /** For builds that may be announced. */
  #listNews(path: string, query: Query): Promise<MasterBuild[]> {
    const wanted = this.#wanted();
    const property = [...new Set([...WITH_PROPERTIES.property, ...wanted])];
    return this.#list(path, { ...query, property }, wanted.length > 0 ? this.#kindWithWanted : this.#kind);
  }

  async #list(path: string, query: Query, kind: Collection<MasterBuild> = this.#kind): Promise<MasterBuild[]> {
    await this.#site.known();
    return this.#api.list(kind, path, query);
  }

  #buildOf(row: z.output<typeof buildRow> & { properties?: BuildProperties | null | undefined }): MasterBuild {
    const build = toBuild(row, this.#site.publicUrl);
    return row.properties && Object.keys(row.properties).length > 0
      ? { ...build, codeProperties: row.properties }
      : build;
  }
}
