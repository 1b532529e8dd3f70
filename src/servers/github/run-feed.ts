import type { Id, Run } from "../../model/farm.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { BuildPage, Checkpoint, Cursor } from "../build-server.ts";
import type { Api } from "./api.ts";
import { type Builds, hasStarted } from "./builds.ts";
import { LONGEST_DELAY_MS, nextAttempt, type Progress, pruned, type RunCursor, runCursor } from "./cursor.ts";
import { Discovery, type Listing } from "./discovery.ts";
import { parseBuildId } from "./ids.ts";
import type { Runs } from "./runs.ts";
import type { WorkflowRun } from "./shapes.ts";

const RUNS_PER_PAGE = 50;
const MOST_HINTS = 100;

interface Parts {
  readonly api: Api;
  readonly runs: Runs;
  readonly builds: Builds;
  readonly clock: Clock;
  /** As in the config. */
  readonly repository: string;
}

/** What is new in one workflow run. */
interface Reading {
  readonly run: WorkflowRun;
  readonly progress: Progress;
  readonly news: Run[];
}

/**
 * Reports the starts and ends of jobs since a cursor. A run that has ended is always read. Reading the jobs of one that
 * is under way only makes news sooner, so those take turns with the requests that the rate limit can spare.
 */
export class RunFeed {
  readonly #parts: Parts;
  readonly #discovery: Discovery;
  readonly #hintedIds = new Set<number>();
  /** When the jobs of each unfinished run were last read. */
  #readAt = new Map<number, number>();
  /** The runs that did not fit the last page, which spares listing them again. */
  #backlog: { readonly cursor: Cursor; readonly listing: Listing } | undefined;
  #polledAt = 0;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#discovery = new Discovery(parts.api, parts.runs, parts.clock);
  }

  /** Has a run read at the next poll, however old it is. */
  hint(runId: number): void {
    if (this.#hintedIds.size < MOST_HINTS) this.#hintedIds.add(runId);
  }

  async cursorAt(begunAt: number): Promise<RunCursor> {
    await this.#parts.builds.survey();
    return this.#cursorFrom(begunAt);
  }

  #cursorFrom(begunAt: number): RunCursor {
    const { builds, repository } = this.#parts;
    const floor = begunAt - LONGEST_DELAY_MS;
    return { repository: repository.toLowerCase(), begunAt, floor, runs: {}, catalogue: builds.catalogue.save() };
  }

  async start(): Promise<{ cursor: Cursor; running: Run[] }> {
    const { api, builds, clock } = this.#parts;
    await builds.readRepository();
    const empty = this.#cursorFrom(Date.parse(api.lastHeaders.date ?? "") || clock.now());
    const found = (await this.#discovery.find(empty, [])).runs.filter((run) => nextAttempt(empty, run) <= run.attempt);
    const readings = await Promise.all(
      found.map((run) => this.#read(empty, run, () => false, Number.POSITIVE_INFINITY)),
    );
    await builds.survey();

    const runs = Object.fromEntries(readings.map(({ run, progress }) => [run.id, progress]));
    const news = readings.flatMap((reading) => reading.news);
    const endedIds = new Set(news.flatMap(({ build }) => (build.end ? [build.id] : [])));
    const cursor: RunCursor = { ...empty, runs, catalogue: builds.catalogue.save() };
    return { cursor, running: news.filter(({ build }) => !endedIds.has(build.id)) };
  }

  async readSince(checkpoint: Checkpoint): Promise<BuildPage | "reset"> {
    const { api, builds, clock, repository } = this.#parts;
    const cursor = runCursor.safeParse(checkpoint.cursor).data;
    if (cursor?.repository !== repository.toLowerCase()) return "reset";
    builds.catalogue.load(cursor.catalogue);
    const backlog = this.#backlog?.cursor === checkpoint.cursor ? this.#backlog?.listing : undefined;
    if (!backlog && clock.now() < this.#polledAt + api.rateLimit.pollGapMs) {
      return { runs: [], vanishedIds: [], cursor: checkpoint.cursor, hasMore: false };
    }

    const hintedIds = new Set(this.#hintedIds);
    this.#hintedIds.clear();
    const found = backlog ?? (await this.#discovery.find(cursor, hintedIds));
    const unreported = found.runs.filter((run) => nextAttempt(cursor, run) <= run.attempt);
    unreported.sort((one, other) => one.createdAt - other.createdAt || one.id - other.id);
    const due = this.#due(cursor, unreported, hintedIds);
    const read = (run: WorkflowRun): Promise<Reading> =>
      this.#read(cursor, run, (id) => !!checkpoint.running.get(id), found.listedAt);
    const readings = await Promise.all(due.slice(0, RUNS_PER_PAGE).map(read));
    const opensNextPage = due[RUNS_PER_PAGE];
    const onPage = opensNextPage ? unreported.slice(0, unreported.indexOf(opensNextPage)) : unreported;
    const isUnread = (run: WorkflowRun): boolean => readings.every((reading) => reading.run !== run);
    readings.push(...(await Promise.all(onPage.filter((run) => isUnread(run) && bearsOn(run, readings)).map(read))));

    const rest = opensNextPage ? unreported.filter(isUnread) : [];
    const next = this.#advanced(cursor, { ...found, unreported, readings });
    this.#backlog = rest.length > 0 ? { cursor: next, listing: { ...found, runs: rest, lostIds: [] } } : undefined;
    this.#polledAt = clock.now();
    const runs = inOrder(readings.flatMap(({ news }) => news));
    return { runs, vanishedIds: vanishedFrom(checkpoint, next, runs), cursor: next, hasMore: rest.length > 0 };
  }

  /** The runs whose jobs are read now, in the order given. */
  #due(cursor: RunCursor, runs: readonly WorkflowRun[], hintedIds: ReadonlySet<number>): WorkflowRun[] {
    const { rateLimit } = this.#parts.api;
    const isNeeded = (run: WorkflowRun): boolean =>
      run.isOver || nextAttempt(cursor, run) < run.attempt || (hintedIds.has(run.id) && !rateLimit.isLow);
    const readAt = ({ id }: WorkflowRun): number => this.#readAt.get(id) ?? 0;
    const optional = runs.filter((run) => !isNeeded(run)).sort((one, other) => readAt(one) - readAt(other));
    const chosen = new Set(optional.slice(0, rateLimit.spare));
    return runs.filter((run) => isNeeded(run) || chosen.has(run));
  }

  /** Runs are read one after another. So that their news is of one moment, an end after `listedAt` waits for the next poll. */
  async #read(cursor: RunCursor, run: WorkflowRun, isRunning: (id: Id) => boolean, listedAt: number): Promise<Reading> {
    const { runs, builds, clock } = this.#parts;
    const { defaultBranch } = await builds.repository();
    const known = cursor.runs[run.id];
    const news: Run[] = [];
    for (let number = nextAttempt(cursor, run); ; number++) {
      const attempt = await runs.attempt(run, number);
      builds.catalogue.learn(attempt, defaultBranch);
      const ended = new Set(known?.attempt === number ? known.ended : []);
      for (const { build, origin, job } of (await builds.of(attempt)).filter(hasStarted)) {
        const { end: lastEnd, ...started } = build;
        const end = lastEnd && (attempt.isOver || lastEnd.at <= listedAt) ? lastEnd : undefined;
        if (ended.has(job.name)) continue;
        if (end) ended.add(job.name);
        if (end && end.at < cursor.begunAt && !isRunning(build.id)) continue;
        // The start of a job that was removed would put its builder on show again.
        const isShown = lastEnd?.result !== "skipped" && !builds.catalogue.get(build.builderId)?.isGone;
        if (isShown && !isRunning(build.id)) news.push({ build: started, origin });
        if (end) news.push({ build, origin });
      }
      if (attempt.isOver && number < run.attempt) continue;
      this.#readAt.set(run.id, clock.now());
      return {
        run,
        news,
        progress: { createdAt: run.createdAt, attempt: number, ...(!attempt.isOver && { ended: [...ended] }) },
      };
    }
  }

  #advanced(cursor: RunCursor, poll: Listing & { unreported: WorkflowRun[]; readings: Reading[] }): RunCursor {
    const runs = { ...cursor.runs };
    // A run that is not read yet is noted as unfinished, so that the floor can pass it.
    for (const run of poll.unreported) {
      if (!runs[run.id]?.ended)
        runs[run.id] = { createdAt: run.createdAt, attempt: nextAttempt(cursor, run), ended: [] };
    }
    for (const { run, progress } of poll.readings) runs[run.id] = progress;
    for (const id of poll.lostIds) {
      const lost = runs[id];
      if (lost) runs[id] = { createdAt: lost.createdAt, attempt: lost.attempt };
    }
    this.#readAt = new Map([...this.#readAt].filter(([id]) => runs[id]?.ended));
    const floor = poll.runs.reduce((highest, run) => Math.max(highest, run.createdAt - LONGEST_DELAY_MS), cursor.floor);
    return { ...cursor, floor, runs: pruned(runs, floor), catalogue: this.#parts.builds.catalogue.save() };
  }
}

/** Verdicts are judged in the order in which they ended, so a job's end is reported with those of the others on its branch. */
function bearsOn(run: WorkflowRun, readings: readonly Reading[]): boolean {
  return readings.some(
    ({ run: other, news }) =>
      other.workflowId === run.workflowId && other.branch === run.branch && news.some(({ build }) => build.end),
  );
}

function inOrder(news: readonly Run[]): Run[] {
  const timeOf = ({ build }: Run): number => Math.max(build.startedAt, build.end?.at ?? 0);
  return news.toSorted((one, other) => timeOf(one) - timeOf(other) || one.build.number - other.build.number);
}

/** The running builds whose attempt is over or lost, although they have not ended. */
function vanishedFrom({ running }: Checkpoint, cursor: RunCursor, news: readonly Run[]): Id[] {
  const endedIds = new Set(news.flatMap(({ build }) => (build.end ? [build.id] : [])));
  return running.all().flatMap(({ build: { id } }) => {
    const { runId, attempt } = parseBuildId(id);
    const known = cursor.runs[runId];
    return endedIds.has(id) || (known?.ended && known.attempt === attempt) ? [] : [id];
  });
}
