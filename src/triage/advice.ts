// Sorts the failures of a pull request or try build by whether they are its own doing.
import type { PastVerdict } from "../model/cases.ts";
import { isHash, isSameRevision } from "../model/lane.ts";
import { MAINLINE_BRANCHES, type Place } from "../model/place.ts";
import type { BuildError, TestRun } from "../model/test-run.ts";
import { UnreachableError } from "../servers/errors.ts";
import type { Position } from "../store/archive.ts";
import { shortRevision } from "../wording/phrases.ts";
import { isCutShort, NO_EVIDENCE } from "./gather.ts";
import { evidenceOf } from "./reading.ts";
import type { Scene } from "./scene.ts";

/**
 * Bases without a report have their logs read: red ones from before first contact, and green ones, which on a farm
 * such as GDB's hold failures that it puts up with.
 */
const MOST_READ = { red: 10, green: 3 };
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

function wordBasis({ builder, verdict, isExact }: Basis): string {
  const revision = verdict.revision && ` at ${shortRevision(verdict.revision)}`;
  return `${builder} #${verdict.number}${revision}${isExact ? "" : ", the nearest earlier commit tested"}`;
}

interface Trouble {
  readonly basis: Basis;
  readonly failing: ReadonlySet<string>;
  readonly error: BuildError | undefined;
}

export async function advise(run: TestRun, error: BuildError | undefined, bases: readonly Basis[]): Promise<Advice[]> {
  const troubles = await troublesAt(bases, run);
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

async function troublesAt(bases: readonly Basis[], run: TestRun): Promise<Trouble[]> {
  const troubles: Trouble[] = [];
  const unread: Basis[] = [];
  for (const basis of bases) {
    const { scene, verdict } = basis;
    const failing = new Set(scene.records.spells.during(verdict, verdict.number).map(({ name }) => name));
    const report = scene.records.archive.reportOn(verdict.builderId, verdict.number);
    if (!report) unread.push(basis);
    troubles.push({ basis, failing, error: verdict.verdict === "success" ? undefined : report?.error });
  }

  const isGreen = ({ verdict }: Basis): boolean => verdict.verdict === "success";
  for (const basis of unread.filter((one) => !isGreen(one)).slice(0, MOST_READ.red)) troubles.push(await readAt(basis));
  const isExplained = (name: string): boolean => troubles.some(({ failing }) => failing.has(name));
  for (const basis of unread.filter(isGreen).slice(0, MOST_READ.green)) {
    if ([...run.failures.keys()].every(isExplained)) break;
    troubles.push({ ...(await readAt(basis)), error: undefined });
  }
  return troubles;
}

async function readAt(basis: Basis): Promise<Trouble> {
  const { scene, verdict } = basis;
  const build = scene.settings().readsLogs && (await scene.server.buildByNumber(verdict.builderId, verdict.number));
  const { run, error, fault } = build ? await evidenceOf(scene, build, verdict) : NO_EVIDENCE;
  // Going on without these logs would call an old failure new.
  if (fault instanceof UnreachableError) throw fault;
  return { basis, failing: new Set(run.failures.keys()), error };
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
