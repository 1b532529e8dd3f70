// What the stand-in answers below /repos/OWNER/NAME.
import * as json from "./json.ts";
import { ancestry, latest, type Run, statusOf, type World } from "./world.ts";

export interface Call {
  url: URL;
  body: Record<string, unknown>;
  isEnterprise: boolean;
}

export interface Reply {
  status?: number;
  body?: unknown;
  headers?: Record<string, string>;
  /** Served by another host, to which the answer redirects. */
  file?: string | Buffer;
}

type Route = [pattern: string, answer: (call: Call, ...parts: string[]) => Reply | undefined];

export const refusal = (status: number, message: string): Reply => ({
  status,
  body: { message, documentation_url: json.SITE },
});

function paged<Item>({ url }: Call, items: Item[], wrap: (page: Item[]) => unknown): Reply {
  const size = Math.min(Number(url.searchParams.get("per_page") ?? 30), 100);
  const page = Number(url.searchParams.get("page") ?? 1);
  const next = new URL(url);
  next.searchParams.set("page", String(page + 1));
  const body = wrap(items.slice((page - 1) * size, page * size));
  return { body, headers: page * size < items.length ? { link: `<${next}>; rel="next"` } : {} };
}

const listed = <Item>(call: Call, key: string, items: Item[], show: (item: Item) => unknown, total = items.length) =>
  paged(call, items, (page) => ({ total_count: total, [key]: page.map((item) => show(item)) }));

function listRuns(call: Call, runs: Run[]) {
  const [branch, event, status, created] = ["branch", "event", "status", "created"].map((name) =>
    call.url.searchParams.get(name),
  );
  const [from = 0, until = Number.POSITIVE_INFINITY] = created?.split("..").map(Date.parse) ?? [];
  const found = runs.filter(
    (run) =>
      run.createdAt >= from &&
      run.createdAt <= until &&
      run.branch === (branch ?? run.branch) &&
      run.event === (event ?? run.event) &&
      (!status || statusOf(latest(run)) === status),
  );
  const shown = found.toReversed().slice(0, branch || event || status || created ? 1000 : undefined);
  return listed(call, "workflow_runs", shown, json.run, found.length);
}

export function routesOf(world: World): Route[] {
  const withRun =
    (answer: (run: Run, call: Call, attempt: number) => Reply | undefined): Route[1] =>
    (call, id, attempt) => {
      const run = world.runs.find((one) => one.id === Number(id));
      return run && Number(attempt ?? 1) <= run.attempts.length ? answer(run, call, Number(attempt)) : undefined;
    };
  const findJob = (id: string) => {
    for (const run of world.runs.toReversed()) {
      for (const [index, { jobs }] of run.attempts.entries()) {
        const job = jobs.find((one) => one.id === Number(id));
        if (job) return { run, job, attempt: index + 1 };
      }
    }
  };
  const rerun = (run: Run, isRepeated?: Parameters<World["rerun"]>[1]): Reply => {
    if (!latest(run).conclusion) return refusal(403, "This workflow is already running");
    world.rerun(run, isRepeated);
    return { status: 201, body: {} };
  };
  const commitAt = (name: string | null) =>
    world.heads.get(name ?? "main") ?? [...world.commits.values()].find(({ sha }) => name && sha.startsWith(name));

  function dispatch({ body, isEnterprise }: Call, id: string): Reply | undefined {
    const workflow = world.workflows.find((one) => one.id === Number(id));
    if (!workflow) return undefined;
    const inputs = Object(body.inputs);
    const unexpected = Object.keys(inputs).filter((name) => !workflow.inputs?.includes(name));
    if (!workflow.inputs) return refusal(422, "Workflow does not have 'workflow_dispatch' trigger");
    if (!world.heads.has(String(body.ref))) return refusal(422, `No ref found for: ${body.ref}`);
    if (unexpected.length > 0) return refusal(422, `Unexpected inputs provided: ${JSON.stringify(unexpected)}`);
    const run = world.start(workflow.name, {
      event: "workflow_dispatch",
      branch: String(body.ref),
      inputs,
      isQueued: true,
    });
    if (isEnterprise || !body.return_run_details) return { status: 204 };
    return { body: { workflow_run_id: run.id, run_url: json.SITE, html_url: json.SITE } };
  }

  function compare(call: Call, baseName: string, headName: string): Reply | undefined {
    const [base, head] = [commitAt(baseName), commitAt(headName)];
    if (!base || !head) return undefined;
    const [ofBase, ofHead] = [ancestry(base), ancestry(head)];
    const ahead = ofHead.filter((one) => !ofBase.includes(one)).reverse();
    const behind = ofBase.filter((one) => !ofHead.includes(one)).length;
    const ifAhead = behind > 0 ? "diverged" : "ahead";
    return paged(call, ahead, (page) => ({
      ...json.urls("html permalink diff patch"),
      ...{ base_commit: json.commit(base), merge_base_commit: json.commit(ofBase[behind] ?? base) },
      status: ahead.length > 0 ? ifAhead : behind > 0 ? "behind" : "identical",
      ...{ ahead_by: ahead.length, behind_by: behind, total_commits: ahead.length, commits: page.map(json.commit) },
    }));
  }

  return [
    ["GET ", () => ({ body: json.repository() })],
    ["GET /actions/workflows", (call) => listed(call, "workflows", world.workflows, json.workflow)],
    [
      "GET /actions/workflows/(\\d+)/runs",
      (call, id) =>
        listRuns(
          call,
          world.runs.filter((run) => run.workflow.id === Number(id)),
        ),
    ],
    ["POST /actions/workflows/(\\d+)/dispatches", dispatch],
    ["GET /actions/runs", (call) => listRuns(call, world.runs)],
    ["GET /actions/runs/(\\d+)", withRun((run) => ({ body: json.run(run) }))],
    ["GET /actions/runs/(\\d+)/attempts/(\\d+)", withRun((run, _, attempt) => ({ body: json.run(run, attempt) }))],
    [
      "GET /actions/runs/(\\d+)/attempts/(\\d+)/jobs",
      withRun((run, call, attempt) =>
        listed(call, "jobs", run.attempts[attempt - 1].jobs, (job) => json.job(job, run, attempt)),
      ),
    ],
    [
      "GET /actions/runs/(\\d+)/artifacts",
      withRun((run, call) => listed(call, "artifacts", run.artifacts, json.artifact)),
    ],
    ["POST /actions/runs/(\\d+)/rerun", withRun((run) => rerun(run, () => true))],
    ["POST /actions/runs/(\\d+)/rerun-failed-jobs", withRun((run) => rerun(run))],
    [
      "POST /actions/runs/(\\d+)/cancel",
      withRun((run) => {
        if (latest(run).conclusion) return refusal(409, "Cannot cancel a workflow run that is completed.");
        world.end(run, {}, "cancelled");
        return { status: 202, body: {} };
      }),
    ],
    [
      "(GET|POST) /actions/jobs/(\\d+)(/logs|/rerun|)",
      (_, __, id, action) => {
        const found = findJob(id);
        if (!found) return undefined;
        if (action === "/rerun") return rerun(found.run, (job) => job === found.job);
        return action ? { file: json.log(found.job) } : { body: json.job(found.job, found.run, found.attempt) };
      },
    ],
    [
      "GET /actions/artifacts/(\\d+)/zip",
      (_, id) => {
        const found = world.runs.flatMap((run) => run.artifacts).find((one) => one.id === Number(id));
        return found && { file: found.zip };
      },
    ],
    ["GET /compare/(\\w+)\\.\\.\\.(\\w+)", compare],
    [
      "GET /commits",
      (call) => {
        const head = commitAt(call.url.searchParams.get("sha"));
        return head && paged(call, ancestry(head), (page) => page.map(json.commit));
      },
    ],
  ];
}
