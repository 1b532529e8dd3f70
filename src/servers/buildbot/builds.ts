import { z } from "zod";
import type { Build, BuildEnd, Id } from "../../model/farm.ts";
import { chosenProperties } from "../properties.ts";
import { type Api, collection, inChunks, type Query } from "./api.ts";
import { causeFrom } from "./cause.ts";
import { id, optionalNumber, optionalText, type PropertyRows, propertyRows, resultOf, timeOf } from "./fields.ts";
import type { Site } from "./site.ts";

const RUNNING_PAGE_SIZE = 5000;
export interface MasterBuild extends Build {
  readonly id: number;
  readonly builderId: number;
  /** The event of a start or a finish has none. */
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
const CODE_PROPERTIES = Object.keys(buildProperties.shape);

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
  return {
    id: row.buildid,
    builderId: row.builderid,
    number: row.number,
    queueId: row.buildrequestid ?? 0,
    url: `${publicUrl}#/builders/${row.builderid}/builds/${row.number}`,
    startedAt: timeOf(row.started_at ?? row.complete_at),
    ...(row.complete && { end: endOf(row) }),
  };
}

function endOf(row: z.output<typeof buildRow>): BuildEnd {
  const result = resultOf(row.results);
  return { at: timeOf(row.complete_at ?? row.started_at), result, cause: causeFrom(row.state_string ?? "", result) };
}

const BUILDS = collection("builds", buildRow.extend({ properties: propertyRows.nullish() }));

function withProperties(build: MasterBuild, rows: PropertyRows, wanted: readonly string[]): MasterBuild {
  if (Object.keys(rows).length === 0) return build;
  const properties = chosenProperties(wanted, (name) => anyProperty.parse(rows[name]));
  return { ...build, codeProperties: buildProperties.parse(rows), ...(properties && { properties }) };
}

/** Every filter, order and limit here is one that Buildbot hands to its database. */
export class Builds {
  readonly #api: Api;
  readonly #site: Site;
  readonly #wanted: () => readonly string[];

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
    const { publicUrl } = await this.#site.known();
    const paging = { idField: "buildid", pageSize: RUNNING_PAGE_SIZE, filters: { complete: "false" } };
    const builds = collection(
      "builds",
      buildRow.transform((row) => toBuild(row, publicUrl)),
    );
    return this.#api.listAll(builds, "builds", paging);
  }

  from(firstId: number, limit: number): Promise<MasterBuild[]> {
    return this.#listNews("builds", { buildid__ge: firstId, order: "buildid", limit });
  }

  byId(ids: readonly number[]): Promise<MasterBuild[]> {
    return inChunks(ids, (chunk) => this.#listNews("builds", { buildid__eq: chunk, limit: chunk.length }));
  }

  ofBuilder(builderId: Id, query: Query): Promise<MasterBuild[]> {
    // Numbers are in the same order as ids, and the database has an index on builder and number.
    return this.#list(`builders/${builderId}/builds`, { ...query, order: "-number", property: CODE_PROPERTIES });
  }

  async byNumber(builderId: Id, number: number): Promise<MasterBuild | undefined> {
    return (await this.#list(`builders/${builderId}/builds`, { number__eq: number, limit: 1 }))[0];
  }

  /** A request has several builds when it was retried. */
  async lastOfRequest(requestId: number): Promise<MasterBuild | undefined> {
    return (await this.#listNews(`buildrequests/${requestId}/builds`, { order: "-buildid", limit: 1 }))[0];
  }

  /** Gives builds their properties without a request. Those whose properties are not known are left out. */
  withProperties(builds: readonly MasterBuild[], known: (build: Build) => PropertyRows | undefined): MasterBuild[] {
    const wanted = builds.length > 0 ? this.#wanted() : [];
    return builds.flatMap((build) => {
      const rows = known(build);
      return rows ? withProperties(build, rows, wanted) : [];
    });
  }

  /** For builds that may be announced, which also carry the properties that the config asks for. */
  #listNews(path: string, query: Query): Promise<MasterBuild[]> {
    const wanted = this.#wanted();
    return this.#list(path, { ...query, property: [...new Set([...CODE_PROPERTIES, ...wanted])] }, wanted);
  }

  async #list(path: string, query: Query, wanted: readonly string[] = []): Promise<MasterBuild[]> {
    await this.#site.known();
    const rows = await this.#api.list(BUILDS, path, query);
    return rows.map((row) => withProperties(toBuild(row, this.#site.publicUrl), row.properties ?? {}, wanted));
  }
}
