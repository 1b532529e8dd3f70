// Revisions and repositories, as far as their names alone can tell.
import type { Commit, Source } from "./farm.ts";

/** From what one build had checked out, exclusive, to what a later one had. */
export interface CommitRange {
  readonly after: readonly Source[];
  readonly through: readonly Source[];
}

/** The commits of a range, newest first. The list is whole unless it has a `gap`. */
export interface CommitList {
  readonly commits: readonly Commit[];
  readonly gap?: Gap | undefined;
}

/**
 * Why a list of commits is not whole: the server does not know one end of the range, the range is longer than is read,
 * its end does not follow its start, or the server did not answer.
 */
export const GAPS = ["unknown-start", "unknown-end", "too-long", "out-of-order", "unread"] as const;
export type Gap = (typeof GAPS)[number];

/** People force builds with abbreviated hashes. */
export function isSameRevision(one: string, other: string): boolean {
  const [short, long] = one.length < other.length ? [one, other] : [other, one];
  return short === long || (short.length >= 7 && isHash(long) && long.startsWith(short.toLowerCase()));
}

export function isHash(revision: string): boolean {
  return /^[0-9a-f]{32,64}$/i.test(revision);
}

/** The number of a revision of Subversion or Perforce. Seven digits or more could be an abbreviated hash. */
export function revisionNumber(revision: string): number | undefined {
  const digits = /^(?:r(\d{1,12})|(\d{1,6}))$/.exec(revision);
  return digits ? Number(digits[1] ?? digits[2]) : undefined;
}

export function branchName(branch: string): string {
  return branch.replace(/^refs\/heads\//, "");
}

/** "acme/app" for https://github.com/acme/app, and for git@github.com:acme/app.git too. */
export function repositoryPath(repository: string): string {
  const path = repository.replace(/^[a-z+]+:\/\/[^/]*|^[^/]*:/i, "").toLowerCase();
  return path.replace(/^\/+|(?:\/?\.git)?\/?$/g, "");
}

/** A hook, a poller and a mirror each have their own address for a repository. An empty one can stand for any. */
export function mayBeSameRepository(one: string, other: string): boolean {
  if (one === other || one === "" || other === "") return true;
  const [onePath, otherPath] = [`/${repositoryPath(one)}`, `/${repositoryPath(other)}`];
  return onePath.endsWith(otherPath) || otherPath.endsWith(onePath);
}

/** The source among these that is of the same codebase. */
export function counterpart(sources: readonly Source[], { codebase }: Pick<Source, "codebase">): Source | undefined {
  return sources.find((source) => source.codebase === codebase);
}

export function revisionsOf(sources: readonly Source[]): string[] {
  return sources.map((source) => source.revision).filter(Boolean);
}
