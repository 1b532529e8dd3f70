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
});

const BUILDERS = collection(
  "builders",
  row.transform(
    ({ builderid, name, tags, masterids }): Builder => ({
      id: builderid,
      name,
      tags: tags ?? [],
      isConfigured: masterids.length > 0,
    }),
  ),
  Object.keys(row.shape),
);

export function readBuilders(api: Api): Promise<Builder[]> {
  return api.listAll(BUILDERS, "builders", { idField: "builderid", pageSize: PAGE_SIZE });
}
