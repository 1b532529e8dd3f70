import type { Source } from "../model/farm.ts";
import { type CommitList, type CommitRange, counterpart } from "../model/revisions.ts";
import type { Commits } from "./abilities.ts";

/** The commits of a range in all its codebases, newest first within each. */
export async function readRange(commits: Commits, { after, through }: CommitRange): Promise<CommitList> {
  const lists: CommitList[] = [];
  for (const source of through) {
    const start: Source = counterpart(after, source) ?? { ...source, revision: "", id: undefined, newestAt: undefined };
    // A force form can name a codebase that the builder never checks out.
    const isUnused = through.length > 1 && source.revision === "" && start.revision === "";
    if (!isUnused) lists.push(await commits.between(start, source));
  }
  const gap = lists.length === 0 ? "unknown-end" : lists.find((list) => list.gap)?.gap;
  return { commits: lists.flatMap((list) => list.commits), gap };
}
