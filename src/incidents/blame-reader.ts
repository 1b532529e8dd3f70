import type { Blame, Break } from "../model/blame.ts";
import { jointBlame } from "../model/blame.ts";
import type { BuildKey, Commit, Id } from "../model/farm.ts";
import { hasOnlyFlakyFailures } from "../model/findings.ts";
import { type LaneId, laneIdOf, laneKey } from "../model/lane.ts";
import { type BuildNews, infrastructureOf } from "../model/news.ts";
import type { Job } from "../model/pipeline.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import { tryOnce } from "../servers/errors.ts";
import type { IncidentRecords, Store } from "../store/store.ts";
import type { Farm } from "../tracking/farm.ts";
import type { TestHistory } from "../triage/examined-verdict.ts";
import { JobQueue } from "../triage/job-queue.ts";
import { LateSuspects, mayBeKnownLater } from "./late-suspects.ts";
import type { Ledger } from "./ledger.ts";
import { type Attribution, laneOf } from "./members.ts";
import type { Reading } from "./suspects.ts";
import { type OtherBreaks, readBlame, unreadBlame } from "./suspects.ts";

/** After this long a build is told with nobody named, and its suspects follow. */
const LONGEST_WAIT_MS = 10 * SECOND_MS;

type Found = Pick<Attribution, "suspects" | "commits" | "hasFixOf"> & { readonly blame?: Blame | undefined };

interface Setup {
  readonly farm: Pick<Farm, "name" | "server" | "runtime" | "lanes">;
  readonly tests: TestHistory;
  maxSuspects(): number;
  readonly ledger: Ledger;
  onAttributed(attribution: Attribution): void;
  onLateSuspects(news: BuildNews, suspects: readonly Commit[]): void;
}

/**
 * Finds the suspects of one server's breaks. They are read once, and stored under the build that opened the break.
 * A build that failed because one that it triggered did has that one's suspects.
 */
export class BlameReader {
  /** The builds that wait for their suspects to be read. */
  readonly jobs: JobQueue<Found>;
  readonly late: LateSuspects;
  readonly #setup: Setup;
  readonly #records: IncidentRecords;

  constructor(setup: Setup, store: Store) {
    const { farm, onAttributed, onLateSuspects } = setup;
    this.#setup = setup;
    this.#records = store.incidents(farm.name);

    const work = (job: Job): Promise<() => Found> => this.#attribute(job);
    const done = ({ news, isStale, laneBreak }: Job, { blame, ...found }: Found = {}): void =>
      onAttributed({ news: { ...news, blame }, isStale, laneBreak, ...found });
    this.jobs = new JobQueue(
      this.#records.jobs,
      { what: "a build's suspects", work, done },
      store,
      farm.runtime.signal,
    );

    const lateWorker = {
      isDue: ({ news }: Job) => this.#openBreak(laneIdOf(news), news.build.number) !== undefined,
      read: async ({ news, laneBreak }: Job) => laneBreak && this.#read(laneIdOf(news), laneBreak),
      done: ({ news }: Job, { blame, suspects }: Reading): void => {
        this.#records.blames.replace(news.builderId, news.build.number, news.at, blame);
        if (blame.count > 0) onLateSuspects({ ...news, blame }, suspects);
      },
    };
    this.late = new LateSuspects(this.#records.lateJobs, lateWorker, store, farm.runtime);
  }

  /** The blame that a build was told with. It asks no server. */
  stored({ builderId, number }: BuildKey): Blame | undefined {
    const { blames } = this.#records;
    const own = blames.get(builderId, number);
    const blame = own?.since === undefined || own.count > 0 ? own : blames.get(builderId, own.since);
    return blame?.count || blame?.basis ? { ...blame, since: own?.since } : undefined;
  }

  /** The same, but narrowed by what other builders have shown since, or worked out for a build from before first contact. */
  async current(news: BuildNews, wasExamined: boolean): Promise<Blame | undefined> {
    const { builderId, build } = news;
    await this.jobs.idle(builderId);
    const told = this.stored({ builderId, number: build.number });
    const own = this.#openBreak(laneIdOf(news), build.number);
    const canNarrow = own && own.tests.length > 0 && (told?.count ?? 0) > 1;
    const laneBreak = canNarrow || told?.basis?.gap ? own : wasExamined ? undefined : this.#breakInHistory(news);
    const blame = laneBreak && (await this.#read(laneIdOf(news), laneBreak))?.blame;
    if (!blame || (told && blame.basis?.gap === "unread")) return told;
    return { ...blame, since: laneBreak.number === build.number ? undefined : laneBreak.number };
  }

  async #attribute(job: Job): Promise<() => Found> {
    const { news, laneBreak } = job;
    if (!laneBreak) return () => ({});
    const { builderId, build, at } = news;
    const { blames } = this.#records;
    const since = laneBreak.number === build.number ? undefined : laneBreak.number;

    const ofChildren = await this.#ofChildren(news);
    const isKnown = ofChildren || blames.get(builderId, laneBreak.number);
    const read = isKnown ? undefined : await this.#read(laneIdOf(news), laneBreak);
    const hasFixOf = since === undefined ? [] : await this.#fixesIn(news);
    return () => {
      if (read) blames.add(builderId, laneBreak.number, at, read.blame);
      if (since === undefined && mayBeKnownLater(read?.blame)) this.late.add(job);
      // A parent's earlier suspects do not answer for a child whose own are unknown: it may have another break by now.
      const isUnexplained = news.findings?.children !== undefined && !ofChildren?.count;
      const earlier = isUnexplained ? undefined : since;
      blames.add(builderId, build.number, at, { count: 0, suspects: [], ...ofChildren, since: earlier });
      const blame = this.stored({ builderId, number: build.number });
      return { blame, suspects: read?.suspects ?? blame?.suspects, commits: read?.commits, hasFixOf };
    };
  }

  /** The incidents of a build's lane that another builder has seen fixed at a revision which this build includes. */
  async #fixesIn(news: BuildNews): Promise<number[]> {
    const { ledger, farm } = this.#setup;
    const { commits } = farm.server;
    const ids: number[] = [];
    for (const { id, fix, hasToldFixFailed } of ledger.openOn(laneOf(news))) {
      const [[own], [fixed]] = [news.sources, fix?.sources ?? []];
      if (!commits || !own?.revision || !fixed?.revision || hasToldFixFailed || news.sources.length > 1) continue;
      const isOlder = await tryOnce(() =>
        commits.isOlder(own, { ...own, revision: fixed.revision, id: undefined, newestAt: undefined }),
      );
      if (isOlder === false) ids.push(id);
    }
    return ids;
  }

  /** The children that have newly broken, if any have, and else those that were broken before. */
  async #ofChildren({ builderId, findings }: BuildNews): Promise<Blame | undefined> {
    const children = findings?.children ?? [];
    const others = children.map((child): Id => child.builderId).filter((id) => id !== builderId);
    await within(
      this.#setup.farm.runtime.clock,
      2 * LONGEST_WAIT_MS,
      Promise.all(others.map((id) => this.jobs.idle(id))),
    );

    const blames = children.flatMap((child) => {
      const blame = this.stored(child);
      const own = { builderId: child.builderId, number: blame?.since ?? child.number };
      return blame ? [{ ...blame, via: [own, ...(blame.via ?? [])] }] : [];
    });
    const joint = jointBlame(blames);
    return joint && { ...joint, via: blames.flatMap(({ via }) => via) };
  }

  /** Undefined where there is no range, or the server lists no commits. */
  async #read(lane: LaneId, { range, tests }: Break): Promise<Reading | undefined> {
    const { server, runtime } = this.#setup.farm;
    const { commits } = server;
    if (!range || !commits) return undefined;
    const options = { others: this.#othersWith(lane, tests), maxSuspects: this.#setup.maxSuspects() };
    const reading = tryOnce(() => readBlame(commits, { range, tests }, options));
    return (await within(runtime.clock, LONGEST_WAIT_MS, reading)) ?? unreadBlame(range);
  }

  #othersWith(lane: LaneId, tests: readonly string[]): OtherBreaks {
    const { periods, flakiness } = this.#setup.tests;
    return (tests.length > 0 ? periods.openNamed(tests) : []).flatMap((period) => {
      const { builderId, name, firstNumber } = period;
      if (builderId === lane.builderId || flakiness.markOf(builderId, name)) return [];
      const range = this.#openBreak(period, firstNumber)?.range;
      return range ? [{ test: name, range }] : [];
    });
  }

  #openBreak(lane: LaneId, number: number): Break | undefined {
    return this.#records.lanes.get(laneKey(lane))?.open.find((laneBreak) => laneBreak.number === number);
  }

  /** A lane's history shows only where its present break began. */
  #breakInHistory(news: BuildNews): Break | undefined {
    const { build, place, findings } = news;
    const lane = this.#setup.farm.lanes.get(laneIdOf(news));
    const isBlameless = infrastructureOf(news) || (findings && hasOnlyFlakyFailures(findings));
    if (!lane?.turnedRed || place.isTry || build.end?.result !== "failure" || isBlameless) return undefined;
    const number = lane.streak.firstNumber;
    return build.number < number ? undefined : { number, kind: "other", range: lane.turnedRed, tests: [] };
  }
}
