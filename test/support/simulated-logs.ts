import { createHash } from "node:crypto";
import { commandLog, textLog } from "../../src/demo/farm/logs.ts";
import type { Build, Commit, Outcome, Step, TestResultSet } from "../../src/demo/farm/records.ts";
import { scheduled, tried } from "../../src/demo/farm/submissions.ts";
import type { Result } from "../../src/model/result.ts";
import type { SimulatedCommit, SimulatedFarm } from "./simulated-farm.ts";

/** What a step leaves behind. */
export interface StepEvidence {
  /** Its name. Default "test". */
  step?: string;
  /** What its command printed. */
  log?: string;
  /** The command was killed for its silence. */
  timesOut?: boolean;
  /** Further text logs, by name. */
  logs?: Record<string, string>;
  /** Uploaded to the master and linked, by name. */
  files?: Record<string, string | Uint8Array>;
  /** Further links, by name. */
  links?: Record<string, string>;
  /** A test result set: whether each test passed. */
  results?: Record<string, boolean>;
  resultSets?: TestResultSet[];
}

export interface HookedCommit extends SimulatedCommit {
  /** Such as "tag" or "pull", as GitHub's hook gives them. */
  category?: string;
  revlink?: string;
  committer?: string;
  repository?: string;
  project?: string;
}

/** The evidence is that of the step that decides the result. */
export interface BuildEvidence extends StepEvidence {
  /** A revision that was pushed before is built again, with no new change. With `patch`, `author` wrote the patch. */
  commit?: HookedCommit;
  /** Other steps, which succeed unless they say otherwise. */
  before?: (StepEvidence & { result?: Result })[];
  after?: (StepEvidence & { result?: Result })[];
}

/** Runs one whole build, with all its events, before it returns. The builder must have a free worker. */
export function runWithLog(farm: SimulatedFarm, builder: string, result: Result, evidence: BuildEvidence = {}) {
  const { rules } = farm;
  const commit = filledIn(farm, evidence.commit);
  const stampOf = (source: Commit["source"]) => rules.database.stampFor(source, rules.now());
  const submission = evidence.commit?.patch
    ? tried(stampOf({ ...commit.source, hasPatch: true, patchAuthor: commit.author }))
    : scheduled((stampOf(commit.source).change ?? rules.push(commit)).stamp);
  const build = rules.submit(submission, [rules.builder(builder)]).requests[0]?.newestBuild;
  if (!build) throw new Error(`${builder} has no free worker, so it cannot run a whole build at once.`);
  return endWithLog(farm, build, result, evidence);
}

/** Ends a build that `start` or `nextBuild` gave. */
export function endWithLog(farm: SimulatedFarm, { id }: { id: number }, result: Result, evidence: BuildEvidence = {}) {
  const build = farm.rules.database.builds[id - 1];
  if (!build || !farm.rules.database.isRunning(build)) throw new Error("The build is no longer running.");
  farm.rules.finish(build, outcomeOf(result, evidence));
  return described(build);
}

/** Like `farm.push`, with what a change hook may add. Gives the revision. */
export function pushChange(farm: SimulatedFarm, commit: HookedCommit = {}) {
  return farm.rules.push(filledIn(farm, commit)).stamp.source.revision ?? "";
}

/** Adds a poller, and turns the poller hook on. The poller finds the commits put into `waiting`. */
export function addPoller(farm: SimulatedFarm, name: string) {
  const poller = { polls: 0, waiting: [] as HookedCommit[] };
  farm.rules.hasPollerHook = true;
  farm.rules.pollers.set(name, () => {
    poller.polls += 1;
    for (const commit of poller.waiting.splice(0)) pushChange(farm, { repository: name, ...commit });
  });
  return poller;
}

function outcomeOf(result: Result, evidence: BuildEvidence): Outcome {
  const others = (steps: BuildEvidence["before"] = []) => steps.map((step) => stepOf(step.result ?? "success", step));
  const deciding = stepOf(result, evidence);
  return { result, step: deciding.name, steps: [...others(evidence.before), deciding, ...others(evidence.after)] };
}

function stepOf(result: Result, evidence: StepEvidence): Step {
  const { step: name = "test", log, timesOut, logs = {}, files = {}, links = {} } = evidence;
  const command = { command: `make ${name}`, output: log ?? "", exitCode: result === "failure" ? 2 : 0 };
  const stdio =
    log !== undefined || timesOut ? [commandLog({ ...command, ...(timesOut && { timeoutSeconds: 1200 }) })] : [];
  return {
    name,
    result,
    logs: [...stdio, ...Object.entries(logs).map(([logName, text]) => textLog(logName, text))],
    files: Object.entries(files).map(([fileName, content]) => ({ name: fileName, content })),
    links: Object.entries(links).map(([linkName, url]) => ({ name: linkName, url })),
    resultSets: resultSetsOf(evidence),
  };
}

export function resultSetsOf({ results, resultSets = [] }: StepEvidence): TestResultSet[] {
  if (!results) return resultSets;
  const values = Object.entries(results).map(([name, hasPassed]) => ({ name, value: hasPassed ? "1" : "0" }));
  return [{ description: "unit tests", category: "pass_fail", unit: "boolean", results: values }, ...resultSets];
}

function filledIn({ rules }: SimulatedFarm, commit: HookedCommit = {}): Commit {
  const { branch = "main", repository = "https://git.example.org/app", project = "", category, revlink } = commit;
  const revision = commit.revision ?? createHash("sha1").update(`stamp ${rules.database.stamps.length}`).digest("hex");
  const { author = "Ada <ada@example.org>", comments = "Change something" } = commit;
  return {
    source: { codebase: "", repository, project, branch, revision },
    author,
    committer: commit.committer,
    comments,
    category,
    revlink,
  };
}

function described({ id, number, request }: Build) {
  const revision = request.buildset.submission.stamps[0]?.source.revision ?? "";
  return { id, number, requestId: request.id, revision };
}
