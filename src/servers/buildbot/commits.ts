import type { Commit, Source } from "../../model/farm.ts";
import { MAINLINE_BRANCHES } from "../../model/place.ts";
import {
  branchName,
  type CommitList,
  isSameRevision,
  mayBeSameRepository,
  revisionNumber,
} from "../../model/revisions.ts";
import type { ChangeIndex } from "./change-index.ts";
import type { MasterChange } from "./changes.ts";

const MOST_COMMITS = 300;
/** The most changes, of any branch, that are looked through for one range. */
const MOST_CHANGES = 1000;

type Wanted = Pick<Source, "codebase" | "repository" | "branch" | "revision" | "id" | "newestAt">;

/**
 * Orders commits by a master's changes. A master keeps no commit graph, but it hears of the commits of one branch in
 * order, so the changes with one repository and branch are a line of history, whatever their `project`. Buildbot's own
 * `builds/N/changes` is no use: it goes by project too, and walks back without bound on a builder that was never green.
 */
export class CommitHistory {
  readonly #changes: ChangeIndex;

  constructor(changes: ChangeIndex) {
    this.#changes = changes;
  }

  async find(revision: string): Promise<MasterChange | undefined> {
    const wanted = { revision: /^[\da-f]+$/i.test(revision) ? revision.toLowerCase() : revision };
    // A tag or a pull request has the revision too, but does not say where it stands on a branch.
    const onBranches = await this.#changes.withRevision(wanted, ({ kind }) => kind === "commit");
    return mainlineFirst(onBranches) ?? (await this.#changes.withRevision(wanted, () => true))[0];
  }

  async isOlder(one: Source, other: Source): Promise<boolean | undefined> {
    if (isSameRevision(one.revision, other.revision)) return false;
    const [oneNumber, otherNumber] = [revisionNumber(one.revision), revisionNumber(other.revision)];
    if (oneNumber !== undefined && otherNumber !== undefined) return oneNumber < otherNumber;

    const own = await this.#changeOf({ ...one, branch: one.branch || other.branch });
    if (!own) return undefined;
    const [theirs] = await this.#changesOn(own, other);
    if (theirs) return own.id < theirs.id;
    return other.newestAt === undefined ? undefined : own.heardAt < other.newestAt;
  }

  async between(after: Source, through: Source): Promise<CommitList> {
    if (through.revision !== "" && isSameRevision(after.revision, through.revision)) return { commits: [] };
    const last = (await this.#changeOf(through)) ?? (await this.#lastChangeUpTo(through));
    if (!last) return { commits: [], gap: "unknown-end" };

    const starts = await this.#changesOn(last, after);
    // A branch that was moved back has its old head reported again.
    const first = starts.findLast(({ id }) => id <= last.id);
    if (first) return this.#walkBack(last, { aboveId: first.id, without: after.revision });
    if (starts.length > 0) return { commits: [], gap: "out-of-order" };

    const isBefore = precedes(after);
    return isBefore ? this.#walkBack(last, { aboveId: 0, isBefore }) : { commits: [last.commit], gap: "unknown-start" };
  }

  async upTo(source: Wanted): Promise<Commit[]> {
    const last = await this.#changeOf(source);
    return last ? [...(await this.#walkBack(last, { aboveId: 0 })).commits] : [];
  }

  /** The first change that reported a source's revision on its branch. */
  async #changeOf(source: Wanted): Promise<MasterChange | undefined> {
    const changes = await this.#changes.withRevision(lookUpOf(source), (change) => fits(change, source));
    return mainlineFirst(changes);
  }

  #changesOn(line: MasterChange, source: Wanted): Promise<MasterChange[]> {
    return this.#changes.withRevision(lookUpOf(source), (change) => isSameLine(change, line));
  }

  /** Subversion numbers a whole repository, so a checkout has the number of the last commit to any of its branches. */
  async #lastChangeUpTo(source: Source): Promise<MasterChange | undefined> {
    const number = revisionNumber(source.revision);
    if (number === undefined) return undefined;
    const ofRepository = (await this.#changes.latest(MOST_COMMITS)).filter((one) =>
      fits(one, { ...source, branch: "" }),
    );
    const numberOf = ({ commit }: MasterChange): number => revisionNumber(commit.revision) ?? Number.NaN;
    if (!ofRepository.some((change) => numberOf(change) >= number)) return undefined;
    const branches = source.branch ? [source.branch] : ["", ...MAINLINE_BRANCHES];
    return ofRepository.find((change) => numberOf(change) <= number && branches.includes(change.commit.branch));
  }

  /** The commits of a change's line, from its own back to the start of a range. */
  async #walkBack(
    last: MasterChange,
    start: { aboveId: number; without?: string; isBefore?: (change: MasterChange) => boolean },
  ): Promise<CommitList> {
    const { aboveId, without = "", isBefore } = start;
    if (last.id === aboveId || isBefore?.(last)) return { commits: [] };
    // A hook and a poller may both report a commit.
    const byRevision = new Map([[last.commit.revision, last.commit]]);
    const found = (): Commit[] => [...byRevision.values()].filter(({ revision }) => !isSameRevision(revision, without));

    let [seen, oldestId] = [0, last.id];
    for await (const page of this.#changes.pages({
      aboveId,
      belowId: last.id,
      branch: isBefore ? "" : last.filedUnder,
    })) {
      for (const change of page) {
        if (isBefore?.(change) && isSameLine(change, last)) return { commits: found() };
        if (isSameLine(change, last)) byRevision.set(change.commit.revision, change.commit);
        oldestId = change.id;
      }
      seen += page.length;
      const isOverLimit = byRevision.size > MOST_COMMITS || seen >= MOST_CHANGES;
      if (isOverLimit) return { commits: found().slice(0, MOST_COMMITS), gap: "too-long" };
    }
    // Without its very first change, the master has pruned some.
    return { commits: found(), gap: isBefore && oldestId > 1 ? "unknown-start" : undefined };
  }
}

/** For a revision that has no change of its own: how to tell the changes that it already includes. */
function precedes({ revision, newestAt }: Source): ((change: MasterChange) => boolean) | undefined {
  const number = revisionNumber(revision);
  if (number !== undefined) return ({ commit }) => (revisionNumber(commit.revision) ?? 0) <= number;
  return newestAt === undefined ? undefined : ({ heardAt }) => heardAt < newestAt;
}

function lookUpOf({ revision, id, newestAt }: Wanted): { revision: string; stampId: number | undefined } {
  return { revision, stampId: typeof id === "number" && newestAt === undefined ? id : undefined };
}

function fits({ kind, codebase, repository, commit }: MasterChange, source: Wanted): boolean {
  const isOnBranch = source.branch ? branchName(commit.branch) === branchName(source.branch) : kind === "commit";
  return isOnBranch && codebase === source.codebase && mayBeSameRepository(repository, source.repository);
}

function isSameLine(change: MasterChange, line: MasterChange): boolean {
  const isOnBranch = branchName(change.commit.branch) === branchName(line.commit.branch);
  const isInRepository = change.codebase === line.codebase && mayBeSameRepository(change.repository, line.repository);
  // Without a branch, only commits form a line.
  const isOfKind = change.kind === line.kind && (line.commit.branch !== "" || line.kind === "commit");
  return isOnBranch && isInRepository && isOfKind;
}

function mainlineFirst(changes: readonly MasterChange[]): MasterChange | undefined {
  return changes.find(({ commit }) => MAINLINE_BRANCHES.includes(branchName(commit.branch))) ?? changes[0];
}
