import QuickLRU from "quick-lru";
import type { Clock } from "../../runtime/clock.ts";
import { MINUTE_MS } from "../../runtime/clock.ts";
import { UnreachableError } from "../errors.ts";
import { unlessMissing } from "./answers.ts";
import { type Api, allPages, PAGE_SIZE, type Page, type Query } from "./api.ts";
import { mostTelling, resultOf } from "./endings.ts";
import type { Job, WorkflowRun } from "./shapes.ts";
import * as shapes from "./shapes.ts";

const MOST_JOB_PAGES = 20;
/** A filtered list ends at 1,000 runs. */
const MOST_FILTERED_PAGES = 10;
const MOST_SEARCHED_PAGES = 5;
const MOST_FAILURES = 3;
/** A job can show as running for a moment after its run has ended, and now and then for ever. */
const LONGEST_LAG_MS = 10 * MINUTE_MS;

/** One attempt of a run, with one job for each name. */
export interface Attempt {
  readonly run: WorkflowRun;
  readonly attempt: number;
  /** Leaves out the jobs whose results a partial re-run only carried over. */
  readonly jobs: readonly Job[];
  readonly isOver: boolean;
  /** It failed without any job, as when its file is not valid. */
  readonly couldNotStart: boolean;
}

/** Reads workflow runs and their jobs. */
export class Runs {
  readonly #clock: Clock;
  readonly #readList: (path: string, query: Query) => Promise<Page<WorkflowRun[]>>;
  readonly #readRun: (path: string) => Promise<Page<WorkflowRun>>;
  readonly #readJobs: (path: string, query: Query) => Promise<Page<Job[]>>;
  readonly #idsByNumber = new QuickLRU<string, number>({ maxSize: 5000 });
  /** The jobs of an attempt that is over never change. */
  readonly #finalJobs = new QuickLRU<string, Job[]>({ maxSize: 500 });
  /** How often in a row each attempt could not be read. */
  readonly #failures = new QuickLRU<string, number>({ maxSize: 1000 });
  #passedOver: { readonly runId: number; readonly at: number } | undefined;

  constructor(api: Api, clock: Clock) {
    this.#clock = clock;
    this.#readList = api.reader(shapes.listIn("workflow_runs", shapes.workflowRun), 50);
    this.#readRun = api.reader(shapes.workflowRun);
    this.#readJobs = api.reader(shapes.listIn("jobs", shapes.job), 200);
  }

  /** Newest first by creation, of one workflow or of all. A re-run keeps its place. */
  async list(query: Query, workflowId?: number): Promise<Page<WorkflowRun[]>> {
    const path = workflowId === undefined ? "actions/runs" : `actions/workflows/${workflowId}/runs`;
    const page = await this.#readList(path, { per_page: PAGE_SIZE, page: 1, ...query });
    for (const run of page.value) this.#remember(run);
    return page;
  }

  async withStatus(...statuses: string[]): Promise<WorkflowRun[]> {
    const read = (status: string): Promise<WorkflowRun[]> =>
      allPages((query) => this.list({ ...query, status }), MOST_FILTERED_PAGES);
    return (await Promise.all(statuses.map(read))).flat();
  }

  async byId(id: number): Promise<WorkflowRun | undefined> {
    const run = (await unlessMissing(this.#readRun(`actions/runs/${id}`)))?.value;
    if (run) this.#remember(run);
    return run;
  }

  /** GitHub cannot look a number up. Numbers are consecutive, apart from deleted runs, which gives the page to try. */
  async byNumber(workflowId: number, number: number): Promise<WorkflowRun | undefined> {
    const id = this.#idsByNumber.get(`${workflowId} ${number}`);
    if (id !== undefined) return this.byId(id);
    let page = 1;
    for (let tries = 0; tries < MOST_SEARCHED_PAGES && page >= 1; tries++) {
      const { value: runs = [], hasNext } = (await unlessMissing(this.list({ page }, workflowId))) ?? {};
      const found = runs.find((run) => run.number === number);
      if (found) return found;
      const lowest = Math.min(...runs.map((run) => run.number));
      if (runs.every((run) => run.number < number)) page--;
      else if (lowest > number && hasNext) page += Math.ceil((lowest - number) / PAGE_SIZE);
      else break;
    }
    return undefined;
  }

  /** An attempt that GitHub keeps failing to list is given as unfinished, so that it holds up no other news. */
  async attempt(run: WorkflowRun, attempt: number): Promise<Attempt> {
    const key = `${run.id} ${attempt}`;
    try {
      const read = await this.#readAttempt(run, attempt);
      this.#failures.delete(key);
      return read;
    } catch (error) {
      if (!(error instanceof UnreachableError) || error.retryAfterMs !== undefined) throw error;
      const count = (this.#failures.get(key) ?? 0) + 1;
      this.#failures.set(key, count);
      if (count <= MOST_FAILURES) throw error;
      this.#passedOver = { runId: run.id, at: this.#clock.now() };
      return unread(run, attempt);
    }
  }

  /** For `health`. */
  get caveat(): string | undefined {
    const { runId, at = 0 } = this.#passedOver ?? {};
    const isRecent = this.#clock.now() - at < LONGEST_LAG_MS;
    return isRecent ? `GitHub has failed to list the jobs of run ${runId}, so its news is late.` : undefined;
  }

  async #readAttempt(run: WorkflowRun, attempt: number): Promise<Attempt> {
    const listed = await this.jobsOf(run, attempt);
    const before = (attempt > 1 && (await this.jobsOf(run, attempt - 1))) || [];
    const isLatest = attempt === run.attempt;
    const hasEnded = !isLatest || run.isOver;
    const isGivenUp = hasEnded && this.#clock.now() - run.updatedAt > LONGEST_LAG_MS;
    if (!listed) return { ...unread(run, attempt), isOver: isGivenUp };
    const jobs = byName(listed.filter((job) => !isCarriedOver(job, attempt, before))).map((job) =>
      isGivenUp && !job.isOver ? { ...job, isOver: true, isRunning: false, conclusion: "cancelled" } : job,
    );
    const isEmpty = hasEnded && listed.length === 0;
    const ended = isEmpty && !isLatest ? await this.#pastAttempt(run, attempt) : run;
    const couldNotStart = isEmpty && resultOf(ended?.conclusion ?? "") === "failure";
    return { run, attempt, jobs, isOver: hasEnded && jobs.every(({ isOver }) => isOver), couldNotStart };
  }

  /** As GitHub lists them. Undefined if it does not know the attempt, which may be too new or deleted. */
  async jobsOf(run: Pick<WorkflowRun, "id" | "attempt" | "isOver">, attempt: number): Promise<Job[] | undefined> {
    const path = `actions/runs/${run.id}/attempts/${attempt}/jobs`;
    const known = this.#finalJobs.get(path);
    if (known) return known;
    const jobs = await unlessMissing(allPages((query) => this.#readJobs(path, query), MOST_JOB_PAGES));
    const hasEnded = attempt < run.attempt || run.isOver;
    if (hasEnded && jobs?.length && jobs.every(({ isOver }) => isOver)) this.#finalJobs.set(path, jobs);
    return jobs;
  }

  async #pastAttempt(run: WorkflowRun, attempt: number): Promise<WorkflowRun | undefined> {
    return (await unlessMissing(this.#readRun(`actions/runs/${run.id}/attempts/${attempt}`)))?.value;
  }

  #remember({ id, workflowId, number }: WorkflowRun): void {
    this.#idsByNumber.set(`${workflowId} ${number}`, id);
  }
}

export function unread(run: WorkflowRun, attempt: number): Attempt {
  return { run, attempt, jobs: [], isOver: false, couldNotStart: false };
}

/** A partial re-run lists the jobs that it did not repeat too, under new ids but with their old times. */
function isCarriedOver(job: Job, attempt: number, before: readonly Job[]): boolean {
  const isSame = (old: Job): boolean =>
    old.name === job.name &&
    old.conclusion === job.conclusion &&
    old.startedAt === job.startedAt &&
    old.endedAt === job.endedAt;
  return (job.attempt ?? attempt) < attempt || (job.isOver && before.some(isSame));
}

/** Nothing tells apart the legs of a matrix that share a name, from one run to the next. So they count as one job. */
function byName(jobs: readonly Job[]): Job[] {
  const groups = new Map<string, Job[]>();
  for (const job of jobs) groups.set(job.name, [...(groups.get(job.name) ?? []), job]);
  return [...groups.values()].flatMap((group) => mostTelling(group) ?? []);
}
