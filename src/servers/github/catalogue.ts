import { z } from "zod";
import type { Builder, Id } from "../../model/farm.ts";
import { isVerdict } from "../../model/result.ts";
import { DAY_MS } from "../../runtime/clock.ts";
import { resultOf } from "./endings.ts";
import { builderIdOf, SLOTS } from "./ids.ts";
import { isTryRun } from "./origin.ts";
import type { Attempt } from "./runs.ts";
import type { Job, Workflow, WorkflowRun } from "./shapes.ts";

const MOST_JOBS = SLOTS / 2;
/** A job is dropped once its workflow has run for this long without it. */
const LONGEST_ABSENCE_MS = 30 * DAY_MS;

const knownJob = z.object({
  workflowId: z.number(),
  /** Empty for the builder that stands for a workflow of which no job is known. */
  name: z.string(),
  slot: z.number(),
  seenAt: z.number(),
  /** The runs that decide whether it still exists, and the newest of them that had it. */
  home: z.object({ branch: z.string(), event: z.string(), number: z.number(), wasSkipped: z.boolean() }).optional(),
  isGone: z.boolean(),
});

export const savedCatalogue = z.object({ jobs: z.array(knownJob), names: z.array(z.tuple([z.number(), z.string()])) });

export type KnownJob = Readonly<z.output<typeof knownJob>>;
export type SavedCatalogue = z.output<typeof savedCatalogue>;

/**
 * The builders of a repository. GitHub lists workflows but not their jobs, so these are learned from runs, and kept in
 * the cursor. The job "test (linux)" of the workflow "CI" is the builder "CI/test (linux)", with the tag "CI".
 */
export class Catalogue {
  readonly #jobs = new Map<Id, KnownJob>();
  #workflowNames = new Map<number, string>();
  #isLoaded = false;

  /** Whether it has been filled, from a cursor or from recent runs. */
  get isLoaded(): boolean {
    return this.#isLoaded;
  }

  /** What is in memory already is newer, and stays. */
  load({ jobs, names }: SavedCatalogue = { jobs: [], names: [] }): void {
    if (this.#isLoaded) return;
    this.#isLoaded = true;
    for (const job of jobs) this.#put(job);
    this.#workflowNames = new Map([...names, ...this.#workflowNames]);
  }

  save(): SavedCatalogue {
    return { jobs: [...this.#jobs.values()], names: [...this.#workflowNames] };
  }

  get(builderId: Id): KnownJob | undefined {
    return this.#jobs.get(builderId);
  }

  inSlot(slot: number): KnownJob | undefined {
    return [...this.#jobs.values()].find((job) => job.slot === slot);
  }

  /** The jobs that a run can be expected to have: those that last ran, or else the one that stands for the workflow. */
  expectedIn(run: WorkflowRun): KnownJob[] {
    const present = this.#ofWorkflow(run.workflowId).filter(({ name, isGone }) => name !== "" && !isGone);
    const usual = present.filter(({ home }) => home && !home.wasSkipped);
    const expected = usual.length > 0 ? usual : present;
    return expected.length > 0 ? expected : [this.#ensure(run.workflowId, "", run.createdAt)];
  }

  learn({ run, attempt, jobs, isOver }: Attempt, defaultBranch: string): void {
    if (!this.#workflowNames.has(run.workflowId)) this.#workflowNames.set(run.workflowId, run.name);
    const decides = attempt === 1 && !isTryRun(run);
    for (const job of jobs) {
      // A matrix that is skipped or cancelled early is listed under a name that none of its legs has.
      const isKnown = this.#jobs.has(builderIdOf(run.workflowId, job.name));
      if (!isKnown && hasNoVerdict(job)) continue;
      const known = this.#ensure(run.workflowId, job.name, run.createdAt);
      const { branch, event, number } = run;
      const home = { branch, event, number, wasSkipped: job.conclusion === "skipped" };
      const moves = decides && movesHome(known, run, defaultBranch);
      this.#put({ ...known, seenAt: Math.max(known.seenAt, run.createdAt), ...(moves && { home, isGone: false }) });
    }
    if (!decides || !isOver || jobs.length === 0 || !isVerdict(resultOf(run.conclusion))) return;
    for (const known of this.#ofWorkflow(run.workflowId)) {
      if (isMissingFrom(known, run, jobs)) this.#put({ ...known, isGone: true });
    }
  }

  /** `workflows` are all that the repository has now. */
  builders(workflows: readonly Workflow[]): Builder[] {
    for (const { id, name, path } of workflows) {
      // A workflow whose file cannot be read is listed under its path.
      const fileName = path.replace(/.*\//, "");
      const isShared = workflows.some((other) => other.id < id && other.name === name);
      const isUnnamed = name === path || name === "";
      const known = this.#workflowNames.get(id);
      if (!isUnnamed || !known || known === path) this.#workflowNames.set(id, isUnnamed || isShared ? fileName : name);
    }
    const activeIds = new Set(workflows.filter(({ state }) => state === "active").map(({ id }) => id));
    const withJobs = new Set(
      [...this.#jobs.values()].flatMap((job) => (job.name && !job.isGone ? job.workflowId : [])),
    );
    for (const id of activeIds) if (!withJobs.has(id)) this.#ensure(id, "", 0);

    return [...this.#jobs].map(([id, { workflowId, name, isGone }]) => {
      const workflow = this.#workflowNames.get(workflowId) || `workflow ${workflowId}`;
      const isConfigured = activeIds.has(workflowId) && (name === "" ? !withJobs.has(workflowId) : !isGone);
      return { id, name: name === "" ? workflow : `${workflow}/${name}`, tags: [workflow], isConfigured };
    });
  }

  #ofWorkflow(workflowId: number): KnownJob[] {
    return [...this.#jobs.values()].filter((job) => job.workflowId === workflowId);
  }

  #ensure(workflowId: number, name: string, seenAt: number): KnownJob {
    const known = this.#jobs.get(builderIdOf(workflowId, name));
    if (known) return known;
    const all = [...this.#jobs.values()];
    if (all.length >= MOST_JOBS) {
      const oldest = all.reduce((one, other) => (other.seenAt < one.seenAt ? other : one));
      this.#jobs.delete(builderIdOf(oldest.workflowId, oldest.name));
    }
    const taken = new Set(all.map(({ slot }) => slot));
    let slot = 1;
    while (taken.has(slot)) slot++;
    return this.#put({ workflowId, name, slot, seenAt, isGone: false });
  }

  #put(job: KnownJob): KnownJob {
    this.#jobs.set(builderIdOf(job.workflowId, job.name), job);
    return job;
  }
}

function hasNoVerdict({ isOver, conclusion }: Job): boolean {
  return isOver && !isVerdict(resultOf(conclusion));
}

/** A job's home is the default branch while it runs there, and else the branch that ran it last. */
function movesHome({ home, isGone }: KnownJob, run: WorkflowRun, defaultBranch: string): boolean {
  if (!home) return true;
  if (run.branch === defaultBranch) return home.branch !== defaultBranch || run.number >= home.number;
  return run.number >= home.number && (isGone || home.branch !== defaultBranch);
}

function isMissingFrom({ name, home, seenAt }: KnownJob, run: WorkflowRun, jobs: readonly Job[]): boolean {
  // A skipped "test" stands for its legs, such as "test (linux)", and for the jobs that it calls, such as "test / unit".
  const standsForIt = (job: Job): boolean =>
    job.name === name || (hasNoVerdict(job) && name.startsWith(job.name.replace(/\$\{\{.*/, "")));
  if (name === "" || jobs.some(standsForIt)) return false;
  const isAtHome = home?.branch === run.branch && home.event === run.event && home.number < run.number;
  return isAtHome || run.createdAt - seenAt > LONGEST_ABSENCE_MS;
}
