import { type Build, type Id, isFinished, type Run } from "../../model/farm.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { BuildPage, BuildServer, Checkpoint, HistoryQuery } from "../build-server.ts";
import { UnreachableError } from "../errors.ts";
import {
  afterSeeing,
  followsOn,
  isUnseen,
  type Progress,
  progressShape,
  rivalIdsOf,
  withoutOldGaps,
} from "./build-ids.ts";
import type { Builds, MasterBuild } from "./builds.ts";

const PAGE_SIZE = 500;
/** Beyond this many, live events are dropped and the builds are read instead. */
const MOST_HEARD = 10_000;

/** What makes a `Run` of a build. */
interface Joins {
  /** Those whose properties live events have told, with them. */
  asHeard(finishes: readonly MasterBuild[]): MasterBuild[];
  asAsked(builds: readonly MasterBuild[]): Promise<Run<MasterBuild>[]>;
  asBuilt(run: Run<MasterBuild>, isPast?: boolean): Promise<Run>;
}

/**
 * Reports each start and each finish of a master's builds once, however often and by whichever way it is seen. REST is
 * the truth. Live events save its requests, but only while nothing before them can have been skipped.
 */
export class BuildCursor {
  readonly #builds: Builds;
  readonly #joins: Joins;
  readonly #clock: Clock;
  /** The starts and finishes that live events have brought since builds were last asked for. */
  #heard: MasterBuild[] = [];

  constructor(builds: Builds, joins: Joins, clock: Clock) {
    this.#builds = builds;
    this.#joins = joins;
    this.#clock = clock;
  }

  async start(): ReturnType<BuildServer["start"]> {
    // In this order, a build that finishes meanwhile is either history or still to be read, never neither.
    const newest = await this.#builds.newest();
    const running = (await this.#builds.running()).filter(({ id }) => id <= (newest?.id ?? 0));
    return { cursor: { newest, gaps: [] } satisfies Progress, running: await this.runsOf(running) };
  }

  async cursorAt(time: number): Promise<Progress> {
    return progressShape.parse({ newest: await this.#builds.newestBefore(time), gaps: [] });
  }

  async history(builderIds: readonly Id[], { limit, belowNumber, passedBy }: HistoryQuery): Promise<Run[]> {
    const progress = progressShape.safeParse(passedBy).data;
    if (progress && !progress.newest) return [];
    const query = { buildid__le: progress?.newest?.id, number__lt: belowNumber && Math.ceil(belowNumber), limit };
    const builds = (await Promise.all(builderIds.map((id) => this.#builds.ofBuilder(id, query)))).flat();
    return this.runsOf(
      builds.filter(({ id }) => !progress || !isUnseen(progress, id)),
      limit > 1,
    );
  }

  async runsOf(builds: readonly MasterBuild[], isPast = false): Promise<Run[]> {
    return this.#asBuilt(await this.#joins.asAsked(builds), isPast);
  }

  isYetToReport({ id }: MasterBuild, { cursor, running }: Checkpoint): boolean {
    const progress = progressShape.safeParse(cursor).data;
    return !progress || isUnseen(progress, id) || running.get(id) !== undefined;
  }

  hear(build: MasterBuild): void {
    if (this.#heard.length < MOST_HEARD) this.#heard.push(build);
  }

  /** An open socket can skip events, and a verdict taken ahead of a skipped one would make that one look overtaken. */
  async heardSince({ cursor, running }: Checkpoint): Promise<BuildPage | undefined> {
    const progress = progressShape.safeParse(cursor).data;
    const heard = this.#heard.splice(0);
    if (!progress || heard.length >= MOST_HEARD || !followsOn(progress, heard)) return undefined;
    // The event of a finish leaves out the properties, which say what was checked out.
    const finishedIds = new Set(heard.filter(isFinished).map(({ id }) => id));
    const finishes = new Map(this.#joins.asHeard(heard.filter(isFinished)).map((build) => [build.id, build]));
    const unheardIds = [...finishedIds].filter((id) => !finishes.has(id));
    const read = await this.#builds.byId([...unheardIds, ...rivalIdsOf(heard, progress, running)]);
    for (const build of read) if (build.end && finishedIds.has(build.id)) finishes.set(build.id, build);
    const rivals = read.filter(({ id }) => !finishedIds.has(id));
    // Times are too coarse to show that a rival ended after these builds. That its event came in behind theirs does.
    const endedLater = ({ id }: Build): boolean => this.#heard.some((later) => later.id === id && later.end);
    if (finishes.size < finishedIds.size || !rivals.filter(isFinished).every(endedLater)) return undefined;
    const seen = heard.map((build) => (build.end && finishes.get(build.id)) || build);
    return { ...(await this.#report(seen, progress, running)), vanishedIds: [], hasMore: false };
  }

  async readSince({ cursor, running }: Checkpoint): Promise<BuildPage | "reset"> {
    const progress = progressShape.safeParse(cursor).data;
    if (!progress) return "reset";
    this.#heard = [];
    const askedAt = this.#clock.now();
    const page = await this.#builds.from(progress.newest?.id ?? 1, PAGE_SIZE);
    if (await this.#wasReset(progress, page)) return "reset";

    // Older builds are read second, and the highest ids first, so that whatever finished before a build that is seen
    // finished is seen finished too.
    const runningIds = running.all().map(({ build }) => Number(build.id));
    const olderIds = [...runningIds, ...progress.gaps.map(({ id }) => id)].sort((one, other) => other - one);
    const builds = new Map([...page, ...(await this.#builds.byId(olderIds))].map((build) => [build.id, build]));

    const hasMore = page.length >= PAGE_SIZE;
    // Builds of later pages started no earlier than this, and may have finished before one that finished later.
    const horizon = (hasMore ? page.at(-1)?.startedAt : undefined) ?? Number.POSITIVE_INFINITY;
    const starts = [...builds.values()].map(({ end: _, ...start }): MasterBuild => start);
    const finishes = [...builds.values()].filter(({ end }) => end && end.at <= horizon);
    const seen = [...starts, ...finishes].sort((one, other) => timeOf(one) - timeOf(other) || one.id - other.id);
    const { runs, cursor: after } = await this.#report(seen, progress, running);
    return {
      runs,
      cursor: withoutOldGaps(after, askedAt),
      vanishedIds: runningIds.filter((id) => !builds.has(id)),
      hasMore,
    };
  }

  /** Keeps the starts and finishes that have not been reported before, and moves the cursor past them. */
  async #report(
    seen: readonly MasterBuild[],
    progress: Progress,
    running: Checkpoint["running"],
  ): Promise<{ runs: Run[]; cursor: Progress }> {
    const starts = seen.filter(({ id, end }) => !end && isUnseen(progress, id));
    const started = new Map((await this.#joins.asAsked(starts)).map((run) => [run.build.id, run]));
    const reported = new Set<string>();
    const runs = seen.flatMap((build): Run<MasterBuild>[] => {
      const origin = (started.get(build.id) ?? (build.end && running.get(build.id)))?.origin;
      const key = `${build.id} ${isFinished(build)}`;
      return origin && !reported.has(key) && reported.add(key) ? [{ build, origin }] : [];
    });
    const byId = starts.toSorted((one, other) => one.id - other.id);
    const cursor = byId.reduce((before, build) => afterSeeing(before, build, this.#clock.now()), progress);
    return { runs: await this.#asBuilt(runs, false), cursor };
  }

  /** One at a time, since what is learned of a builder spares its next build a request. */
  async #asBuilt(runs: readonly Run<MasterBuild>[], isPast: boolean): Promise<Run[]> {
    const built: Run[] = [];
    for (const run of runs) built.push(await this.#joins.asBuilt(run, isPast));
    return built;
  }

  async #wasReset({ newest: known }: Progress, [first]: readonly MasterBuild[]): Promise<boolean> {
    if (!known) return false;
    // Ids start again in a new database, so the id alone does not say that it is the same build.
    if (first?.id === known.id)
      return (["builderId", "number", "startedAt"] as const).some((key) => first[key] !== known[key]);
    // With later builds there, ours was only deleted.
    if (first) return false;
    // Forgetting everything is drastic, so a second answer must agree.
    if (((await this.#builds.newest())?.id ?? 0) < known.id) return true;
    throw new UnreachableError("The master's answers about its builds contradict each other.");
  }
}

/** A finish never sorts before its own start, even if the master's clock was set back in between. */
function timeOf({ startedAt, end }: Build): number {
  return Math.max(startedAt, end?.at ?? 0);
}
