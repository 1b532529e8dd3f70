import type { Origin, Source } from "./farm.ts";
import { branchName, counterpart, mayBeSameRepository, repositoryPath } from "./revisions.ts";

/** Which of a builder's lanes a build belongs to. */
export interface Place {
  /** "main", or with several codebases "app:main lib:dev". Empty where no branch is known. */
  readonly label: string;
  /** One for each codebase, in the order of their names. */
  readonly branches: readonly string[];
  /** A patch, a pull request or an entry in a merge queue. */
  readonly isTry: boolean;
  /** Starts the label, as in "lib:main", where the builder already had this branch of another repository. */
  readonly repository?: string | undefined;
}

export const MAINLINE_BRANCHES: readonly string[] = ["main", "master", "trunk", "default"];

/** Pull requests on GitHub, Bitbucket, GitLab and Gerrit, and the merge queues of GitHub, Mergify and Trunk. */
const TRY_BRANCH =
  /^(?:refs\/(?:pull|pull-requests|merge-requests|changes)|gh-readonly-queue|mergify\/merge-queue|trunk-merge)\//;

interface KnownLane {
  readonly place: Place;
  readonly head: readonly Source[];
  readonly lastScheduled?: number | undefined;
}

export interface Location<Lane> {
  readonly place: Place;
  /** The lane that is there already. */
  readonly lane?: Lane | undefined;
  /** The build names no repository, and its builder has this branch of several. It is given no lane. */
  readonly isAmbiguous?: true;
}

/**
 * Where a build belongs. `lanes` are its builder's, the most recently built first. A patch belongs to no lane, since the
 * next patch has nothing to do with it.
 */
export function locate<Lane extends KnownLane>(
  origin: Origin,
  lanes: readonly Lane[],
  defaultBranch = "",
): Location<Lane> {
  const sources = origin.sources.toSorted((one, other) => (one.codebase < other.codebase ? -1 : 1));
  const named = sources.map(({ branch }) => branchName(branch) || defaultBranch);
  const asked = placeOn(sources, named.length > 0 ? named : [defaultBranch]);
  if (sources.some((source) => source.hasPatch)) return { place: asked };

  const hasSameCodebases = ({ place }: Lane): boolean =>
    place.branches.length === asked.branches.length &&
    placeOn(sources, place.branches, place.repository).label === place.label;
  const candidates = lanes.filter((lane) => hasSameCodebases(lane) && hasSameRepositories(lane, sources));
  const [lane, rival] = lanesFitting(asked, candidates, origin.isScheduled);
  if (!lane) return { place: placeOn(sources, asked.branches, newRepositoryName(asked, sources, lanes)) };
  if (rival && !hasSameRepositories(rival, lane.head)) return { place: asked, isAmbiguous: true };

  const branches = asked.branches.map((branch, index) => branch || (lane.place.branches[index] ?? ""));
  return { place: placeOn(sources, branches, lane.place.repository), lane };
}

export function isMainline({ branches }: Place): boolean {
  return branches.every((branch) => branch === "" || MAINLINE_BRANCHES.includes(branch));
}

function placeOn(sources: readonly Source[], branches: readonly string[], repository?: string): Place {
  const labels = sources.length > 1 ? sources.map(({ codebase }, index) => `${codebase}:${branches[index]}`) : branches;
  const isTry = sources.some((source) => source.hasPatch) || branches.some((branch) => TRY_BRANCH.test(branch));
  const label = labels.join(" ");
  return repository ? { label: `${repository}:${label}`, branches, isTry, repository } : { label, branches, isTry };
}

/** An empty branch is the default one: that with a mainline name, or else the only one that the builder builds. */
function lanesFitting<Lane extends KnownLane>(asked: Place, lanes: readonly Lane[], isScheduled: boolean): Lane[] {
  const having = (fits: (own: string, other: string) => boolean, among = lanes): Lane[] =>
    among.filter(({ place }) => asked.branches.every((branch, index) => fits(branch, place.branches[index] ?? "")));
  const same = having((own, other) => own === other);
  const mainline = having(
    (own, other) => own === other || (!(own && other) && MAINLINE_BRANCHES.includes(own || other)),
  );
  if (mainline.length > 0) return same.length > 0 ? same : mainline;

  const ordinary = lanes.filter(({ place }) => !place.isTry);
  if (asked.isTry || ordinary.length !== 1) return [];
  // A new builder is often forced with no branch before its scheduler shows which one it is for.
  const isAwaitingBranch = isScheduled && ordinary[0]?.lastScheduled === undefined;
  return having((own, other) => own === other || own === "" || (other === "" && isAwaitingBranch), ordinary);
}

function hasSameRepositories({ head }: KnownLane, sources: readonly Source[]): boolean {
  return sources.every((source) => mayBeSameRepository(source.repository, counterpart(head, source)?.repository ?? ""));
}

/** What sets a new lane apart from one that has its label. That is the repository's name, unless they share that too. */
function newRepositoryName(asked: Place, sources: readonly Source[], lanes: readonly KnownLane[]): string | undefined {
  const namesakes = lanes.filter(({ place }) => placeOn(sources, place.branches).label === asked.label);
  if (namesakes.length === 0) return undefined;
  const pathsOf = (some: readonly Source[]): string[] => some.map(({ repository }) => repositoryPath(repository));
  const nameOf = (some: readonly Source[]): string =>
    pathsOf(some)
      .map((path) => path.replace(/.*\//, ""))
      .join("+");
  return namesakes.some(({ head }) => nameOf(head) === nameOf(sources)) ? pathsOf(sources).join("+") : nameOf(sources);
}
