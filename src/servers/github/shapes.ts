// GitHub's JSON, cut down to what the bot uses. Words such as conclusions stay text, since GitHub adds new ones.
import { z } from "zod";

/** A matrix can put whole objects into a job's name. */
const LONGEST_NAME = 200;

const optionalText = z
  .string()
  .nullish()
  .transform((text) => text ?? "");
const name = optionalText.transform((text) => text.replace(/\s+/g, " ").trim().slice(0, LONGEST_NAME));
export const time = z.string().transform(Date.parse).pipe(z.number());
const optionalTime = time.nullish().transform((at) => at ?? undefined);
export const account = z.object({ login: z.string().optional() }).nullish();

export const repository = z
  .object({ html_url: z.url({ protocol: /^https?$/ }), default_branch: z.string() })
  .transform(({ html_url, default_branch }) => ({ url: html_url, defaultBranch: default_branch }));

export const workflow = z.object({ id: z.number(), name, path: z.string(), state: z.string() });

const repositoryName = z.object({ full_name: z.string() }).nullish();

/** A workflow run, as its latest attempt stands. */
export const workflowRun = z
  .object({
    id: z.number(),
    workflow_id: z.number(),
    name,
    run_number: z.number(),
    run_attempt: z.number().default(1),
    event: z.string(),
    status: optionalText,
    conclusion: optionalText,
    head_branch: optionalText,
    head_sha: z.string(),
    created_at: time,
    updated_at: time,
    run_started_at: optionalTime,
    actor: account,
    repository: repositoryName,
    head_repository: repositoryName,
    pull_requests: z.array(z.object({ number: z.number(), head: z.object({ ref: z.string() }) })).nullish(),
  })
  .transform((run) => {
    const headName = run.head_repository?.full_name;
    const isFork = headName !== undefined && headName !== (run.repository?.full_name ?? headName);
    const [pull, rival] = (run.pull_requests ?? []).filter(({ head }) => head.ref === run.head_branch);
    return {
      id: run.id,
      workflowId: run.workflow_id,
      name: run.name,
      number: run.run_number,
      attempt: run.run_attempt,
      event: run.event,
      isOver: run.status === "completed",
      conclusion: run.conclusion,
      branch: run.head_branch,
      revision: run.head_sha,
      createdAt: run.created_at,
      updatedAt: run.updated_at,
      startedAt: run.run_started_at ?? run.created_at,
      actor: run.actor?.login,
      forkOwner: isFork ? headName.replace(/\/.*/, "") : undefined,
      // GitHub lists every open pull request with this head, and for a fork's run those that go into the fork.
      pullNumber: isFork || rival ? undefined : pull?.number,
    };
  });

const step = z
  .object({ number: z.number(), name, conclusion: optionalText, started_at: optionalTime, completed_at: optionalTime })
  .transform(({ started_at, completed_at, ...rest }) => ({ ...rest, startedAt: started_at, endedAt: completed_at }));

export const jobSteps = z.object({ steps: z.array(step).default([]) }).transform(({ steps }) => steps);

export const job = z
  .object({
    id: z.number(),
    name,
    run_attempt: z.number().optional(),
    status: z.string(),
    conclusion: optionalText,
    started_at: optionalTime,
    completed_at: optionalTime,
    steps: z.array(step).default([]),
  })
  .transform((job) => ({
    id: job.id,
    name: job.name,
    attempt: job.run_attempt,
    isRunning: job.status === "in_progress",
    isOver: job.status === "completed",
    conclusion: job.conclusion,
    startedAt: job.started_at,
    endedAt: job.completed_at,
    failedStep: job.steps.find(({ conclusion }) => conclusion === "failure")?.name,
    hasUnfinishedStep: job.steps.some(({ conclusion }) => conclusion === ""),
  }));

export const artifact = z
  .object({ id: z.number(), name, size_in_bytes: z.number(), expired: z.boolean(), created_at: optionalTime })
  .transform(({ id, name, size_in_bytes, expired, created_at }) => ({
    id,
    name,
    bytes: size_in_bytes,
    isExpired: expired,
    createdAt: created_at,
  }));

export type Repository = z.output<typeof repository>;
export type Workflow = z.output<typeof workflow>;
export type WorkflowRun = z.output<typeof workflowRun>;
export type Job = z.output<typeof job>;
export type JobStep = z.output<typeof step>;
export type Artifact = z.output<typeof artifact>;

/** A list that GitHub wraps in an object, as in `{"total_count": 1, "jobs": […]}`. */
export function listIn<Item>(key: string, item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.object({ [key]: z.array(item) }).transform((body) => body[key] ?? []);
}
