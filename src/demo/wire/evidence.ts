// A build's steps, logs and test results. A farm may hold millions of builds, so these are made from a build's outcome
// when they are asked for, and an id says where its record belongs: that of its parent, times a hundred, plus its place.

import type { Result } from "../../model/result.ts";
import type { Database } from "../farm/database.ts";
import type { Build, Log, Step, TestResult, TestResultSet } from "../farm/records.ts";
import { found } from "./http.ts";
import { boolean, integer, other, resource, text } from "./resource.ts";
import { RESULT_CODES, stepStateOf } from "./resources.ts";
import { byId } from "./tables.ts";

const PLACES = 100;
const PREPARATION: Step = { name: "worker_preparation", result: "success" };

type Placed<Record> = Record & { readonly id: number; readonly build: Build };
type StepRow = Placed<Omit<Step, "result"> & { readonly result: Result | undefined }>;

const parentOf = (id: number): number => Math.floor(id / PLACES);

function placed<Record>(records: readonly Record[], parentId: number, build: Build): Placed<Record>[] {
  if (records.length > PLACES) throw new Error(`The simulated master keeps at most ${PLACES} records in a list.`);
  return records.map((record, place) => ({ ...record, id: parentId * PLACES + place, build }));
}

export function stepsOf(build: Build | undefined): StepRow[] {
  if (!build) return [];
  const { outcome } = build;
  const steps = outcome?.steps ?? [{ name: outcome?.step ?? "test", result: outcome?.result }];
  return placed([PREPARATION, ...steps], build.id, build);
}

export function logsOf(database: Database, stepId: number): Placed<Log>[] {
  const step = stepsOf(byId(database.builds, parentOf(stepId)))[stepId % PLACES];
  return step ? placed(step.logs ?? [], step.id, step.build) : [];
}

export function resultSetsOf(build: Build | undefined): Placed<TestResultSet & { readonly stepId: number }>[] {
  const sets = stepsOf(build).flatMap(({ id, resultSets = [] }) => resultSets.map((set) => ({ ...set, stepId: id })));
  return build ? placed(sets, build.id, build) : [];
}

export function resultsOf(database: Database, setId: number): (TestResult & { id: number; setId: number })[] {
  const set = resultSetsOf(byId(database.builds, parentOf(setId)))[setId % PLACES];
  return set?.results.map((result, index) => ({ ...result, id: index + 1, setId })) ?? [];
}

/** The body that answers `logs/N/contents`. */
export function contentsOf(database: Database, logId: number, parameters: URLSearchParams): object {
  const { lines } = found(logsOf(database, parentOf(logId))[logId % PLACES]);
  const firstline = Number(parameters.get("offset") ?? 0);
  const page = lines.slice(firstline, firstline + Number(parameters.get("limit") ?? lines.length));
  return { logchunks: [{ logid: logId, firstline, content: page.map((line) => `${line}\n`).join("") }], meta: {} };
}

/** What is served at a link of the form `files/BUILD/NAME`. */
export function uploadAt(database: Database, path: string): string | Uint8Array | undefined {
  const steps = stepsOf(byId(database.builds, path.split("/")[1]));
  const uploads = steps.flatMap(({ build, files = [] }) => files.filter(({ name }) => linkTo(build, name) === path));
  return uploads[0]?.content;
}

function linkTo(build: Build, name: string): string {
  return `files/${build.id}/${encodeURIComponent(name)}`;
}

export const STEPS = resource<StepRow>("steps", {
  buildid: integer((step) => step.build.id),
  complete: boolean((step) => step.result !== undefined),
  complete_at: integer((step) => step.build.finishedAt),
  hidden: boolean(() => false),
  name: text((step) => step.name),
  number: integer((step) => step.id % PLACES),
  results: integer((step) => step.result && RESULT_CODES[step.result]),
  started_at: integer((step) => step.build.startedAt),
  state_string: text(stepStateOf),
  stepid: integer((step) => step.id),
  urls: other(({ build, files = [], links = [] }) => [
    ...files.map(({ name }) => ({ name, url: linkTo(build, name) })),
    ...links,
  ]),
});

export const LOGS = resource<Placed<Log>>("logs", {
  complete: boolean(() => true),
  logid: integer((log) => log.id),
  name: text((log) => log.name),
  num_lines: integer((log) => log.lines.length),
  slug: text((log) => log.name.replaceAll(/[^\p{L}\p{N}_-]/gu, "_")),
  stepid: integer((log) => parentOf(log.id)),
  type: text((log) => log.type),
});

export const RESULT_SETS = resource<ReturnType<typeof resultSetsOf>[number]>("test_result_sets", {
  builderid: integer((set) => set.build.request.builder.id),
  buildid: integer((set) => set.build.id),
  category: text((set) => set.category),
  complete: boolean(() => true),
  description: text((set) => set.description),
  stepid: integer((set) => set.stepId),
  test_result_setid: integer((set) => set.id),
  tests_failed: integer(() => undefined),
  tests_passed: integer(() => undefined),
  value_unit: text((set) => set.unit),
});

export const RESULTS = resource<ReturnType<typeof resultsOf>[number]>("test_results", {
  duration_ns: integer(() => undefined),
  line: integer(() => undefined),
  test_code_path: text((result) => result.path ?? null),
  test_name: text((result) => result.name),
  test_result_setid: integer((result) => result.setId),
  test_resultid: integer((result) => result.id),
  value: text((result) => result.value),
});
