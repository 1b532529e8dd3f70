import type { Change } from "../../model/farm.ts";

/** GitHub's hook says "tag" and GitLab's "tag_push". Both leave the bare name in `branch`. */
const TAG_CATEGORY = /^tag(?:_push)?$/;
/**
 * GitHub's hook says "pull", those for Bitbucket Cloud and Server "pull-created" and the like, and Gerrit's source
 * "patchset-created". GitLab's says "merge_request", or "note" for a comment on one, and gives the target branch.
 */
const REQUEST_CATEGORY = /^(?:pull(?:-\w+)?|merge_request|note|patchset-created)$/;
const REQUEST_BRANCH = /^refs\/(?:pull|pull-requests|merge-requests|changes)\//;

const GITHUB_HEADING = /^GitHub Pull Request #(\d+) \(\d+ commits?\)\n/;

/** Buildbot has no field for this. Each hook leaves its own mark, and some only pass on the ref. */
export function kindOf(category: string, branch: string): Change["kind"] {
  if (TAG_CATEGORY.test(category) || branch.startsWith("refs/tags/")) return "tag";
  return REQUEST_CATEGORY.test(category) || REQUEST_BRANCH.test(branch) ? "pull-request" : "commit";
}

/**
 * GitLab's hook files a merge request under its target branch, and GitHub's poller a pull request under the branch of
 * its fork. Their builds would pass for the mainline's there.
 */
export function branchOf(category: string, branch: string, comments: string): string {
  if (REQUEST_BRANCH.test(branch)) return branch;
  const mergeRequest = /^(?:merge_request|note)$/.test(category) ? /^MR#(\d+): /.exec(comments)?.[1] : undefined;
  if (mergeRequest !== undefined) return `refs/merge-requests/${mergeRequest}/head`;
  const pullRequest = GITHUB_HEADING.exec(comments)?.[1];
  return pullRequest === undefined ? branch : `refs/pull/${pullRequest}/head`;
}

export function isRequestBranch(branch: string): boolean {
  return REQUEST_BRANCH.test(branch);
}

/** For a pull request, GitHub's hook puts a line of its own before the title. */
export function withTitleFirst(comments: string): string {
  return comments.replace(GITHUB_HEADING, "#$1: ");
}
