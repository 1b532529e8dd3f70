import type { Build } from "../../model/farm.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import type { Log } from "../../runtime/log.ts";
import type { LogSource, Logs, Step } from "../abilities.ts";
import { unlessMissing } from "./answers.ts";
import { type Api, allPages, type Page, type Query } from "./api.ts";
import { type ArchivedFile, ArchiveError, MOST_ARCHIVE_BYTES, resultFilesIn } from "./archive.ts";
import { mostTelling, resultOf } from "./endings.ts";
import { parseBuildId } from "./ids.ts";
import { artifactIdsIn, outputOf } from "./job-log.ts";
import type { Runs } from "./runs.ts";
import type { Artifact, Job, JobStep } from "./shapes.ts";
import * as shapes from "./shapes.ts";

const MOST_ARTIFACTS = 3;
const MOST_ARTIFACT_PAGES = 5;
const RESULTS_ARTIFACT = /unit|test|result|report|xml|surefire/i;

/** One look at a job, which its steps share so that nothing is read twice. */
interface JobView {
  readonly runId: number;
  readonly job: Job;
  readonly allJobs: readonly Job[];
  readonly failed: readonly JobStep[];
  /** Whether a step that passed has been given the output of all such steps. */
  isRestGiven: boolean;
}

/** The steps of jobs, with their part of the job's log and the result files that the job uploaded. */
export class JobLogs implements Logs {
  readonly #api: Api;
  readonly #runs: Runs;
  readonly #log: Log;
  readonly #readSteps: (path: string) => Promise<Page<JobStep[]>>;
  readonly #readArtifacts: (path: string, query: Query) => Promise<Page<Artifact[]>>;
  readonly #views = new WeakMap<Step, JobView>();

  constructor(api: Api, runs: Runs, log: Log) {
    this.#api = api;
    this.#runs = runs;
    this.#log = log;
    this.#readSteps = api.reader(shapes.jobSteps, 50);
    this.#readArtifacts = api.reader(shapes.listIn("artifacts", shapes.artifact), 50);
  }

  async stepsOf(build: Build): Promise<Step[]> {
    const { runId, attempt, jobName } = parseBuildId(build.id);
    const allJobs = (await this.#runs.jobsOf({ id: runId, attempt, isOver: false }, attempt)) ?? [];
    const job = mostTelling(allJobs.filter(({ name }) => name === jobName));
    if (!job) return [];
    const started = (await this.#readSteps(`actions/jobs/${job.id}`)).value.filter(
      ({ conclusion, startedAt }) => conclusion !== "" || startedAt !== undefined,
    );
    const failed = started.filter(({ conclusion }) => resultOf(conclusion) === "failure");
    const view = { runId, job, allJobs, failed, isRestGiven: false };
    return started.map(({ number, name, conclusion }) => {
      const result = conclusion === "" ? undefined : resultOf(conclusion);
      const step = { id: number, name, result, url: `${build.url}#step:${number}:1`, links: [] };
      this.#views.set(step, view);
      return step;
    });
  }

  async logsOf(_build: Build, step: Step): Promise<LogSource[]> {
    const view = this.#views.get(step);
    const own = view?.failed.find(({ number }) => number === step.id);
    if (!view || (!own && view.isRestGiven)) return [];
    view.isRestGiven ||= !own;
    const log: LogSource = { kind: "log", name: "log", url: step.url, read: () => this.#output(view, own) };
    return own === view.failed.at(-1) ? [log, ...(await this.#resultFiles(view, step.url))] : [log];
  }

  /** GitHub keeps no test results of its own. */
  async recordedTestsOf(): Promise<undefined> {
    return undefined;
  }

  async *#output({ job, failed }: JobView, own: JobStep | undefined): AsyncGenerator<Uint8Array> {
    let isEmpty = true;
    for await (const chunk of outputOf(this.#download(job), failed, own)) {
      isEmpty = false;
      yield chunk;
    }
    // A failed step prints at least its exit code, so the log's times do not fit the steps'.
    if (isEmpty && own && own === failed[0]) yield* outputOf(this.#download(job), [], undefined);
  }

  #download({ id }: Job): AsyncIterable<Buffer> {
    return this.#api.download(`actions/jobs/${id}/logs`);
  }

  /** Triage reads only so many files, so those with failures come first. */
  async #resultFiles(view: JobView, url: string): Promise<LogSource[]> {
    const files: ArchivedFile[] = [];
    for (const artifact of (await this.#artifactsOf(view)).slice(0, MOST_ARTIFACTS)) {
      files.push(...(await this.#unpack(artifact)));
    }
    const failing = new Set(files.filter(({ content }) => content.includes("<failure") || content.includes("<error")));
    return [...new Set([...failing, ...files])].map(({ name, content }) => ({
      kind: "file",
      name,
      url,
      async *read() {
        yield content;
      },
    }));
  }

  /** Artifacts belong to a run. One is a job's own if no other job ran when it was made, or if the job's log names it. */
  async #artifactsOf({ runId, job, allJobs }: JobView): Promise<Artifact[]> {
    const path = `actions/runs/${runId}/artifacts`;
    const listed = await unlessMissing(allPages((query) => this.#readArtifacts(path, query), MOST_ARTIFACT_PAGES));
    const candidates = (listed ?? []).filter(
      (one) => !one.isExpired && RESULTS_ARTIFACT.test(one.name) && wasRunningAt(job, one.createdAt),
    );
    const isAlone = ({ createdAt }: Artifact): boolean =>
      allJobs.every((other) => other === job || !wasRunningAt(other, createdAt));
    if (candidates.every(isAlone)) return candidates;
    const namedIds = await unlessMissing(artifactIdsIn(this.#download(job)));
    return candidates.filter((one) => isAlone(one) || namedIds?.has(one.id));
  }

  async #unpack({ id, name, bytes }: Artifact): Promise<ArchivedFile[]> {
    try {
      if (bytes > MOST_ARCHIVE_BYTES) throw new ArchiveError(`it is over ${MOST_ARCHIVE_BYTES / 2 ** 20} MB`);
      return (await unlessMissing(resultFilesIn(this.#api.download(`actions/artifacts/${id}/zip`)))) ?? [];
    } catch (error) {
      if (!(error instanceof ArchiveError)) throw error;
      this.#log.warn({ artifact: name, cause: error.message }, "An artifact is not read");
      return [];
    }
  }
}

function wasRunningAt({ conclusion, startedAt = 0, endedAt = Number.POSITIVE_INFINITY }: Job, at?: number): boolean {
  return conclusion !== "skipped" && (at === undefined || (startedAt <= at && at <= endedAt + SECOND_MS));
}
