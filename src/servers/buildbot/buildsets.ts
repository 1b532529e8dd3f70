import { z } from "zod";
import type { Origin, Source } from "../../model/farm.ts";
import { type Api, collection, inChunks } from "./api.ts";
import { id, optionalNumber, optionalText } from "./fields.ts";

const sourceStamp = z
  .object({
    ssid: id,
    codebase: optionalText,
    branch: optionalText,
    revision: optionalText,
    project: optionalText,
    repository: optionalText,
    patch: z.unknown().optional(),
  })
  .transform(
    (stamp): Source => ({
      // The ids of source stamps grow in the order in which the master first heard of each revision.
      position: stamp.ssid,
      codebase: stamp.codebase ?? "",
      branch: stamp.branch ?? "",
      revision: stamp.revision ?? "",
      project: stamp.project ?? "",
      repository: stamp.repository ?? "",
      hasPatch: Boolean(stamp.patch),
    }),
  );

export const buildsetRow = z.object({
  bsid: id,
  reason: optionalText,
  parent_buildid: optionalNumber,
  rebuilt_buildid: optionalNumber,
  sourcestamps: z.array(sourceStamp.nullable()),
});

export type BuildsetRow = z.output<typeof buildsetRow>;

const BUILDSETS = collection("buildsets", buildsetRow);

export function readBuildsets(api: Api, ids: Iterable<number>): Promise<BuildsetRow[]> {
  return inChunks(ids, (chunk) => api.list(BUILDSETS, "buildsets", { bsid__eq: chunk, limit: chunk.length }));
}

export function toOrigin(row: BuildsetRow): Origin {
  // The master lists codebases in the order in which its queries happen to end.
  const sources = row.sourcestamps
    .filter((source) => source !== null)
    .sort((a, b) => (a.codebase < b.codebase ? -1 : 1));
  return { sources, isScheduled: isScheduled(row) };
}

function isScheduled(row: BuildsetRow): boolean {
  if (row.parent_buildid || row.rebuilt_buildid) return false;
  // The live events of Buildbot 3 leave out the parent, so only the reason tells a triggered build.
  const schedulerKind = /^The (\w+) scheduler named /.exec(row.reason ?? "")?.[1];
  if (schedulerKind !== undefined) return schedulerKind !== "Triggerable";
  return !/\b(forced?|rebuild|rebuilt)\b|^'try' job/i.test(row.reason ?? "");
}
