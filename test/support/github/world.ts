// What a repository on the stand-in holds, and how its runs start, end and are repeated.
import { createHash } from "node:crypto";
import type { Clock } from "../../../src/runtime/clock.ts";

export interface Commit {
  sha: string;
  parent: Commit | undefined;
  author: string;
  email: string;
  message: string;
  at: number;
}

export interface Workflow {
  id: number;
  name: string;
  jobs: string[];
  state: string;
  /** Undefined if it has no `workflow_dispatch` trigger. */
  inputs?: string[] | undefined;
  runCount: number;
}

export interface Step {
  name: string;
  conclusion: string | null;
  output?: string;
}

export interface Job {
  id: number;
  name: string;
  status: "queued" | "in_progress" | "completed";
  conclusion: string | null;
  startedAt: number;
  endedAt?: number;
  steps: Step[];
}

export interface Run {
  id: number;
  workflow: Workflow;
  number: number;
  event: string;
  branch: string;
  commit: Commit;
  fork?: string | undefined;
  inputs?: object;
  createdAt: number;
  updatedAt: number;
  attempts: { startedAt: number; jobs: Job[]; conclusion: string | null }[];
  artifacts: { id: number; name: string; zip: Buffer; at: number }[];
}

export type RunOptions = Partial<Pick<Run, "event" | "branch" | "commit" | "fork" | "inputs">> & { isQueued?: boolean };
/** A conclusion, or the steps that lead to one. */
export type Ending = string | Step[];

/** The steps of a job whose runner was lost. */
export const LOST_RUNNER: Step[] = [{ name: "Test", conclusion: null }];

export const latest = (run: Run) => run.attempts[run.attempts.length - 1];

export function statusOf({ jobs, conclusion }: Run["attempts"][number]) {
  if (conclusion) return "completed";
  return jobs.every(({ status }) => status === "queued") ? "queued" : "in_progress";
}

export class World {
  readonly workflows: Workflow[] = [];
  /** Oldest first. */
  runs: Run[] = [];
  readonly commits = new Map<string, Commit>();
  readonly heads = new Map<string, Commit>();
  readonly #clock: Pick<Clock, "now">;
  /** Real ids have passed 32 bits. */
  #lastId = 20_000_000_000;

  constructor(workflows: Record<string, string[]>, clock: Pick<Clock, "now">) {
    this.#clock = clock;
    for (const [name, jobs] of Object.entries(workflows)) this.addWorkflow(name, jobs);
    this.push("root");
  }

  /** GitHub's times are whole seconds. */
  now() {
    return Math.floor(this.#clock.now() / 1000) * 1000;
  }

  nextId() {
    this.#lastId += 7;
    return this.#lastId;
  }

  addWorkflow(name: string, jobs: string[]) {
    const workflow = { id: 100 + this.workflows.length, name, jobs, state: "active", inputs: ["level"], runCount: 0 };
    this.workflows.push(workflow);
    return workflow;
  }

  workflow(name: string) {
    const found = this.workflows.find((one) => one.name === name);
    if (!found) throw new Error(`There is no workflow ${name}.`);
    return found;
  }

  /** With a `parent` that is not the branch's head, this is a force-push. */
  push(
    author: string,
    options: Partial<Pick<Commit, "parent" | "sha" | "email" | "message">> & { branch?: string } = {},
  ) {
    const { branch = "main", parent = this.heads.get(branch) ?? this.heads.get("main") } = options;
    const sha = options.sha ?? createHash("sha1").update(String(this.nextId())).digest("hex");
    const { email = `${author}@example.org`, message = "Work\n\nMore." } = options;
    const commit = { sha, parent, author, email, message, at: this.now() };
    this.commits.set(sha, commit);
    this.heads.set(branch, commit);
    return commit;
  }

  start(name: string, { isQueued = false, ...options }: RunOptions = {}) {
    const workflow = this.workflow(name);
    const branch = options.branch ?? "main";
    const jobs = workflow.jobs.map((job) => this.#newJob(job, isQueued));
    const run: Run = {
      id: this.nextId(),
      workflow,
      number: ++workflow.runCount,
      event: "push",
      branch,
      commit: (this.heads.get(branch) ?? this.heads.get("main")) as Commit,
      createdAt: this.now(),
      updatedAt: this.now(),
      attempts: [{ startedAt: this.now(), jobs, conclusion: null }],
      artifacts: [],
      ...options,
    };
    this.runs.push(run);
    return run;
  }

  endJob(run: Run, name: string, ending: Ending) {
    const attempt = latest(run);
    const job = attempt.jobs.find((one) => one.name === name && one.status !== "completed");
    if (!job) throw new Error(`Run ${run.number} has no unfinished job ${name}.`);
    const steps = typeof ending === "string" ? [{ name: "Test", conclusion: ending }] : ending;
    const ofSteps = steps.every(({ conclusion }) => conclusion === "success") ? "success" : "failure";
    const conclusion = typeof ending === "string" ? ending : ofSteps;
    Object.assign(job, { status: "completed", conclusion, steps, endedAt: this.now() });
    run.updatedAt = this.now();
    if (attempt.jobs.some(({ status }) => status !== "completed")) return;
    const conclusions = attempt.jobs.map((one) => one.conclusion);
    attempt.conclusion = ["failure", "cancelled"].find((one) => conclusions.includes(one)) ?? "success";
  }

  /** Ends every unfinished job, as given by name and else as `others`. */
  end(run: Run, endings: Record<string, Ending> = {}, others = "success") {
    for (const { name, status } of latest(run).jobs)
      if (status !== "completed") this.endJob(run, name, endings[name] ?? others);
    return run;
  }

  /** A whole run at once. */
  run(name: string, endings: Record<string, Ending> = {}, options: RunOptions = {}) {
    return this.end(this.start(name, options), endings);
  }

  failToStart(name: string) {
    const run = this.start(name);
    Object.assign(latest(run), { jobs: [], conclusion: "startup_failure" });
    return run;
  }

  /** The jobs that are not repeated get new ids too, and keep their times and results. */
  rerun(run: Run, isRepeated: (job: Job) => boolean = ({ conclusion }) => conclusion !== "success") {
    const jobs = latest(run).jobs.map((job) =>
      isRepeated(job) ? this.#newJob(job.name, false) : { ...job, id: this.nextId() },
    );
    run.attempts.push({ startedAt: this.now(), jobs, conclusion: null });
    run.updatedAt = this.now();
    return run;
  }

  upload(run: Run, name: string, zip: Buffer) {
    const id = this.nextId();
    run.artifacts.push({ id, name, zip, at: this.now() });
    const output = `Artifact ${name} has been successfully uploaded! Final size is ${zip.length} bytes. Artifact ID is ${id}`;
    return { name: "Upload", conclusion: "success", output };
  }

  #newJob(name: string, isQueued: boolean): Job {
    const status = isQueued ? "queued" : "in_progress";
    return { id: this.nextId(), name, status, conclusion: null, startedAt: this.now(), steps: [] };
  }
}

/** Newest first, starting with the commit itself. */
export function ancestry(commit: Commit | undefined) {
  const line: Commit[] = [];
  for (let one = commit; one; one = one.parent) line.push(one);
  return line;
}
