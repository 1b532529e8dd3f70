import type { Change } from "../../model/farm.ts";

/** GitHub's hook says "tag" and GitLab's "tag_push". Both leave the bare name in `branch`. */
const TAG_CATEGORY = /^tag(?:_push)?$/;
/**
 * GitHub's hook says "pull", those for Bitbucket Cloud and Server "pull-created" and the like, and Gerrit's source
 * "patchset-created". GitLab's says "merge_request", or "note" for a comment on one, and gives the target branch.
 */
const REQUEST_CATEGORY = /^(?:pull(?:-\w+)?|merge_request|note|patchset-created)$/;
const REQUEST_BRANCH = /^refs\/(?:pull|pull-requests|merge-requests|changes)\//;

/** Buildbot has no field for this. Each hook leaves its own mark, and some only pass on the ref. */
export function kindOf(category: string, branch: string): Change["kind"] {
  if (TAG_CATEGORY.test(category) || branch.startsWith("refs/tags/")) return "tag";
  return REQUEST_CATEGORY.test(category) || REQUEST_BRANCH.test(branch) ? "pull-request" : "commit";
}

/** GitLab's hook files a merge request under its target branch, where its builds would pass for the mainline's. */
export function branchOf(category: string, branch: string, comments: string): string {
  const number = /^(?:merge_request|note)$/.test(category) ? /^MR#(\d+): /.exec(comments)?.[1] : undefined;
  return number === undefined ? branch : `refs/merge-requests/${number}/head`;
}

/** For a pull request, GitHub's hook puts a line of its own before the title. */
export function withTitleFirst(comments: string): string {
  return comments.replace(/^GitHub Pull Request (#\d+) \(\d+ commits?\)\n/, "$1: ");
}
