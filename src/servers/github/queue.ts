import type { Id, QueueItem } from "../../model/farm.ts";
import type { Queue, QueueOutcome } from "../abilities.ts";
import type { Checkpoint } from "../build-server.ts";
import { RefusedError } from "../errors.ts";
import type { Api } from "./api.ts";
import { type Builds, hasStarted, type JobRun } from "./builds.ts";
import type { KnownJob } from "./catalogue.ts";
import { hasReported, runCursor } from "./cursor.ts";
import { mostTelling, resultOf } from "./endings.ts";
import { builderIdOf, parseQueueId, queueIdOf } from "./ids.ts";
import { type Attempt, type Runs, unread } from "./runs.ts";
import type { WorkflowRun } from "./shapes.ts";

/** Each costs a request. */
const MOST_RUNS_LISTED = 50;

/** What a queue item's id stands for. */
interface Request {
  readonly known: KnownJob;
  readonly attempt: Attempt;
  readonly own: JobRun | undefined;
}

/** The jobs that wait: for a runner, for other jobs, for an approval or for their concurrency group. */
export class JobQueue implements Queue {
  readonly #api: Api;
  readonly #runs: Runs;
  readonly #builds: Builds;

  constructor(api: Api, runs: Runs, builds: Builds) {
    this.#api = api;
    this.#runs = runs;
    this.#builds = builds;
  }

  async waiting(limit: number, builderId?: Id): Promise<QueueItem[]> {
    const workflowId = builderId === undefined ? undefined : this.#builds.catalogue.get(builderId)?.workflowId;
    const listed = await this.#runs.withStatus("pending", "waiting", "queued", "in_progress");
    const runs = [...new Map(listed.map((run) => [run.id, run])).values()]
      .filter((run) => run.workflowId === (workflowId ?? run.workflowId))
      .sort((one, other) => one.startedAt - other.startedAt || one.id - other.id);
    const items = (await Promise.all(runs.slice(0, MOST_RUNS_LISTED).map((run) => this.#waitingIn(run)))).flat();
    return items.filter((item) => item.builderId === (builderId ?? item.builderId)).slice(0, limit);
  }

  async items(ids: readonly number[]): Promise<QueueItem[]> {
    const read = async (id: number): Promise<QueueItem[]> => {
      const request = await this.#find(id);
      if (!request) return [];
      const { known, attempt, own } = request;
      // A job can be missing from its run, as when the file on that branch does not have it.
      const ofRun = resultOf(attempt.run.conclusion) === "cancelled" ? "cancelled" : "skipped";
      const result = own?.build.end?.result ?? (attempt.isOver ? ofRun : undefined);
      const item = itemOf(attempt, known);
      return [{ ...item, isTaken: own !== undefined && hasStarted(own), ...(result && { result }) }];
    };
    return (await Promise.all(ids.map(read))).flat();
  }

  async outcomeOf(item: QueueItem, checkpoint: Checkpoint): Promise<QueueOutcome | undefined> {
    const { attempt, own } = (await this.#find(item.id)) ?? {};
    if (!attempt || !own) return { type: "not-built" };
    const cursor = runCursor.safeParse(checkpoint.cursor).data;
    if (!cursor || !hasReported(cursor, attempt.run, attempt.attempt, own.job)) return undefined;
    return { type: "built", run: { build: { ...own.build, queueId: item.id }, origin: own.origin } };
  }

  async cancel(id: number): Promise<void> {
    const run = (await this.#find(id))?.attempt.run;
    if (!run) throw new RefusedError("GitHub no longer has that run.");
    // An earlier order for another of its jobs may have ended the run.
    if (!run.isOver) await this.#api.order(`actions/runs/${run.id}/cancel`);
  }

  /** A run that waits for its concurrency group has no jobs yet. */
  async #waitingIn(run: WorkflowRun): Promise<QueueItem[]> {
    const { catalogue } = this.#builds;
    const attempt = await this.#runs.attempt(run, run.attempt);
    const waiting = attempt.jobs
      .filter(({ isRunning, isOver }) => !isRunning && !isOver)
      .flatMap(({ name }) => catalogue.get(builderIdOf(run.workflowId, name)) ?? []);
    return (attempt.jobs.length === 0 ? catalogue.expectedIn(run) : waiting).map((known) => itemOf(attempt, known));
  }

  async #find(id: number): Promise<Request | undefined> {
    const { slot, number, attempt: wanted } = parseQueueId(id);
    const known = this.#builds.catalogue.inSlot(slot);
    const run = known && (await this.#runs.byNumber(known.workflowId, number));
    if (!run || wanted < 1 || wanted > run.attempt + 1) return undefined;
    // GitHub shows a re-run a moment after it has taken the order.
    if (wanted > run.attempt) return { known, own: undefined, attempt: unread(run, wanted) };
    const attempt = await this.#runs.attempt(run, wanted);
    this.#builds.catalogue.learn(attempt, (await this.#builds.repository()).defaultBranch);
    const all = await this.#builds.of(attempt);
    // The builder that stands for a whole workflow ends as the worst of its jobs does.
    const worst = attempt.isOver ? mostTelling(all.map(({ job }) => job)) : undefined;
    return {
      known,
      attempt,
      own: all.find(({ job }) => (known.name === "" ? job === worst : job.name === known.name)),
    };
  }
}

function itemOf({ run, attempt }: Attempt, { workflowId, name, slot }: KnownJob): QueueItem {
  const id = queueIdOf({ number: run.number, attempt }, slot);
  return { id, builderId: builderIdOf(workflowId, name), submittedAt: run.startedAt, isTaken: false };
}
