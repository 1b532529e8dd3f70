import type { Result } from "../../model/result.ts";
import type { Build, Builder, Buildset, Change, Outcome, Request, Stamp, Step, Worker } from "../farm/records.ts";
import { boolean, integer, other, type Resource, render, resource, text } from "./resource.ts";

export const MASTER_ID = 1;

export const RESULT_CODES = { success: 0, warnings: 1, failure: 2, skipped: 3, exception: 4, retry: 5, cancelled: 6 };
const UNDECIDED = -1;
const WORST_FIRST: readonly Result[] = ["cancelled", "retry", "exception", "failure", "warnings"];

function stateOf(outcome: Outcome | undefined): string {
  if (!outcome) return "building";
  const { result, step, stopReason, steps = [] } = outcome;
  if (result === "success" || result === "skipped") return "build successful";
  const opening = result === "failure" ? "failed" : result;
  const quoted = steps.filter((one) => one.result !== "success" && one.result !== "skipped" && !one.isHarmless);
  const summary = quoted.length > 0 ? quoted.map(stepStateOf).join(" ") : `${step} (${result})`;
  return `${opening}${stopReason === undefined ? "" : ` (${stopReason})`} ${summary}`;
}

export function stepStateOf({
  name,
  description = name,
  result,
}: Omit<Step, "result"> & { result?: Result | undefined }): string {
  return result === undefined || result === "success" ? description : `${description} (${result})`;
}

function gotRevisionOf({ outcome, request }: Build): Outcome["gotRevision"] {
  if (!outcome || outcome.gotRevision !== undefined) return outcome?.gotRevision;
  const sources = request.buildset.submission.stamps.map(({ source }) => source);
  const asked = sources.flatMap(({ codebase, revision }) => (revision ? [[codebase, revision] as const] : []));
  return asked.length === 0 || asked[0]?.[0] === "" ? asked[0]?.[1] : Object.fromEntries(asked);
}

function resultOf({ requests, openRequests }: Buildset): number {
  if (openRequests > 0) return UNDECIDED;
  return RESULT_CODES[WORST_FIRST.find((result) => requests.some((request) => request.result === result)) ?? "success"];
}

function patchOf({ id, source }: Stamp): object | null {
  if (!source.hasPatch) return null;
  return {
    patchid: id,
    body: "--- a/README\n+++ b/README\n",
    level: 1,
    subdir: ".",
    author: source.patchAuthor ?? "",
    comment: "",
  };
}

/** Each as its value and who set it. */
export function propertiesOf({ submission }: Buildset): object {
  const forced = Object.entries(submission.properties).map(([name, value]) => [name, [value, "Force Build Form"]]);
  return { ...Object.fromEntries(forced), scheduler: [submission.scheduler, "Scheduler"] };
}

/** A master sets `owners` to whoever wrote the build's changes and patches, and whoever asked for it. */
export function buildPropertiesOf(build: Build, names: readonly string[]): object {
  const { buildset } = build.request;
  const got = gotRevisionOf(build);
  const { stamps, properties } = buildset.submission;
  const authors = stamps.map(({ source, change }) => source.patchAuthor ?? change?.author);
  const owners = [...new Set([...authors, properties.owner].filter(Boolean))].sort();
  const all = {
    ...propertiesOf(buildset),
    buildnumber: [build.number, "Build"],
    ...(got && { got_revision: [got, "Git"] }),
    ...(owners.length > 0 && { owners: [owners, "Build"] }),
  };
  return Object.fromEntries(Object.entries(all).filter(([name]) => names.includes(name) || names.includes("*")));
}

export function buildsWith(propertyNames: readonly string[]): Resource<Build> {
  if (propertyNames.length === 0) return BUILDS;
  const properties = other((build: Build) => buildPropertiesOf(build, propertyNames));
  return { ...BUILDS, fields: new Map(BUILDS.fields).set("properties", properties) };
}

export const CHANGE_SOURCES = resource<{ id: number; name: string }>("changesources", {
  changesourceid: integer((source) => source.id),
  master: other(() => render(MASTERS, { id: MASTER_ID })),
  name: text((source) => source.name),
});

export const MASTERS = resource<{ id: number }>("masters", {
  active: boolean(() => true),
  masterid: integer((master) => master.id),
  name: text(() => "simulated"),
});

export const BUILDERS = resource<Builder>("builders", {
  builderid: integer((builder) => builder.id),
  description: text(() => null),
  masterids: other((builder) => (builder.plan ? [MASTER_ID] : [])),
  name: text((builder) => builder.name),
  tags: other((builder) => builder.plan?.tags ?? []),
});

export const WORKERS = resource<Worker>("workers", {
  configured_on: other((worker) => worker.builders.map(({ id }) => ({ builderid: id, masterid: MASTER_ID }))),
  connected_to: other((worker) => (worker.isConnected ? [{ masterid: MASTER_ID }] : [])),
  graceful: boolean(() => false),
  name: text((worker) => worker.name),
  paused: boolean((worker) => worker.isPaused),
  workerid: integer((worker) => worker.id),
  workerinfo: other(() => ({})),
});

export const BUILDS = resource<Build>("builds", {
  builderid: integer((build) => build.request.builder.id),
  buildid: integer((build) => build.id),
  buildrequestid: integer((build) => build.request.id),
  complete: boolean((build) => build.outcome !== undefined),
  complete_at: integer((build) => build.finishedAt),
  masterid: integer(() => MASTER_ID),
  number: integer((build) => build.number),
  properties: other(() => ({})),
  results: integer((build) => build.outcome && RESULT_CODES[build.outcome.result]),
  started_at: integer((build) => build.startedAt),
  state_string: text((build) => stateOf(build.outcome)),
  workerid: integer((build) => build.worker.id),
});

export const REQUESTS = resource<Request>("buildrequests", {
  builderid: integer((request) => request.builder.id),
  buildrequestid: integer((request) => request.id),
  buildsetid: integer((request) => request.buildset.id),
  claimed: boolean((request) => request.claimedAt !== undefined),
  claimed_at: integer((request) => request.claimedAt),
  claimed_by_masterid: integer((request) => (request.claimedAt === undefined ? undefined : MASTER_ID)),
  complete: boolean((request) => request.result !== undefined),
  complete_at: integer((request) => request.completedAt),
  priority: integer(() => 0),
  properties: other(() => null),
  results: integer((request) => (request.result ? RESULT_CODES[request.result] : UNDECIDED)),
  submitted_at: integer((request) => request.buildset.submittedAt),
  waited_for: boolean(() => false),
});

export const STAMPS = resource<Stamp>("sourcestamps", {
  branch: text((stamp) => stamp.source.branch),
  codebase: text((stamp) => stamp.source.codebase),
  created_at: integer((stamp) => stamp.createdAt),
  patch: other(patchOf),
  project: text((stamp) => stamp.source.project),
  repository: text((stamp) => stamp.source.repository),
  revision: text((stamp) => stamp.source.revision),
  ssid: integer((stamp) => stamp.id),
});

export const BUILDSETS = resource<Buildset>("buildsets", {
  bsid: integer((buildset) => buildset.id),
  complete: boolean((buildset) => buildset.openRequests === 0),
  complete_at: integer((buildset) => buildset.completedAt),
  external_idstring: text(() => null),
  parent_buildid: integer((buildset) => buildset.submission.parentId),
  parent_relationship: text(() => null),
  reason: text((buildset) => buildset.submission.reason),
  results: integer(resultOf),
  sourcestamps: other((buildset) => buildset.submission.stamps.map((stamp) => render(STAMPS, stamp))),
  submitted_at: integer((buildset) => buildset.submittedAt),
});

export const CHANGES = resource<Change>("changes", {
  author: text((change) => change.author),
  branch: text((change) => change.stamp.source.branch),
  category: text((change) => change.category ?? null),
  changeid: integer((change) => change.id),
  codebase: text((change) => change.stamp.source.codebase),
  comments: text((change) => change.comments),
  committer: text((change) => change.committer ?? null),
  files: other(() => []),
  parent_changeids: other((change) => (change.parentId === undefined ? [] : [change.parentId])),
  project: text((change) => change.stamp.source.project),
  properties: other(() => ({})),
  repository: text((change) => change.stamp.source.repository),
  revision: text((change) => change.stamp.source.revision),
  revlink: text((change) => change.revlink ?? ""),
  sourcestamp: other((change) => render(STAMPS, change.stamp)),
  when_timestamp: integer((change) => change.at),
});
