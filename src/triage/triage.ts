import pLimit from "p-limit";
import type { Audience } from "../model/audience.ts";
import type { Commit } from "../model/farm.ts";
import type { CommitRange } from "../model/lane.ts";
import type { BuildNews, Findings } from "../model/news.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Fleet } from "../tracking/fleet.ts";

/** An announcement waits no longer for its details. */
const PATIENCE_MS = 2 * SECOND_MS;
const MOST_COMMITS = 100;
/** Leaves room for the requests that news itself needs. */
const AT_A_TIME = 2;
const MOST_WAITING = 1000;

/** Finds out what a build's own record does not say. */
export class Triage {
  readonly #fleet: Fleet;
  readonly #runtime: Runtime;
  readonly #limit = pLimit(AT_A_TIME);

  constructor(fleet: Fleet, runtime: Runtime) {
    this.#fleet = fleet;
    this.#runtime = runtime;
  }

  /** Undefined if none of these audiences would be shown anything more. Otherwise it resolves in time, with what it has. */
  inquire(news: BuildNews, audiences: readonly Audience[]): Promise<Findings> | undefined {
    const suspects =
      audiences.some(({ showBlameList }) => showBlameList) && news.build.end?.result === "failure"
        ? news.suspects
        : undefined;
    const contents = audiences.some(({ useRevisions }) => useRevisions) ? contentsOf(news) : undefined;
    if ((!suspects && !contents) || this.#limit.pendingCount >= MOST_WAITING) return undefined;

    return Promise.all([this.#commits(news, suspects), this.#commits(news, contents)]).then(([blamed, contained]) => ({
      authors: blamed && [...new Set(blamed.map(({ author }) => author))],
      revisions: contained?.map(({ revision }) => revision).filter(Boolean),
    }));
  }

  async #commits(news: BuildNews, range: CommitRange | undefined): Promise<Commit[] | undefined> {
    const { clock, log } = this.#runtime;
    const server = this.#fleet.follower(news.server)?.farm.server;
    if (!server || !range) return undefined;
    const deadline = clock.now() + PATIENCE_MS;
    const read = async (): Promise<Commit[] | undefined> =>
      clock.now() < deadline ? server.commitsBetween(range.after, range.through, MOST_COMMITS) : undefined;
    try {
      return await within(clock, PATIENCE_MS, this.#limit(read));
    } catch (error) {
      log.debug({ server: news.server, cause: causeOf(error) }, "Cannot read a build's commits");
      return undefined;
    }
  }
}

/** The commits that a build has and its lane's previous verdict had not. */
function contentsOf({ previous, sources }: BuildNews): CommitRange | undefined {
  return previous && sources.some(({ revision }) => revision) ? { after: previous.head, through: sources } : undefined;
}
