import pLimit from "p-limit";
import type { BuildNews } from "../model/news.ts";
import type { Clock } from "../runtime/clock.ts";
import { readRange } from "../servers/commit-ranges.ts";
import { tryOnce } from "../servers/errors.ts";
import type { Tracker } from "../tracking/tracker.ts";

const MOST_COMMITS = 100;
/** Leaves room for the requests that news itself needs. */
const AT_A_TIME = 2;
const MOST_WAITING = 1000;

/** Reads the revisions that a build has and its lane's previous verdict had not, for `useRevisions`. */
export class RevisionReader {
  readonly #tracker: Tracker;
  readonly #clock: Clock;
  readonly #limit = pLimit(AT_A_TIME);

  constructor(tracker: Tracker, clock: Clock) {
    this.#tracker = tracker;
    this.#clock = clock;
  }

  /** Newest first. Undefined if there is nothing to read. Nothing is asked after the deadline. */
  read({ server: name, previous, sources }: BuildNews, deadline: number): Promise<string[]> | undefined {
    const reader = this.#tracker.follower(name)?.farm.server.commits;
    if (!reader || !previous || !sources.some(({ revision }) => revision)) return undefined;
    if (this.#limit.pendingCount >= MOST_WAITING) return undefined;
    return this.#limit(async () => {
      const isLate = this.#clock.now() > deadline;
      const list = isLate
        ? undefined
        : await tryOnce(() => readRange(reader, { after: previous.head, through: sources }));
      return (list?.commits ?? [])
        .slice(0, MOST_COMMITS)
        .map(({ revision }) => revision)
        .filter(Boolean);
    });
  }
}
