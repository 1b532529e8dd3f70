// Which commits can have caused an incident.

import type { Commit, Source } from "../model/farm.ts";
import type { Incident } from "../model/incident.ts";
import type { CommitRange } from "../model/lane.ts";
import type { Commits } from "../servers/abilities.ts";

const MOST_COMMITS = 300;

/** The open incidents in which each of these tests began to fail on other builders. */
export type OtherIncidents = readonly { readonly test: string; readonly range: CommitRange }[];

/** Newest first. Where a test broke on other builders too, its culprit is in what their ranges and this one share. */
export async function readSuspects(
  commits: Commits,
  { range, tests }: Incident,
  others: OtherIncidents,
): Promise<Commit[]> {
  if (!range) return [];
  const byTest = new Map(tests.map((name) => [name, range]));
  for (const other of others) {
    const ours = byTest.get(other.test);
    if (ours) byTest.set(other.test, overlapOf(ours, other.range) ?? ours);
  }
  const keyOf = ({ after, through }: CommitRange): string =>
    [...after, ...through].map(({ position }) => position).join();
  const narrowed = new Map([...byTest.values()].map((one) => [keyOf(one), one]));
  const read = ({ after, through }: CommitRange): Promise<Commit[]> => commits.between(after, through, MOST_COMMITS);
  const found = (await Promise.all([...narrowed.values()].map(read))).flat();
  const suspects = found.length > 0 ? found : await read(range);
  return [...new Map(suspects.map((commit) => [commit.revision, commit])).values()];
}

function overlapOf(ours: CommitRange, theirs: CommitRange): CommitRange | undefined {
  const closest = (own: readonly Source[], others: readonly Source[], direction: 1 | -1): Source[] =>
    own.map((source) => {
      const other = others.find(({ codebase, revision }) => codebase === source.codebase && revision !== "");
      return other && (other.position - source.position) * direction > 0 ? other : source;
    });
  const after = closest(ours.after, theirs.after, 1);
  const through = closest(ours.through, theirs.through, -1);
  const hasCommits = through.some((last) =>
    after.some((first) => first.codebase === last.codebase && first.position < last.position),
  );
  return hasCommits ? { after, through } : undefined;
}
