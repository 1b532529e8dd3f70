// Which commits can have caused a break.

import type { Blame, BlameBasis, Break } from "../model/blame.ts";
import type { Commit } from "../model/farm.ts";
import { type CommitRange, counterpart, mayBeSameRepository, revisionsOf } from "../model/revisions.ts";
import type { Commits } from "../servers/abilities.ts";
import { readRange } from "../servers/commit-ranges.ts";

/** Each costs the server requests, unless it has been read for its own builder. */
const MOST_RANGES_COMPARED = 10;
const KNOWN_COMMITS_KEPT = 5;

/** The open breaks in which each of these tests began to fail on other builders. */
export type OtherBreaks = readonly { readonly test: string; readonly range: CommitRange }[];

export interface Reading {
  readonly blame: Blame;
  /** Also where they are too many for the blame to name. */
  readonly suspects: readonly Commit[];
  /** The whole range, with the commits that other builders have cleared. */
  readonly commits?: readonly Commit[] | undefined;
}

/** Names nobody unless the range is whole and has at most `maxSuspects` commits. */
export async function readBlame(
  commits: Commits,
  { range, tests }: Pick<Break, "tests"> & { readonly range: CommitRange },
  { others, maxSuspects }: { others: OtherBreaks; maxSuspects: number },
): Promise<Reading> {
  const { commits: all, gap } = await readRange(commits, range);
  const known = all.slice(0, KNOWN_COMMITS_KEPT);
  if (gap) return { blame: { count: 0, suspects: [], basis: { ...endsOf(range), gap, known } }, suspects: [] };

  const ofSameCode = others.filter((other) => isOfSameRepositories(range, other.range));
  const suspects = all.length > 1 && tests.length > 0 ? await narrowed(commits, all, tests, ofSameCode) : all;
  const basis = { ...endsOf(range), cleared: all.length - suspects.length || undefined };
  return {
    blame: { count: suspects.length, suspects: suspects.length > maxSuspects ? [] : suspects, basis },
    suspects,
    commits: all,
  };
}

export function unreadBlame(range: CommitRange): Reading {
  return { blame: { count: 0, suspects: [], basis: { ...endsOf(range), gap: "unread" } }, suspects: [] };
}

/** Where a test broke on other builders too, its culprit is among the commits that their ranges and this one share. */
async function narrowed(
  commits: Commits,
  all: readonly Commit[],
  tests: readonly string[],
  others: OtherBreaks,
): Promise<Commit[]> {
  const keyOf = (range: CommitRange): string => JSON.stringify(endsOf(range));
  const revisionsIn = new Map<string, ReadonlySet<string>>();
  for (const [key, range] of [...new Map(others.map(({ range }) => [keyOf(range), range]))].slice(
    0,
    MOST_RANGES_COMPARED,
  )) {
    const list = await readRange(commits, range);
    if (!list.gap) revisionsIn.set(key, new Set(list.commits.map(({ revision }) => revision)));
  }

  const byTest = new Map(tests.map((name) => [name, all]));
  for (const { test, range } of others) {
    const shared = byTest.get(test)?.filter(({ revision }) => revisionsIn.get(keyOf(range))?.has(revision)) ?? [];
    if (shared.length > 0) byTest.set(test, shared);
  }
  const remaining = new Set([...byTest.values()].flat());
  return all.filter((commit) => remaining.has(commit));
}

function isOfSameRepositories(one: CommitRange, other: CommitRange): boolean {
  return (
    one.through.length === other.through.length &&
    one.through.every((source) => {
      const theirs = counterpart(other.through, source);
      return theirs !== undefined && mayBeSameRepository(source.repository, theirs.repository);
    })
  );
}

function endsOf({ after, through }: CommitRange): Pick<BlameBasis, "after" | "through"> {
  return { after: revisionsOf(after), through: revisionsOf(through) };
}
