// Which commit to build next, and when the answer is proved. No I/O.
import type { Commit } from "../model/farm.ts";
import type { BisectOutcome, Probe } from "../model/incident.ts";

export interface Search {
  /** Oldest first. The builder has passed at `base`, just before them, and has failed at the last. */
  readonly commits: readonly Commit[];
  readonly base: string;
  /** The revisions that the other builders have not cleared. */
  readonly suspects: readonly string[];
  readonly results: Readonly<Record<string, Probe>>;
}

export function mostBuildsFor(suspects: number): number {
  return Math.ceil(Math.log2(Math.max(suspects, 1))) + 2;
}

/**
 * What other builders have shown says where to look, but proves nothing: the culprit must fail on this builder, and
 * its parent must pass there. That takes at most two more builds.
 */
export function nextStep({ commits, base, suspects, results }: Search): { readonly build: string } | BisectOutcome {
  const known = commits.map(
    ({ revision }, index) => results[revision] ?? (index === commits.length - 1 ? "bad" : undefined),
  );
  const [lastGood, firstBad] = [known.lastIndexOf("good"), known.indexOf("bad")];
  const isSuspect = commits.map(({ revision }) => suspects.includes(revision));
  const low = Math.max(lastGood + 1, isSuspect.indexOf(true));
  const high = Math.min(firstBad, isSuspect.lastIndexOf(true));
  if (firstBad < 0 || low > high) return { kind: "contradiction" };

  const middle = (low + high - 1) / 2;
  const untried = commits.map((_, index) => index).filter((index) => known[index] === undefined);
  const inside = untried
    .filter((index) => index >= low && index < high)
    .sort((a, b) => Math.abs(a - middle) - Math.abs(b - middle));
  const forProof = low === high ? untried.filter((index) => index === high || index === high - 1) : [];
  const next = commits[inside[0] ?? forProof[0] ?? -1];
  if (next) return { build: next.revision };

  const culprit = commits[high];
  if (culprit && firstBad === high && lastGood === high - 1)
    return { kind: "proved", culprit, parent: commits[high - 1]?.revision ?? base };
  return { kind: "undecided", left: remaining(commits, results, suspects), isOutOfBuilds: false };
}

/** The suspects that the results so far have not cleared, newest first. */
export function remaining(
  commits: readonly Commit[],
  results: Search["results"],
  suspects: readonly string[],
): string[] {
  const revisions = commits.map(({ revision }) => revision);
  const lastGood = revisions.findLastIndex((revision) => results[revision] === "good");
  const firstBad = revisions.findIndex((revision) => results[revision] === "bad");
  const window = revisions.slice(lastGood + 1, firstBad < 0 ? undefined : firstBad + 1);
  return window.filter((revision) => suspects.includes(revision)).reverse();
}
