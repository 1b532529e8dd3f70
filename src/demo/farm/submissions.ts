import type { Stamp, Submission } from "./records.ts";

const REASON = "The AnyBranchScheduler scheduler named 'commits' triggered this build";
const NO_PROPERTIES = {};

/** What a scheduler submits when it sees a commit. */
export function scheduled(stamp: Stamp): Submission {
  return { scheduler: "commits", reason: REASON, stamps: [stamp], properties: NO_PROPERTIES };
}

/** What `buildbot try` submits. */
export function tried(stamp: Stamp): Submission {
  const reason = `'try' job by user ${stamp.source.patchAuthor}`;
  return { scheduler: "try", reason, stamps: [stamp], properties: NO_PROPERTIES };
}

/** What a Trigger step submits. */
export function triggered(stamps: readonly Stamp[], parentId: number): Submission {
  const reason = "The Triggerable scheduler named 'children' triggered this build";
  return { scheduler: "children", reason, stamps, properties: NO_PROPERTIES, parentId };
}

export function rebuilt(original: Submission): Submission {
  return { ...original, scheduler: "rebuild", reason: "rebuild", parentId: undefined };
}
