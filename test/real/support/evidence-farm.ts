import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { cpSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import got from "got";
import type { Result } from "../../../src/model/result.ts";
import { freePort } from "../../support/free-port.ts";
import {
  type BuildEvidence,
  type HookedCommit,
  resultSetsOf,
  type StepEvidence,
} from "../../support/simulated-logs.ts";
import { baseChange, type HookCall } from "./hook-payloads.ts";
import { type BuildbotVersion, LIT_COMMAND } from "./install.ts";
import { createMasterClient } from "./master-client.ts";
import { createMasterProcess } from "./master-process.ts";
import { createProject, type ProjectCommit } from "./project-repository.ts";

/**
 * Each checks the project out with git, compiles it with gcc and has a step "test". The last prints no results: it
 * uploads and links app.sum in a further step, "upload".
 */
export type ToolBuilder = "lit" | "dejagnu" | "dejagnu-upload";

export interface EndedBuild {
  readonly id: number;
  readonly number: number;
  readonly revision: string;
}

const REPOSITORY = "https://git.example.org/app";
const SCHEDULED = "The AnyBranchScheduler scheduler named 'commits' triggered this build";

/** A real master whose worker runs real test tools, with the change hooks on and a GitPoller. */
export async function startEvidenceFarm(options: { version: BuildbotVersion; publicUrl?: string }) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}/`;
  const github = await startGithubApi();
  const master = createMasterProcess(options.version);
  const { directory } = master;
  const { act, get, control } = createMasterClient(url);
  const project = createProject(join(directory, "project.git"));
  const polled = createProject(join(directory, "polled.git"));
  const changeIds = new Map<string, number>();

  async function hook({ dialect, ...request }: HookCall) {
    await got.post(`${url}change_hook/${dialect}`, request);
  }

  async function push(commit: HookedCommit = {}) {
    const { revision = randomBytes(20).toString("hex"), patch: _, ...fields } = commit;
    const defaults = { branch: "main", author: "Ada <ada@example.org>", comments: "Change something" };
    await hook(baseChange({ ...defaults, repository: REPOSITORY, ...fields, revision }));
    changeIds.set(revision, (await get("changes?order=-changeid&limit=1")).changes[0].changeid);
    return revision;
  }

  async function ended(requestId: number, revision: string): Promise<EndedBuild> {
    await act("wait_for", { request_id: requestId });
    const [{ buildid: id, number }] = (await get(`buildrequests/${requestId}/builds`)).builds;
    return { id, number, revision };
  }

  async function build(builder: string, revision: string) {
    if (!changeIds.has(revision)) await push({ revision });
    return ended(await act("request", { builder, source: changeIds.get(revision), reason: SCHEDULED }), revision);
  }

  async function tryOut(builder: string, revision: string, author: string, patch: string) {
    const patchFields = {
      patch_body: patch,
      patch_level: 1,
      patch_subdir: "",
      patch_author: author,
      patch_comment: "",
    };
    const source = { codebase: "", project: "", repository: REPOSITORY, branch: "main", revision, ...patchFields };
    return ended(await act("request", { builder, source, reason: `'try' job by user ${author}` }), revision);
  }

  function planned(evidence: StepEvidence & { result?: Result }, index: number) {
    const { step: name = "test", result = "success", log, timesOut = false, logs = {}, links = {} } = evidence;
    const logFile = log !== undefined || timesOut ? join(directory, `output-${index}.txt`) : undefined;
    if (logFile) writeFileSync(logFile, log ?? "");
    const files = Object.entries(evidence.files ?? {}).map(([file, bytes]) => [
      file,
      Buffer.from(bytes).toString("base64"),
    ]);
    const resultSets = resultSetsOf(evidence);
    return { name, result, logFile, timesOut, logs, links, files: Object.fromEntries(files), resultSets };
  }

  const farm = {
    url,
    get,
    control,
    log: master.log,
    /** Calls one of the master's own change hooks, with a payload from hook-payloads.ts. */
    hook,
    /** Submits a change through the base hook. Nothing builds it. */
    push,
    /** Commits to the project and tells the master. Nothing builds it yet. Resolves to the revision. */
    commit: (commit?: ProjectCommit) => push(project.commit(commit)),
    /** Runs one whole build, by default of the project's newest commit. */
    build: (builder: ToolBuilder, revision = project.head()) => build(builder, revision),
    /** Runs a try build of a patch on the project's newest commit. */
    tryOut: (builder: ToolBuilder, change: ProjectCommit) =>
      tryOut(builder, project.head(), change.author ?? "Ada <ada@example.org>", project.patch(change)),
    /** Builds the change that the master took in last, as a scheduler would. */
    async buildNewest(builder: ToolBuilder | "planned") {
      const [{ changeid, revision }] = (await get("changes?order=-changeid&limit=1")).changes;
      changeIds.set(revision, changeid);
      return build(builder, revision);
    },
    async rebuild({ id, revision }: EndedBuild) {
      const [, requestIds] = await control(`builds/${id}`, "rebuild");
      return ended(Number(Object.values(requestIds)[0]), revision);
    },
    /** What the step "test" of a build printed. */
    async testLog(builder: ToolBuilder, number: number) {
      const [{ logid }] = (await get(`builders/${builder}/builds/${number}/steps/test/logs`)).logs;
      return got(`${url}api/v2/logs/${logid}/raw`).text();
    },
    /** Gives the next builds of the builder "planned" one step, with this result. */
    plan: (result: Result) => act("plan", { steps: [planned({ result }, 0)] }),
    /** Runs one whole build of the builder "planned", as `runWithLog` does on the simulated master. */
    async run(result: Result, evidence: BuildEvidence = {}) {
      const { before = [], after = [], commit = {} } = evidence;
      await act("plan", { steps: [...before, { ...evidence, result }, ...after].map(planned) });
      const { revision = "", author = "Ada <ada@example.org>" } = commit;
      if (commit.patch) return tryOut("planned", revision, author, "--- a/README\n+++ b/README\n");
      return build("planned", changeIds.has(revision) ? revision : await push(commit));
    },
    /** Commits to the repository of the poller, whose name ends in `/polled.git`, without telling the master. */
    commitUnseen: async (comments: string) => void polled.commit({ comments }),
    async close() {
      await master.stop("SIGKILL");
      master.remove();
      github.server.close().closeAllConnections();
    },
  };

  cpSync(new URL("master/evidence.cfg", import.meta.url), join(directory, "master.cfg"));
  master.configure({
    port,
    publicUrl: options.publicUrl ?? url,
    builders: [{ name: "linux", tags: [], workers: ["w1"], force: "none" }],
    workers: ["w1"],
    disconnectedWorkers: [],
    collapseRequests: false,
    missingTimeout: 3600,
    lit: LIT_COMMAND,
    githubApi: github.url,
  });
  try {
    master.start();
    await master.until("it was ready", () => act<boolean>("is_ready", { directory }).catch(() => false));
    await master.until("its first poll", () => act<boolean>("has_polled"));
    await act("serve_files");
  } catch (error) {
    await farm.close();
    throw error;
  }
  return farm;
}

/** For a pull request, the GitHub hook asks for the head commit's message and for the files. */
async function startGithubApi() {
  const server = createServer(({ url }, response) => {
    const answer = url?.endsWith("/files") ? [{ filename: "main.c" }] : { commit: { message: "Change something" } };
    response.setHeader("content-type", "application/json").end(JSON.stringify(answer));
  });
  const port = await freePort();
  await once(server.listen(port, "127.0.0.1"), "listening");
  return { server, url: `http://127.0.0.1:${port}` };
}
