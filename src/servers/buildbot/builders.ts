import { z } from "zod";
import type { Builder } from "../../model/farm.ts";
import { type Api, collection } from "./api.ts";
import { id } from "./fields.ts";

/** Large, since the master loads every builder for each page. */
const PAGE_SIZE = 5000;

const row = z.object({
  builderid: id,
  name: z.string(),
  tags: z.array(z.string()).nullish(),
  masterids: z.array(z.unknown()),
  /** Since Buildbot 3.9. An older master refuses a request that names the field, so none is named. */
  projectid: id.nullish(),
});

const BUILDERS = collection(
  "builders",
  row.transform((builder) => ({ ...builder, id: builder.builderid })),
);
const PROJECTS = collection("projects", z.object({ projectid: id, name: z.string() }));

/** Reads the builders, and the names of their projects when one of those is new. */
export class BuilderList {
  readonly #api: Api;
  #projectNames = new Map<number, string>();

  constructor(api: Api) {
    this.#api = api;
  }

  async read(): Promise<Builder[]> {
    const rows = await this.#api.listAll(BUILDERS, "builders", { idField: "builderid", pageSize: PAGE_SIZE });
    if (rows.some(({ projectid }) => projectid && !this.#projectNames.has(projectid))) {
      const projects = await this.#api.list(PROJECTS, "projects", { limit: PAGE_SIZE });
      this.#projectNames = new Map(projects.map(({ projectid, name }) => [projectid, name]));
    }
    return rows.map(({ builderid, name, tags, masterids, projectid }) => {
      const builder = { id: builderid, name, tags: tags ?? [], isConfigured: masterids.length > 0 };
      return projectid ? { ...builder, project: this.#projectNames.get(projectid) } : builder;
    });
  }
}
