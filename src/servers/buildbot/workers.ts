import { z } from "zod";
import type { Worker } from "../../model/farm.ts";
import { type Api, collection } from "./api.ts";
import { id } from "./fields.ts";

const PAGE_SIZE = 2000;

const row = z.object({
  workerid: id,
  name: z.string(),
  paused: z.union([z.boolean(), z.number()]).nullish(),
  connected_to: z.array(z.unknown()),
  configured_on: z.array(z.object({ builderid: id })),
});

export const workerRow = row.transform(
  (worker): Worker => ({
    id: worker.workerid,
    name: worker.name,
    isConfigured: worker.configured_on.length > 0,
    isConnected: worker.connected_to.length > 0,
    isPaused: Boolean(worker.paused),
    // A builder is listed once for each master that runs it.
    builderIds: [...new Set(worker.configured_on.map(({ builderid }) => builderid))],
  }),
);

const WORKERS = collection("workers", workerRow, Object.keys(row.shape));

export function readWorkers(api: Api): Promise<Worker[]> {
  return api.listAll(WORKERS, "workers", { idField: "workerid", pageSize: PAGE_SIZE });
}
