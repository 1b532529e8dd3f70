// The steps that every way of looking into a build shares.
import { caseKey, type LaneId } from "../model/cases.ts";
import type { Build } from "../model/farm.ts";
import { type Findings, samplesOf, type TestChange } from "../model/findings.ts";
import type { BuildNews } from "../model/news.ts";
import type { TestRun } from "../model/test-run.ts";
import { RefusedError } from "../servers/errors.ts";
import { type Evidence, gather, NO_EVIDENCE } from "./gather.ts";
import type { Scene } from "./scene.ts";
import type { Sorted } from "./sort-tests.ts";

const MOST_EXCERPT_LINES = 3;
const LONGEST_EXCERPT_LINE = 300;

/** How the server is asked: how many at a time, and how often. */
export interface Reader {
  /** Undefined if the server would not answer. */
  patiently<Value>(work: () => Promise<Value>): Promise<Value | undefined>;
  evidence(news: BuildNews): Promise<Evidence>;
  run(lane: LaneId, number: number, steps: readonly string[]): Promise<TestRun | undefined>;
}

export type Lists = Partial<Record<TestChange, readonly string[]>>;

export const namesOf = (tests: readonly { readonly name: string }[]): string[] => tests.map(({ name }) => name);

export async function evidenceOf(scene: Scene, build: Build, lane: LaneId): Promise<Evidence> {
  if (!scene.settings().readsLogs) return NO_EVIDENCE;
  return gather(scene.server, build, scene.records.cases.get(caseKey(lane))?.steps ?? []);
}

/** The results of another build of the lane, unless the server has none to show. */
export async function runOf(
  scene: Scene,
  lane: LaneId,
  number: number,
  steps: readonly string[] = [],
): Promise<TestRun | undefined> {
  const { server, records, settings } = scene;
  if (!settings().readsLogs) return undefined;
  const build = await server.buildByNumber(lane.builderId, number);
  const known = records.cases.get(caseKey(lane))?.steps ?? [];
  const evidence = build && (await gather(server, build, [...steps, ...known]));
  if (evidence?.fault && !(evidence.fault instanceof RefusedError)) throw evidence.fault;
  return evidence?.run.formats.length ? evidence.run : undefined;
}

/** A failure that is flaky is listed as that, and as nothing else. */
export function listsOf(sorted: Sorted, isFlaky: (name: string) => boolean): Lists {
  const solid = (tests: readonly { readonly name: string }[]): string[] =>
    namesOf(tests).filter((name) => !isFlaky(name));
  return {
    regressed: solid(sorted.regressed),
    new: solid(sorted.added),
    still: solid(sorted.lasting.filter(({ isInBaseline }) => !isInBaseline)),
    known: solid([...sorted.lasting.filter(({ isInBaseline }) => isInBaseline), ...sorted.inherited]),
    flaky: namesOf([...sorted.regressed, ...sorted.added, ...sorted.lasting, ...sorted.inherited]).filter(isFlaky),
    fixed: [...new Set([...namesOf(sorted.fixed), ...sorted.passedSince])],
    newPass: sorted.newPasses,
    vanished: [...new Set([...namesOf(sorted.gone), ...sorted.vanished])],
  };
}

/** Findings that say nothing of who is to blame. */
export function findingsFrom({ run, step, links, error, fault }: Evidence, lists: Lists): Findings {
  const firstFailure = [lists.regressed, lists.new, lists.still, lists.flaky, lists.known].find((some) => some?.length);
  const short = (lines: readonly string[]): string[] =>
    lines.slice(0, MOST_EXCERPT_LINES).map((text) => text.slice(0, LONGEST_EXCERPT_LINE));
  return {
    step,
    links,
    hasTests: run.formats.length > 0,
    tests: samplesOf(lists),
    error: error && { kind: error.kind, excerpt: short(error.excerpt) },
    excerpt: short(run.failures.get(firstFailure?.[0] ?? "")?.excerpt ?? []),
    doubt: fault ? `not every log could be read. ${fault.message}` : run.incomplete,
  };
}
