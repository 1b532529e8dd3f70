import { z } from "zod";
import type { Build, Id } from "../../model/farm.ts";
import { branchName } from "../../model/revisions.ts";
import { backOffMs } from "../../net/back-off.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import { parseJson } from "../../runtime/json.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Control, ForceOrder } from "../abilities.ts";
import { RefusedError, tryOnce, UnconfirmedError } from "../errors.ts";
import type { Api } from "./api.ts";
import type { Builds } from "./builds.ts";
import type { KnownJob } from "./catalogue.ts";
import { mostTelling, resultOf } from "./endings.ts";
import { parseBuildId, queueIdOf } from "./ids.ts";
import type { Runs } from "./runs.ts";
import type { WorkflowRun } from "./shapes.ts";

const MOST_INPUTS = 25;
/** A dispatched run is looked for over about ten seconds. */
const SEARCH = { tries: 8, firstMs: 100, longestMs: 3 * SECOND_MS };

const dispatched = z.object({ workflow_run_id: z.number() });

interface Parts {
  readonly api: Api;
  readonly runs: Runs;
  readonly builds: Builds;
  readonly runtime: Runtime;
}

/** Starts, repeats and stops workflow runs. Actions does none of these for one job alone, apart from repeating it. */
export class RunControl implements Control {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async force(order: ForceOrder): Promise<{ queueId: number }> {
    const { api, runs, builds } = this.#parts;
    const objection = objectionTo(order);
    if (objection) throw new RefusedError(objection);
    const { workflowId, slot } = this.#jobOf(order.builder.id);
    const ref = order.branch ?? (await builds.repository()).defaultBranch;
    const list = async (): Promise<WorkflowRun[]> =>
      (await runs.list({ event: "workflow_dispatch" }, workflowId)).value;
    const earlierIds = new Set((await list()).map(({ id }) => id));

    // Enterprise Server 3.19 does not say which run it has started, and does not know the field that asks for that.
    const isEnterprise = api.lastHeaders["x-github-enterprise-version"] !== undefined;
    const body = {
      ref,
      inputs: Object.fromEntries(order.properties),
      ...(!isEnterprise && { return_run_details: true }),
    };
    const id = parseJson(
      await api.order(`actions/workflows/${workflowId}/dispatches`, body),
      dispatched,
    )?.workflow_run_id;
    const run = await this.#search(async () => {
      if (id !== undefined) return runs.byId(id);
      const [only, rival] = (await list()).filter((one) => !earlierIds.has(one.id) && one.branch === branchName(ref));
      return rival ? undefined : only;
    });
    if (!run) throw new UnconfirmedError("GitHub took the order, but I cannot tell which run it started.");
    return { queueId: queueIdOf(run, slot) };
  }

  /** Repeats all the failed jobs of the build's run or, if this job did not fail, this job alone. */
  async rebuild(build: Build): Promise<number> {
    const { api, runs } = this.#parts;
    const { runId, jobName } = parseBuildId(build.id);
    const { slot } = this.#jobOf(build.builderId);
    const run = await runs.byId(runId);
    if (!run) throw new RefusedError("GitHub no longer has that run.");
    if (!run.isOver) throw new RefusedError("Actions repeats a job only once its whole run is over. Try again then.");

    const jobs = (await runs.jobsOf(run, run.attempt)) ?? [];
    const job = mostTelling(jobs.filter(({ name }) => name === jobName));
    if (!job) await api.order(`actions/runs/${runId}/rerun`);
    else if (resultOf(job.conclusion) === "failure") await api.order(`actions/runs/${runId}/rerun-failed-jobs`);
    else await api.order(`actions/jobs/${job.id}/rerun`);
    return queueIdOf({ number: run.number, attempt: run.attempt + 1 }, slot);
  }

  async stop(build: Build): Promise<void> {
    await this.#parts.api.order(`actions/runs/${parseBuildId(build.id).runId}/cancel`);
  }

  #jobOf(builderId: Id): KnownJob {
    const job = this.#parts.builds.catalogue.get(builderId);
    if (!job) throw new RefusedError("I have yet to read that job's workflow. Try again in a while.");
    return job;
  }

  async #search(look: () => Promise<WorkflowRun | undefined>): Promise<WorkflowRun | undefined> {
    const { clock, signal } = this.#parts.runtime;
    for (let tries = 0; tries < SEARCH.tries && !signal.aborted; tries++) {
      if (tries > 0) await clock.sleep(backOffMs(SEARCH, tries - 1), signal);
      const run = await tryOnce(look);
      if (run) return run;
    }
    return undefined;
  }
}

function objectionTo(order: ForceOrder): string | undefined {
  if (order.revision) {
    return "GitHub Actions cannot build a given revision, only the head of a branch or tag. Use --branch, or rebuild a run of it.";
  }
  const foreign = (["scheduler", "codebase", "project"] as const).find((option) => order[option]);
  if (foreign) return `GitHub Actions has no ${foreign}s. Leave out --${foreign}.`;
  return order.properties.size > MOST_INPUTS ? `A workflow takes at most ${MOST_INPUTS} inputs.` : undefined;
}
