import { z } from "zod";
import type { Origin, Source } from "../../model/farm.ts";
import { probeTagIn } from "../../model/farm.ts";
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
      id: stamp.ssid,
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
  const probe = probeTagIn(row.reason ?? "");
  if (probe) return { sources, isScheduled: false, probe };
  return isTriggered(row)
    ? { sources, isScheduled: false, isTriggered: true }
    : { sources, isScheduled: isScheduled(row) };
}

/** The live events of Buildbot 3 leave out the parent, so only the reason tells. A Dependent scheduler says "downstream". */
function isTriggered({ parent_buildid, rebuilt_buildid, reason }: BuildsetRow): boolean {
  if (rebuilt_buildid || reason === "rebuild") return false;
  return Boolean(parent_buildid) || /^The Triggerable scheduler named |^downstream$/.test(reason ?? "");
}

function isScheduled({ rebuilt_buildid, reason }: BuildsetRow): boolean {
  if (rebuilt_buildid) return false;
  return (
    /^The \w+ scheduler named /.test(reason ?? "") || !/\b(forced?|rebuild|rebuilt)\b|^'try' job/i.test(reason ?? "")
  );
}
