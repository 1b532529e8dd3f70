import type { Build, Builder, Id, Run } from "../../model/farm.ts";
import type { HistoryQuery } from "../build-server.ts";
import { UnreachableError } from "../errors.ts";
import { chosenProperties } from "../properties.ts";
import { unlessMissing } from "./answers.ts";
import { type Api, allPages, type Page, type Query } from "./api.ts";
import { Catalogue } from "./catalogue.ts";
import { hasReached, hasReported, type RunCursor, runCursor } from "./cursor.ts";
import { endOf } from "./endings.ts";
import { builderIdOf, buildIdOf, buildNumberOf, parseBuildNumber, queueIdOf } from "./ids.ts";
import { isTryRun, originOf } from "./origin.ts";
import type { Attempt, Runs } from "./runs.ts";
import type { Job, Repository, Workflow, WorkflowRun } from "./shapes.ts";
import * as shapes from "./shapes.ts";

const MOST_WORKFLOW_PAGES = 10;
/** Each past run costs a request, so a workflow's history is a sample of its runs. */
const SAMPLE = { ofDefaultBranch: 10, otherBranches: 4, ofOtherBranch: 2, attempts: 3 };

/** A job as a build. */
export interface JobRun extends Run {
  readonly job: Job;
}

/** Turns jobs into builds and builders, and answers questions about those of the past. */
export class Builds {
  readonly catalogue = new Catalogue();
  readonly #runs: Runs;
  readonly #readRepository: (path: string) => Promise<Page<Repository>>;
  readonly #readWorkflows: (path: string, query: Query) => Promise<Page<Workflow[]>>;
  #repository: Repository | undefined;

  readonly #wanted: () => readonly string[];

  constructor(api: Api, runs: Runs, wanted: () => readonly string[] = () => []) {
    this.#wanted = wanted;
    this.#runs = runs;
    this.#readRepository = api.reader(shapes.repository);
    this.#readWorkflows = api.reader(shapes.listIn("workflows", shapes.workflow));
  }

  /** Always asks GitHub. */
  async readRepository(): Promise<Repository> {
    this.#repository = (await this.#readRepository("")).value;
    return this.#repository;
  }

  async repository(): Promise<Repository> {
    return this.#repository ?? this.readRepository();
  }

  workflows(): Promise<Workflow[]> {
    return allPages((query) => this.#readWorkflows("actions/workflows", query), MOST_WORKFLOW_PAGES);
  }

  async builders(): Promise<Builder[]> {
    if (!this.catalogue.isLoaded) await this.survey();
    return this.catalogue.builders(await this.workflows());
  }

  /** Learns the jobs of every workflow from its recent runs. */
  async survey(): Promise<void> {
    const { defaultBranch } = await this.repository();
    const workflows = (await this.workflows()).filter(({ state }) => state === "active");
    const read = async ({ id }: Workflow): Promise<Attempt[]> =>
      Promise.all((await this.#sample(id)).toReversed().map((run) => this.#runs.attempt(run, 1)));
    for (const attempt of (await Promise.all(workflows.map(read))).flat()) this.catalogue.learn(attempt, defaultBranch);
    this.catalogue.load();
  }

  /** The jobs of an attempt, also those that wait. A workflow that could not start has failed all its usual jobs. */
  async of(attempt: Attempt): Promise<JobRun[]> {
    const { run, couldNotStart } = attempt;
    const { url } = await this.repository();
    const jobs = couldNotStart ? this.catalogue.expectedIn(run).map(({ name }) => unstarted(name)) : attempt.jobs;
    const numbered = { number: run.number, attempt: attempt.attempt };
    const origin = originOf(run, attempt.attempt, url);
    const values = new Map(Object.entries({ event: run.event, actor: run.actor, attempt: attempt.attempt }));
    const properties = chosenProperties(this.#wanted(), (name) => values.get(name));
    return jobs.flatMap((job) => {
      const builderId = builderIdOf(run.workflowId, job.name);
      const known = this.catalogue.get(builderId);
      if (!known) return [];
      const build: Build = {
        id: buildIdOf(run.id, attempt.attempt, job.name),
        builderId,
        number: buildNumberOf(numbered),
        queueId: queueIdOf(numbered, known.slot),
        url: `${url}/actions/runs/${run.id}${couldNotStart ? "" : `/job/${job.id}`}`,
        startedAt: job.startedAt ?? run.startedAt,
        ...(properties && { properties }),
        ...(job.isOver && { end: endOf(job, job.endedAt ?? run.updatedAt) }),
      };
      return [{ build, origin, job }];
    });
  }

  async byNumber(builderId: Id, buildNumber: number): Promise<Build | undefined> {
    // After a restart, triage may ask before the first poll has brought the catalogue. It then asks again.
    if (!this.catalogue.isLoaded) throw new UnreachableError("I have yet to read this repository's runs.");
    const { number, attempt } = parseBuildNumber(buildNumber);
    const known = this.catalogue.get(builderId);
    const run = known && (await this.#runs.byNumber(known.workflowId, number));
    if (!run || attempt > run.attempt) return undefined;
    const all = await this.of(await this.#runs.attempt(run, attempt));
    return all.find((one) => one.build.builderId === builderId && hasStarted(one))?.build;
  }

  async running(builderId: Id): Promise<Build[]> {
    const known = this.catalogue.get(builderId);
    const runs = known ? (await this.#runs.list({}, known.workflowId)).value.filter(({ isOver }) => !isOver) : [];
    const all = await Promise.all(runs.map(async (run) => this.of(await this.#runs.attempt(run, run.attempt))));
    return all.flat().flatMap(({ build, job }) => (build.builderId === builderId && job.isRunning ? [build] : []));
  }

  async history(builderIds: readonly Id[], query: HistoryQuery): Promise<Run[]> {
    const { limit, belowNumber = Number.POSITIVE_INFINITY } = query;
    const cursor = runCursor.safeParse(query.passedBy).data;
    const read = async (run: WorkflowRun, attempt: number): Promise<JobRun[]> =>
      (await this.of(await this.#runs.attempt(run, attempt))).filter(
        (one) => hasStarted(one) && (!cursor || hasReported(cursor, run, attempt, one.job)),
      );
    const workflowIds = new Set(builderIds.flatMap((id) => this.catalogue.get(id)?.workflowId ?? []));
    const runs = (await Promise.all([...workflowIds].map((id) => this.#runsFor(id, query, cursor)))).flat();
    const all = (await Promise.all(runs.flatMap((run) => attemptsOf(run).map((attempt) => read(run, attempt))))).flat();
    return builderIds.flatMap((id) =>
      all
        .filter(({ build }) => build.builderId === id && build.number < belowNumber)
        .sort((one, other) => other.build.number - one.build.number)
        .slice(0, limit)
        .map(({ build, origin }) => ({ build, origin })),
    );
  }

  /** Whoever asks for the one build below a number means that very run, which the sample may lack. */
  async #runsFor(workflowId: number, { limit, belowNumber }: HistoryQuery, cursor?: RunCursor): Promise<WorkflowRun[]> {
    const named = limit === 1 && belowNumber && (await this.#runs.byNumber(workflowId, Math.ceil(belowNumber) - 1));
    const isWanted = (run: WorkflowRun): boolean =>
      run.number < (belowNumber ?? Number.POSITIVE_INFINITY) && (!cursor || hasReached(cursor, run));
    return named ? [named] : this.#sample(workflowId, isWanted);
  }

  /** Newest first: the default branch's latest runs, a few of the latest other branches, and the latest try build. */
  async #sample(workflowId: number, isWanted: (run: WorkflowRun) => boolean = () => true): Promise<WorkflowRun[]> {
    const { defaultBranch } = await this.repository();
    const list = async (query: Query): Promise<Page<WorkflowRun[]>> =>
      (await unlessMissing(this.#runs.list(query, workflowId))) ?? { value: [], hasNext: false };
    const { value: newest, hasNext } = await list({});
    const on = (branch: string, runs = newest): WorkflowRun[] =>
      runs.filter((run) => run.branch === branch && !isTryRun(run) && isWanted(run));

    const isCrowdedOut = hasNext && on(defaultBranch).length < SAMPLE.ofDefaultBranch;
    const main = on(defaultBranch, isCrowdedOut ? (await list({ branch: defaultBranch })).value : newest);
    const others = new Set(
      newest.flatMap((run) => (isTryRun(run) || run.branch === defaultBranch ? [] : [run.branch])),
    );
    return [
      ...main.slice(0, SAMPLE.ofDefaultBranch),
      ...[...others].slice(0, SAMPLE.otherBranches).flatMap((branch) => on(branch).slice(0, SAMPLE.ofOtherBranch)),
      ...newest.filter((run) => isTryRun(run) && run.isOver && isWanted(run)).slice(0, 1),
    ].sort((one, other) => other.number - one.number);
  }
}

export function hasStarted({ job }: JobRun): boolean {
  return job.isRunning || job.isOver;
}

/** The first attempt, which alone has every job, and the latest ones. */
function attemptsOf({ attempt: latest }: WorkflowRun): number[] {
  const all = Array.from({ length: latest }, (_, index) => index + 1);
  return all.filter((attempt) => attempt === 1 || attempt > latest - SAMPLE.attempts);
}

function unstarted(name: string): Job {
  const unknown = { attempt: undefined, startedAt: undefined, endedAt: undefined, failedStep: undefined };
  return {
    ...unknown,
    id: 0,
    name,
    conclusion: "startup_failure",
    isOver: true,
    isRunning: false,
    hasUnfinishedStep: false,
  };
}
