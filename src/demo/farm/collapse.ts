import { isDeepStrictEqual } from "node:util";
import type { Stamp, Submission } from "./records.ts";

/** Whether a waiting request gives way to a newer one of its builder, by Buildbot's default strategy. */
export function absorbs(newer: Submission, older: Submission): boolean {
  return (
    newer.stamps.length === older.stamps.length &&
    newer.stamps.every((stamp) => older.stamps.some((other) => standsFor(stamp, other))) &&
    isDeepStrictEqual(newer.properties, older.properties)
  );
}

function standsFor(newer: Stamp, older: Stamp): boolean {
  const [ours, theirs] = [newer.source, older.source];
  if (ours.hasPatch || theirs.hasPatch) return false;
  if (ours.codebase !== theirs.codebase || ours.branch !== theirs.branch) return false;
  if (ours.repository !== theirs.repository || ours.project !== theirs.project) return false;
  if (newer.change || older.change) return Boolean(newer.change && older.change);
  return ours.revision === theirs.revision;
}
