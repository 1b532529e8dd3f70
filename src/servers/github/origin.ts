// What a run built, and whether that is a try build. No I/O.
import type { Origin } from "../../model/farm.ts";
import type { WorkflowRun } from "./shapes.ts";

const MERGE_QUEUE = "gh-readonly-queue/";
/** After another event, such as `workflow_run`, GitHub names the default branch's head, whatever the jobs check out. */
const NAMES_ITS_COMMIT = /^(?:push|schedule|workflow_dispatch|release|create|merge_group|pull_request.*)$/;

export function isTryRun({ event, forkOwner, branch }: WorkflowRun): boolean {
  const isTryEvent = event.startsWith("pull_request") || event === "merge_group" || event === "issue_comment";
  return isTryEvent || forkOwner !== undefined || branch.startsWith(MERGE_QUEUE);
}

export function originOf(run: WorkflowRun, attempt: number, repository: string): Origin {
  const revision = NAMES_ITS_COMMIT.test(run.event) ? run.revision : "";
  const hasPatch = run.event === "issue_comment";
  return {
    sources: [{ codebase: "", project: "", repository, branch: branchOf(run), revision, hasPatch }],
    isScheduled: attempt === 1 && run.event !== "workflow_dispatch",
  };
}

/** A try build gets a name that `model/place.ts` knows as one, so a fork's `main` never moves the real one's lanes. */
function branchOf(run: WorkflowRun): string {
  const { event, branch, forkOwner, pullNumber } = run;
  if (!isTryRun(run) || event === "issue_comment") return branch;
  if (forkOwner !== undefined) return `refs/pull/${forkOwner}:${branch}`;
  if (branch.startsWith(MERGE_QUEUE)) return branch;
  if (event === "merge_group") return MERGE_QUEUE + branch;
  return pullNumber === undefined ? `refs/pull/${branch}` : `refs/pull/${pullNumber}/merge`;
}
