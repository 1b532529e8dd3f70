// Sorts the failures of a pull request or try build by whether they are its own doing.
import type { PastVerdict } from "../model/cases.ts";
import type { Findings } from "../model/findings.ts";
import { isHash, isSameRevision } from "../model/lane.ts";
import { MAINLINE_BRANCHES, type Place } from "../model/place.ts";
import type { BuildError, TestRun } from "../model/test-run.ts";
import type { Position } from "../store/archive.ts";
import { shortRevision } from "../wording/phrases.ts";
import { isCutShort } from "./gather.ts";
import { evidenceOf } from "./reading.ts";
import type { Scene } from "./scene.ts";

/** Red builds from before first contact have no report, so their logs are read, up to this many. */
const MOST_UNREPORTED = 10;
const SHORTEST_HASH = 7;

/** How one builder stood at the base. */
export interface Basis {
  readonly scene: Scene;
  readonly builder: string;
  readonly verdict: PastVerdict;
  /** False if it never built the base, and this is the nearest earlier commit that it did build. */
  readonly isExact: boolean;
}

export interface Advice {
  readonly name: string;
  readonly sort: "already-failing" | "flaky" | "new";
  readonly evidence: string;
}

/** Where a revision stands, if the bot or the server knows it. */
export async function positionOf({ records, server }: Scene, typed: string): Promise<Position | undefined> {
  const revision = /^[0-9a-f]+$/i.test(typed) ? typed.toLowerCase() : typed;
  const [first, second] = records.archive.positionsOf(revision);
  if (first?.revision === revision) return first;
  if (first && !second && revision.length >= SHORTEST_HASH && isHash(first.revision)) return first;
  const change = await server.findChange(revision);
  if (change?.sourceId === undefined) return undefined;
  const { commit, sourceId, codebase } = change;
  return { revision: commit.revision, sourceId, codebase, branch: commit.branch };
}

function isOnBranch({ branches, isTry }: Place, branch: string): boolean {
  const isMain = (name: string): boolean => name === "" || MAINLINE_BRANCHES.includes(name);
  const wanted = branch.replace(/^refs\/heads\//, "");
  return !isTry && branches.some((one) => one === wanted || (isMain(one) && isMain(wanted) && !(one && wanted)));
}

/** Each builder's verdict on a revision, or else on the nearest earlier one. Or its newest on the mainline at a time. */
export function basesAt(scene: Scene, builderIds: readonly number[], base: Position | { time: number }): Basis[] {
  const { archive } = scene.records;
  return scene.builders.among(builderIds).flatMap(({ id, name }) => {
    const lane = scene.lanes.of(id).find(({ place }) => isOnBranch(place, "time" in base ? "" : base.branch));
    const laneId = lane && { builderId: id, label: lane.place.label };
    const verdict =
      laneId &&
      ("time" in base
        ? archive.verdictBefore(laneId, Number.MAX_SAFE_INTEGER, base.time)
        : archive.verdictAt(laneId, base));
    if (!verdict) return [];
    return [
      { scene, builder: name, verdict, isExact: "time" in base || isSameRevision(verdict.revision, base.revision) },
    ];
  });
}

export function wordBasis({ builder, verdict, isExact }: Basis): string {
  const revision = verdict.revision && ` at ${shortRevision(verdict.revision)}`;
  return `${builder} #${verdict.number}${revision}${isExact ? "" : ", the nearest earlier commit tested"}`;
}

interface Trouble {
  readonly basis: Basis;
  readonly failing: ReadonlySet<string>;
  readonly error: BuildError | undefined;
}

export async function advise(run: TestRun, error: BuildError | undefined, bases: readonly Basis[]): Promise<Advice[]> {
  const troubles = await troublesAt(bases);
  const [only] = bases.length === 1 ? bases : [];
  const base = only ? `in ${wordBasis(only)}` : `at the base on any of ${bases.length} builders`;
  const isNew = bases.length === 0 ? "no build of the base is known" : `did not fail ${base}`;

  const advice = [...run.failures.keys()].map((name): Advice => {
    const known = troubles.find(({ failing }) => failing.has(name));
    if (known) return { name, sort: "already-failing", evidence: `failed in ${wordBasis(known.basis)}` };
    for (const { scene, builder, verdict } of bases) {
      const mark = scene.flakiness.markOf(verdict.builderId, name);
      if (mark) return { name, sort: "flaky", evidence: `on ${builder} it ${mark.evidence}` };
    }
    return { name, sort: "new", evidence: isNew };
  });

  // Tests that never ran are no sign of health.
  const name = error?.excerpt[0] ?? `the run is incomplete: ${run.incomplete}`;
  const same = error && troubles.find((trouble) => isSameError(trouble.error, error));
  if (same) advice.push({ name, sort: "already-failing", evidence: `failed so in ${wordBasis(same.basis)}` });
  else if (error ? run.failures.size === 0 || isCutShort(run) : isCutShort(run)) {
    advice.push({ name, sort: "new", evidence: isNew });
  }
  return advice;
}

async function troublesAt(bases: readonly Basis[]): Promise<Trouble[]> {
  const troubles: Trouble[] = [];
  let unreported = 0;
  for (const basis of bases) {
    const { scene, verdict } = basis;
    const failing = new Set(scene.records.spells.during(verdict, verdict.number).map(({ name }) => name));
    let report: Pick<Findings, "error"> | undefined;
    if (verdict.verdict !== "success") report = scene.records.archive.reportOn(verdict.builderId, verdict.number);
    if (verdict.verdict !== "success" && !report && unreported++ < MOST_UNREPORTED) {
      const build = await scene.server.buildByNumber(verdict.builderId, verdict.number);
      const evidence = build && (await evidenceOf(scene, build, verdict));
      for (const name of evidence?.run.failures.keys() ?? []) failing.add(name);
      report = evidence;
    }
    if (failing.size > 0 || report?.error) troubles.push({ basis, failing, error: report?.error });
  }
  return troubles;
}

/** A patch moves lines, and each machine builds in a folder of its own. */
function isSameError(one: BuildError | undefined, other: BuildError): boolean {
  const gist = ({ excerpt: [first = ""] }: BuildError): string =>
    first
      .slice(0, 300)
      .replace(/^\S*[/\\]/, "")
      .replace(/[:(]\d+[:,\d]*\)?/, "")
      .slice(0, 120);
  return one?.kind === other.kind && other.kind !== "timeout" && gist(one) === gist(other);
}
