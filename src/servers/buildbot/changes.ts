import { z } from "zod";
import type { Change } from "../../model/farm.ts";
import { webLink } from "../../net/addresses.ts";
import { type Api, collection, type Query } from "./api.ts";
import { branchOf, kindOf, withTitleFirst } from "./change-kind.ts";
import { id, optionalNumber, optionalText, timeOf } from "./fields.ts";

const MAX_TEXT_CHARACTERS = 300;

const row = z.object({
  changeid: id,
  sourcestamp: z.object({ ssid: id, created_at: optionalNumber }).nullish(),
  codebase: optionalText,
  project: optionalText,
  repository: optionalText,
  revision: optionalText,
  branch: optionalText,
  author: optionalText,
  committer: optionalText,
  comments: optionalText,
  category: optionalText,
  revlink: optionalText,
  when_timestamp: optionalNumber,
});

export interface MasterChange extends Change {
  /** Grows by one with each change, on any branch. */
  readonly id: number;
  readonly stampId: number | undefined;
  /** When the master first heard of its revision. */
  readonly heardAt: number;
  /** The branch as the master has it, which for a pull request may be another than the commit's. */
  readonly filedUnder: string;
}

export const changeRow = row.transform((change): MasterChange => {
  const [category, comments] = [change.category ?? "", change.comments ?? ""];
  const branch = branchOf(category, change.branch ?? "", comments);
  const [author, committer] = [firstLine(change.author ?? ""), firstLine(change.committer ?? "")];
  return {
    id: change.changeid,
    stampId: change.sourcestamp?.ssid,
    heardAt: timeOf(change.sourcestamp?.created_at),
    filedUnder: change.branch ?? "",
    codebase: change.codebase ?? "",
    project: change.project ?? "",
    repository: change.repository ?? "",
    kind: kindOf(category, branch),
    url: webLink(change.revlink ?? "")?.href ?? "",
    commit: {
      revision: change.revision ?? "",
      branch,
      author,
      committer: committer === "" || committer === author ? undefined : committer,
      subject: firstLine(withTitleFirst(comments)),
      at: timeOf(change.when_timestamp),
    },
  };
});

const CHANGES = collection("changes", changeRow, Object.keys(row.shape));

/** Newest first. */
export async function readChanges(api: Api, query: Query): Promise<MasterChange[]> {
  const changes = await api.list(CHANGES, "changes", { ...query, order: "-changeid" });
  // The master picks its rows in the order asked for, and then lists them backwards.
  return changes.sort((a, b) => b.id - a.id);
}

/** Oldest first. */
export async function readChangesAfter(api: Api, changeId: number, limit: number): Promise<MasterChange[]> {
  const changes = await api.list(CHANGES, "changes", { changeid__gt: changeId, order: "changeid", limit });
  return changes.sort((a, b) => a.id - b.id);
}

/** The change that brought this source stamp: one, or none if it was forced. */
export function readChangesOfSource(api: Api, sourceId: number): Promise<MasterChange[]> {
  return api.list(CHANGES, `sourcestamps/${sourceId}/changes`, { limit: 1 });
}

export function firstLine(text: string): string {
  const line = /^.*/.exec(text.trimStart())?.[0] ?? "";
  // Joining makes a copy. A slice would keep the whole message alive in the cache.
  return [...line.slice(0, 2 * MAX_TEXT_CHARACTERS).trimEnd()].slice(0, MAX_TEXT_CHARACTERS).join("");
}
