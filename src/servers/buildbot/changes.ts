import { z } from "zod";
import type { Commit } from "../../model/farm.ts";
import { type Api, collection, type Query } from "./api.ts";
import { id, optionalNumber, optionalText, timeOf } from "./fields.ts";

const MAX_TEXT_CHARACTERS = 300;

/** A commit, and where the master files it. */
export interface Change {
  /** Grows by one with each change, on any branch. */
  readonly id: number;
  readonly sourceId: number | undefined;
  readonly codebase: string;
  readonly project: string;
  readonly repository: string;
  readonly commit: Commit;
}

const row = z.object({
  changeid: id,
  sourcestamp: z.object({ ssid: id }).nullish(),
  codebase: optionalText,
  project: optionalText,
  repository: optionalText,
  revision: optionalText,
  branch: optionalText,
  author: optionalText,
  comments: optionalText,
  when_timestamp: optionalNumber,
});

export const changeRow = row.transform(
  (change): Change => ({
    id: change.changeid,
    sourceId: change.sourcestamp?.ssid,
    codebase: change.codebase ?? "",
    project: change.project ?? "",
    repository: change.repository ?? "",
    commit: {
      revision: change.revision ?? "",
      branch: change.branch ?? "",
      author: firstLine(change.author ?? ""),
      subject: firstLine(change.comments ?? ""),
      at: timeOf(change.when_timestamp),
    },
  }),
);

const CHANGES = collection("changes", changeRow, Object.keys(row.shape));

/** Newest first. */
export async function readChanges(api: Api, query: Query): Promise<Change[]> {
  const changes = await api.list(CHANGES, "changes", { ...query, order: "-changeid" });
  // The master picks its rows in the order asked for, and then lists them backwards.
  return changes.sort((a, b) => b.id - a.id);
}

/** The change that brought this source stamp: one, or none if it was forced. */
export function readChangesOfSource(api: Api, sourceId: number): Promise<Change[]> {
  return api.list(CHANGES, `sourcestamps/${sourceId}/changes`, { limit: 1 });
}

function firstLine(text: string): string {
  const line = /^.*/.exec(text.trimStart())?.[0] ?? "";
  // Joining makes a copy. A slice would keep the whole message alive in the cache.
  return [...line.slice(0, 2 * MAX_TEXT_CHARACTERS).trimEnd()].slice(0, MAX_TEXT_CHARACTERS).join("");
}
