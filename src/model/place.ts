import type { Source } from "./farm.ts";

/** Which of a builder's lanes a build belongs to. */
export interface Place {
  /** "main", or with several codebases "app:main lib:dev". Empty where no branch is known. */
  readonly label: string;
  /** One for each codebase, in the order of their names. */
  readonly branches: readonly string[];
  /** A patch or a pull request. */
  readonly isTry: boolean;
}

export const MAINLINE_BRANCHES: readonly string[] = ["main", "master", "trunk"];
const TRY_BRANCH = /^refs\/(pull|pull-requests|merge-requests|changes)\//;

function placeOn(sources: readonly Source[], branches: readonly string[]): Place {
  const labels = sources.length > 1 ? sources.map(({ codebase }, index) => `${codebase}:${branches[index]}`) : branches;
  const isTry = sources.some((source) => source.hasPatch) || branches.some((branch) => TRY_BRANCH.test(branch));
  return { label: labels.join(" "), branches, isTry };
}

/** An empty branch is the repository's default, which is taken to be the one with a mainline name. */
function mayBeSame(one: string, other: string): boolean {
  return one === other || ((one === "" || other === "") && MAINLINE_BRANCHES.includes(one || other));
}

/**
 * Where a build of these sources belongs, and the lane that is there already, if any. `lanes` are the builder's, the
 * most recently built first. A patch belongs to no lane, since the next patch has nothing to do with it.
 */
export function locate<Lane extends { readonly place: Place }>(
  given: readonly Source[],
  lanes: readonly Lane[],
  defaultBranch = "",
): { place: Place; lane?: Lane | undefined } {
  const sources = given.toSorted((one, other) => (one.codebase < other.codebase ? -1 : 1));
  const named = sources.map(({ branch }) => branch.replace(/^refs\/heads\//, "") || defaultBranch);
  const branches = named.length > 0 ? named : [defaultBranch];
  const asked = placeOn(sources, branches);
  if (sources.some((source) => source.hasPatch)) return { place: asked };

  const fits = ({ place }: Lane): boolean =>
    place.branches.length === branches.length &&
    branches.every((branch, index) => mayBeSame(branch, place.branches[index] ?? "")) &&
    placeOn(sources, place.branches).label === place.label;
  const lane = lanes.find(({ place }) => place.label === asked.label) ?? lanes.find(fits);
  const filled = branches.map((branch, index) => branch || (lane?.place.branches[index] ?? ""));
  return { place: placeOn(sources, filled), lane };
}
