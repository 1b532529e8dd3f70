import QuickLRU from "quick-lru";
import { z } from "zod";
import type { Build, Change, Commit, Source } from "../../model/farm.ts";
import { loginAsAuthor } from "../../model/people.ts";
import { type CommitList, isSameRevision } from "../../model/revisions.ts";
import type { Commits } from "../abilities.ts";
import type { Cursor } from "../build-server.ts";
import { unlessMissing } from "./answers.ts";
import { type Api, PAGE_SIZE, type Page, type Query } from "./api.ts";
import type { Builds } from "./builds.ts";
import { parseBuildId } from "./ids.ts";
import type { Runs } from "./runs.ts";
import { account, time } from "./shapes.ts";

const MOST_IN_RANGE = 300;
const LONGEST_TEXT = 200;
const HASH = /^[0-9a-f]{7,64}$/i;
/** GitHub commits under this address when somebody presses its merge button. */
const WEB_COMMITTER = "noreply@github.com";

const signature = z
  .object({ name: z.string().default(""), email: z.string().default(""), date: time.default(0) })
  .nullish();
const commit = z
  .object({
    sha: z.string(),
    author: account,
    commit: z.object({ message: z.string(), author: signature, committer: signature }),
  })
  .transform(({ sha, author: user, commit: { message, author, committer } }): Omit<Commit, "branch"> => {
    const isOther = committer && committer.email !== author?.email && committer.email !== WEB_COMMITTER;
    return {
      revision: sha,
      author: nameOf(author),
      ...(user?.login && { login: user.login }),
      ...(isOther && { committer: nameOf(committer) }),
      subject: message.replace(/[\r\n].*/s, "").slice(0, LONGEST_TEXT),
      at: committer?.date ?? 0,
    };
  });
const comparison = z.object({ status: z.string(), total_commits: z.number(), commits: z.array(commit) });

type Comparison = z.output<typeof comparison>;
type Listed = z.output<typeof commit>;

/** The repository's history, from the compare and commits APIs. Changes are those of the default branch. */
export class CommitHistory implements Commits {
  readonly #runs: Runs;
  readonly #builds: Builds;
  readonly #readComparison: (path: string, query: Query) => Promise<Page<Comparison>>;
  readonly #readCommits: (path: string, query: Query) => Promise<Page<Listed[]>>;
  /** Every job of a run asks about the same two commits at the same moment, and the answer never changes. */
  readonly #comparisons = new QuickLRU<string, Promise<Comparison | undefined>>({ maxSize: 200 });

  constructor(api: Api, runs: Runs, builds: Builds) {
    this.#runs = runs;
    this.#builds = builds;
    this.#readComparison = api.reader(comparison, 1);
    this.#readCommits = api.reader(z.array(commit), 20);
  }

  async recent(limit: number): Promise<Change[]> {
    const { defaultBranch } = await this.#builds.repository();
    return this.#asChanges(await this.#list(defaultBranch, limit));
  }

  async isOlder(one: Source, other: Source): Promise<boolean | undefined> {
    const status = (await this.#compare(other.revision, one.revision))?.status;
    return status === undefined || status === "diverged" ? undefined : status === "behind";
  }

  async between(after: Source, through: Source): Promise<CommitList> {
    if (!HASH.test(through.revision)) return { commits: [], gap: "unknown-end" };
    if (isSameRevision(after.revision, through.revision)) return { commits: [] };
    const compared = await this.#compare(after.revision, through.revision);
    if (!compared) return { commits: [], gap: (await this.find(through.revision)) ? "unknown-start" : "unknown-end" };
    // After a force-push, what was dropped can have caused a break as well as what was added.
    if (compared.status !== "ahead") return { commits: [], gap: "out-of-order" };
    const commits = compared.commits.map((one) => ({ ...one, branch: through.branch })).reverse();
    return commits.length < compared.total_commits ? { commits: [], gap: "too-long" } : { commits };
  }

  async upTo({ revision, branch }: Pick<Source, "revision" | "branch">): Promise<Commit[]> {
    return HASH.test(revision) ? (await this.#list(revision, PAGE_SIZE)).map((one) => ({ ...one, branch })) : [];
  }

  async find(revision: string): Promise<Change | undefined> {
    return HASH.test(revision) ? (await this.#asChanges(await this.#list(revision, 1)))[0] : undefined;
  }

  async changesSince(cursor: Cursor, limit: number): Promise<{ changes: Change[]; cursor: Cursor }> {
    const [head] = await this.recent(1);
    const revision = head?.commit.revision ?? "";
    if (!head || typeof cursor !== "string" || cursor === revision) return { changes: [], cursor: revision };
    const compared = await this.#compare(cursor, revision);
    const added = await this.#asChanges(compared?.commits.slice(-limit) ?? []);
    return { changes: compared ? added : [head], cursor: revision };
  }

  async ownersOf(build: Build): Promise<string[]> {
    const actor = (await this.#runs.byId(parseBuildId(build.id).runId))?.actor;
    return actor ? [loginAsAuthor(actor)] : [];
  }

  /** Newest first, and none for a revision that GitHub does not know. */
  async #list(sha: string, limit: number): Promise<Listed[]> {
    const page = await unlessMissing(this.#readCommits("commits", { sha, per_page: Math.min(limit, PAGE_SIZE) }));
    return page?.value ?? [];
  }

  async #asChanges(commits: readonly Listed[]): Promise<Change[]> {
    const { url: repository, defaultBranch: branch } = await this.#builds.repository();
    return commits.map((one) => ({
      id: `commit ${one.revision}`,
      codebase: "",
      project: "",
      repository,
      kind: "commit",
      url: `${repository}/commit/${one.revision}`,
      commit: { ...one, branch },
    }));
  }

  /** Its commits are oldest first, and only the first page of them if the range is too long. */
  async #compare(base: string, head: string): Promise<Comparison | undefined> {
    if (!HASH.test(base) || !HASH.test(head)) return undefined;
    const path = `compare/${base}...${head}`;
    const reading = this.#comparisons.get(path) ?? unlessMissing(this.#readPages(path));
    this.#comparisons.set(path, reading);
    try {
      return await reading;
    } catch (error) {
      this.#comparisons.delete(path);
      throw error;
    }
  }

  async #readPages(path: string): Promise<Comparison> {
    const read = async (page: number): Promise<Comparison> =>
      (await this.#readComparison(path, { per_page: PAGE_SIZE, page })).value;
    const first = await read(1);
    const commits = [...first.commits];
    const pages = first.total_commits > MOST_IN_RANGE ? 1 : Math.ceil(first.total_commits / PAGE_SIZE);
    for (let page = 2; page <= pages; page++) commits.push(...(await read(page)).commits);
    return { ...first, commits };
  }
}

function nameOf(person: z.output<typeof signature>): string {
  const clean = (text = ""): string => text.replace(/[<>]/g, "").slice(0, LONGEST_TEXT);
  return person?.email ? `${clean(person.name)} <${clean(person.email)}>` : clean(person?.name);
}
