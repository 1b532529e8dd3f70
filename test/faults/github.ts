import { nextAttempt, runCursor } from "../../src/servers/github/cursor.ts";
import { workflowRun } from "../../src/servers/github/shapes.ts";
import { startCuttableLink } from "../support/cuttable-link.ts";
import * as json from "../support/github/json.ts";
import { type Reply, refusal } from "../support/github/routes.ts";
import { startGithub } from "../support/github/stand-in.ts";
import { type Job, LOST_RUNNER, latest, type Run, type World } from "../support/github/world.ts";
import { SkippingClock } from "../support/skipping-clock.ts";
import { BRANCHES } from "./cast.ts";
import type { Dice } from "./dice.ts";
import type { PlayedBuild } from "./due.ts";
import { createEndings } from "./endings.ts";
import { fault } from "./fault.ts";
import { linkFaults } from "./faults.ts";
import type { StartServer } from "./server.ts";

/** A workflow's name is its jobs' tag. */
const WORKFLOWS = { wide: ["job-1", "job-2"], narrow: ["job-1", "job-2", "job-3", "job-4"] };
const RESULTS = ["success", "success", "success", "failure", "failure", "exception", "cancelled"] as const;
const USUALLY_RUNNING = 8;

export const githubActions: StartServer = async (historyDice, dice) => {
  const clock = new SkippingClock();
  const github = await startGithub({ workflows: WORKFLOWS, clock });
  const link = await startCuttableLink(github.port);
  const { world } = github;

  const answering = (name: string, reply: () => Reply) =>
    fault(
      name,
      "HTTP",
      () => {
        const requests = dice.pick([/./, /./, /\/runs\?/, /\/jobs\?/]);
        github.interfere = (line) => (requests.test(line) ? reply() : undefined);
      },
      () => {
        github.interfere = undefined;
      },
    );
  const spentHour = () => ({
    "x-ratelimit-remaining": "0",
    "x-ratelimit-reset": String(Math.ceil(clock.now() / 1000) + 1),
  });

  return {
    ...playOn(world, clock, historyDice),
    settings: { ...github.section, url: `http://127.0.0.1:${link.port}` },
    faults: [
      ...linkFaults(link),
      answering("HTTP 502", () => ({ status: 502 })),
      answering("HTTP garbage", () => ({ body: "<html>" })),
      answering("secondary rate limit", () => ({ ...refusal(403, "Slow down"), headers: { "retry-after": "1" } })),
      answering("hourly rate limit", () => ({ ...refusal(403, "API rate limit exceeded"), headers: spentHour() })),
    ],
    requestCount: () => github.requests.length,
    // To spare the rate limit, the bot may leave a run unread until it is over.
    isTakenIn(database) {
      const saved = database.value("SELECT record -> '$.cursor' FROM progress");
      const cursor = runCursor.safeParse(JSON.parse(String(saved ?? null))).data;
      const isReported = (run: Run) =>
        cursor && nextAttempt(cursor, workflowRun.parse(json.run(run))) > run.attempts.length;
      return world.runs.toReversed().every((run) => !latest(run).conclusion || isReported(run));
    },
    async close() {
      await Promise.all([link.close(), github.close()]);
      if (github.offences.length > 0) throw new Error(`The bot ${[...new Set(github.offences)].join(", and ")}.`);
    },
  };
};

function playOn(world: World, clock: SkippingClock, dice: Dice) {
  const endingOf = createEndings(dice);
  const finished: PlayedBuild[] = [];
  let isNews = false;

  const running = () =>
    world.runs.flatMap((run) => latest(run).jobs.flatMap((job) => (job.conclusion ? [] : { run, job })));

  function finish({ run, job }: { run: Run; job: Job }) {
    clock.skip(1);
    const { workflow, branch, attempts } = run;
    const builder = `${workflow.name}/${job.name}`;
    const result = isNews ? dice.pick(RESULTS) : "success";
    const { evidence, failing } = endingOf(builder, branch, result);
    const steps = [{ name: evidence.step ?? "test", conclusion: result, output: evidence.log }];
    world.endJob(run, job.name, result === "exception" ? LOST_RUNNER : result === "cancelled" ? result : steps);
    const number = (run.number * 100 + (attempts.length > 1 ? attempts.length : 0)) / 100;
    finished.push({ builder, tags: [workflow.name], branch, number, commit: run.number, result, failing, isNews });
  }

  /** As with a master's retries, only jobs that gave no test results are repeated, so that no test becomes flaky. */
  function start(workflow: string, branch: string) {
    const last = world.runs.findLast((run) => run.workflow.name === workflow && run.branch === branch);
    const isVoid = ({ conclusion, steps }: Job) => conclusion === "cancelled" || steps === LOST_RUNNER;
    if (last && latest(last).conclusion && latest(last).jobs.some(isVoid)) world.rerun(last, isVoid);
    else world.start(workflow, { branch, commit: world.push("ada", { branch }) });
  }

  function step() {
    const jobs = running();
    if (dice.between(1, 2 * USUALLY_RUNNING) <= 2 * jobs.length - USUALLY_RUNNING) return finish(dice.pick(jobs));
    clock.skip(1);
    start(dice.pick(world.workflows).name, dice.pick(BRANCHES));
  }

  function finishAll() {
    for (const job of dice.shuffled(running())) finish(job);
  }

  for (const { name } of world.workflows) world.start(name);
  finishAll();
  const oldBuilds = finished.length;
  isNews = true;
  return { finished, step, finishAll, buildCount: () => finished.length + running().length - oldBuilds };
}
