// The server contract on the stand-in. Each of its builders is a workflow with the one job "job".
import { beforeEach, describe, expect } from "vitest";
import type { Result } from "../../../src/model/result.ts";
import type { Abilities } from "../../../src/servers/abilities.ts";
import type { BuildServer } from "../../../src/servers/build-server.ts";
import type { ScriptedCommit } from "../../support/farm.ts";
import { WEB_URL } from "../../support/github/json.ts";
import { LOST_RUNNER, latest, type Run, type World } from "../../support/github/world.ts";
import { zipOf } from "../../support/github/zip.ts";
import type { BuildEvidence, StepEvidence } from "../../support/simulated-logs.ts";
import { clientOf, present } from "../client.ts";
import { logContract } from "../contract/logs.ts";
import { serverContract } from "../contract/server.ts";
import type { ScriptedServer, Traits } from "../contract/stage.ts";
import { connectToStandIn } from "./connection.ts";

const ACTIONS: Traits = {
  about: {
    product: "GitHub Actions",
    homePage: "https://docs.github.com/actions",
    version: "",
    publicUrl: `${WEB_URL}/actions`,
  },
  lacks: ["live", "workers", "admin"],
  causes: {
    success: /^$/,
    failure: /^Test failed$/,
    exception: /^the runner was lost$/,
    cancelled: /^$/,
    skipped: /^$/,
  },
  tags: ["gcc 13/é"],
  keepsReasons: false,
  urlOf: () => expect.stringMatching(`^${WEB_URL}/actions/runs/\\d+/job/\\d+$`),
};

let connection: Awaited<ReturnType<typeof connectToStandIn>>;
beforeEach(async () => {
  connection = await connectToStandIn({});
});

function stage() {
  const { world, server } = connection;
  // The contract calls only the abilities that the traits do not rule out.
  const client = clientOf(server as BuildServer & Abilities, (name) => `${name}/job`);
  const farm = scripted(world);

  async function built(result: Result, evidence: BuildEvidence) {
    const { before = [], after = [], files } = evidence;
    const run = world.start(world.addWorkflow("linux", ["job"]).name);
    const stepOf = ({ step = "test", log = "" }: StepEvidence, conclusion = "success") => ({
      name: step,
      conclusion,
      output: log.replace(/\n$/, ""),
    });
    const steps = [...before.map((one) => stepOf(one)), stepOf(evidence, result), ...after.map((one) => stepOf(one))];
    if (files) steps.push(world.upload(run, "results", zipOf(files)));
    world.endJob(run, "job", steps);
    return client.build("linux", run.number);
  }
  return { ...client, farm, built };
}

function scripted(world: World): ScriptedServer {
  const handedOut = (run: Run) => ({
    number: run.number,
    revision: run.commit.sha,
    end: async (result: Result) => world.endJob(run, "job", result === "exception" ? LOST_RUNNER : result),
  });
  async function push({ author = "Ada <ada@example.org>", revision, comments, branch }: ScriptedCommit = {}) {
    const [name, email] = author.split(/ <|>/);
    world.push(name, { email, branch, sha: revision, message: comments });
  }
  async function start(builder: string, commit?: ScriptedCommit) {
    if (!world.workflows.some(({ name }) => name === builder)) world.addWorkflow(builder, ["job"]);
    await push(commit);
    return handedOut(world.start(builder, { branch: commit?.branch ?? "main" }));
  }
  return {
    push,
    start,
    async finish(builder, ...results) {
      for (const result of results) await (await start(builder)).end(result);
    },
    async nextBuild(builder) {
      const run = present(world.runs.findLast((one) => one.workflow.name === builder && !latest(one).conclusion));
      latest(run).jobs[0].status = "in_progress";
      return handedOut(run);
    },
  };
}

serverContract(stage, ACTIONS);
describe("logs", () => logContract(stage, "Process completed with exit code 1.\n"));
