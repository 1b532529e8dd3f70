// Sorts the failures of a pull request or try build by whether they are its own doing.

import type { Builder } from "../model/farm.ts";
import { errorSignature } from "../model/findings.ts";
import type { Lane, LaneId } from "../model/lane.ts";
import { laneIdOf, laneKey, type PastVerdict } from "../model/lane.ts";
import type { BuildNews } from "../model/news.ts";
import { MAINLINE_BRANCHES, type Place } from "../model/place.ts";
import { isHash, isSameRevision, mayBeSameRepository } from "../model/revisions.ts";
import type { BuildError, TestRun } from "../model/test-run.ts";
import { tryOnce, UnreachableError } from "../servers/errors.ts";
import type { KnownRevision } from "../store/verdicts.ts";
import type { Farm } from "../tracking/farm.ts";
import { shortRevision } from "../wording/phrases.ts";
import type { BuildLogs } from "./build-logs.ts";
import type { TestHistory } from "./examined-verdict.ts";
import { type Evidence, isCutShort } from "./gather.ts";

/**
 * Bases without a report have their logs read: red ones from before first contact, and green ones, which on a farm
 * such as GDB's hold failures that it puts up with.
 */
const MOST_READ = { red: 10, green: 3 };
const SHORTEST_HASH = 7;

/** How one builder stood at the base. */
export interface Basis {
  readonly adviser: Adviser;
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

interface Ancestry extends KnownRevision {
  /** Newest first, starting with its own. */
  readonly revisions: readonly string[];
}

type FarmParts = Pick<Farm, "name" | "server" | "builders" | "lanes">;

/** Finds how one server's builders stood at a base revision. */
export class Adviser {
  readonly farm: FarmParts;
  readonly history: TestHistory;
  readonly logs: BuildLogs;

  constructor(farm: FarmParts, history: TestHistory, logs: BuildLogs) {
    this.farm = farm;
    this.history = history;
    this.logs = logs;
  }

  /** A revision and those before it, if the bot or the server knows it. */
  async ancestryOf(typed: string): Promise<Ancestry | undefined> {
    const { commits } = this.farm.server;
    const wanted = /^[0-9a-f]+$/i.test(typed) ? typed.toLowerCase() : typed;
    const [first, second] = this.history.verdicts.revisionsStarting(wanted);
    const isMeant =
      first && (first.revision === wanted || (!second && wanted.length >= SHORTEST_HASH && isHash(first.revision)));
    const change = isMeant ? undefined : await commits?.find(wanted);
    const known = isMeant
      ? first
      : change && { ...change.commit, codebase: change.codebase, repository: change.repository };
    if (!known) return undefined;

    // What was built of this very revision can be told while the server is down.
    const earlier = (commits && (await tryOnce(() => commits.upTo(known)))) ?? [];
    const branch = known.branch || (earlier[0]?.branch ?? "");
    return { ...known, branch, revisions: [known.revision, ...earlier.map(({ revision }) => revision)] };
  }

  /** Each builder's verdict on a revision, or else on the nearest earlier one. Or its newest on the mainline at a time. */
  basesAt(builders: readonly Builder[], base: Ancestry | { time: number; repository: string }): Basis[] {
    const { verdicts } = this.history;
    const built = "time" in base ? [] : verdicts.onFirstOf(base.revisions, base.codebase);
    const byLane = new Map(built.map((verdict) => [laneKey(verdict), verdict]));
    const verdictOf = (lane: LaneId): PastVerdict | undefined =>
      "time" in base ? verdicts.before(lane, Number.MAX_SAFE_INTEGER, base.time) : byLane.get(laneKey(lane));
    const isOfBase = (lane: Lane): boolean =>
      isOnBranch(lane.place, "time" in base ? "" : base.branch) && isOfRepository(lane, base.repository);

    return builders.flatMap(({ id, name }) => {
      const [verdict] = this.farm.lanes.of(id).flatMap((lane) => (isOfBase(lane) && verdictOf(laneIdOf(lane))) || []);
      if (!verdict) return [];
      const isExact = "time" in base || isSameRevision(verdict.revision, base.revision);
      return [{ adviser: this, builder: name, verdict, isExact }];
    });
  }

  /** Compares a try build with the same builder if that builds the mainline too, and otherwise with all. */
  async adviseOnBuild(news: BuildNews, { run, error }: Evidence): Promise<Advice[]> {
    const { builders } = this.farm;
    const patched = news.sources.find(({ hasPatch, revision }) => hasPatch && revision);
    const ancestry = patched && (await this.ancestryOf(patched.revision));
    // A pull request may name its fork, which no lane builds.
    const latest = (repository: string): { time: number; repository: string } => ({
      time: news.build.startedAt,
      repository,
    });
    const ofRepository = latest(news.sources[0]?.repository ?? "");
    const isBuilt = ({ id }: Builder): boolean =>
      this.farm.lanes.of(id).some((lane) => !lane.place.isTry && isOfRepository(lane, ofRepository.repository));
    const base = ancestry ?? (builders.shown().some(isBuilt) ? ofRepository : latest(""));
    const own = this.basesAt(builders.among([news.builderId]), base);
    return advise(run, error, own.length > 0 ? own : this.basesAt(builders.shown(), base));
  }
}

function isOfRepository({ head }: Lane, wanted: string): boolean {
  return head.length === 0 || head.some(({ repository }) => mayBeSameRepository(repository, wanted));
}

function isOnBranch({ branches, isTry }: Place, branch: string): boolean {
  const isMain = (name: string): boolean => name === "" || MAINLINE_BRANCHES.includes(name);
  const wanted = branch.replace(/^refs\/heads\//, "");
  return !isTry && branches.some((one) => one === wanted || (isMain(one) && isMain(wanted) && !(one && wanted)));
}

function wordBasis({ builder, verdict, isExact }: Basis): string {
  const revision = verdict.revision && ` at ${shortRevision(verdict.revision)}`;
  return `${builder} #${verdict.number}${revision}${isExact ? "" : ", the nearest earlier commit tested"}`;
}

/** What failed in one builder's build of the base. */
interface BaseFailures {
  readonly basis: Basis;
  readonly failing: ReadonlySet<string>;
  readonly error: BuildError | undefined;
}

export async function advise(run: TestRun, error: BuildError | undefined, bases: readonly Basis[]): Promise<Advice[]> {
  const atBases = await failuresAt(bases, run);
  const [only] = bases.length === 1 ? bases : [];
  const base = only ? `in ${wordBasis(only)}` : `at the base on any of ${bases.length} builders`;
  const isNew = bases.length === 0 ? "no build of the base is known" : `did not fail ${base}`;

  const advice = [...run.failures.keys()].map((name): Advice => {
    const known = atBases.find(({ failing }) => failing.has(name));
    if (known) return { name, sort: "already-failing", evidence: `failed in ${wordBasis(known.basis)}` };
    for (const { adviser, builder, verdict } of bases) {
      const mark = adviser.history.flakiness.markOf(verdict.builderId, name);
      if (mark) return { name, sort: "flaky", evidence: `on ${builder} it ${mark.evidence}` };
    }
    return { name, sort: "new", evidence: isNew };
  });

  // Tests that never ran are no sign of health.
  const name = error?.excerpt[0] ?? `the run is incomplete: ${run.incomplete}`;
  const same = error && atBases.find((one) => isSameError(one.error, error));
  if (same) advice.push({ name, sort: "already-failing", evidence: `failed so in ${wordBasis(same.basis)}` });
  else if (error ? run.failures.size === 0 || isCutShort(run) : isCutShort(run)) {
    advice.push({ name, sort: "new", evidence: isNew });
  }
  return advice;
}

async function failuresAt(bases: readonly Basis[], run: TestRun): Promise<BaseFailures[]> {
  const atBases: BaseFailures[] = [];
  const unread: Basis[] = [];
  for (const basis of bases) {
    const { adviser, verdict } = basis;
    const failing = new Set(adviser.history.periods.during(verdict, verdict.number).map(({ name }) => name));
    const report = adviser.history.reports.get(verdict.builderId, verdict.number);
    if (!report) unread.push(basis);
    atBases.push({ basis, failing, error: verdict.verdict === "success" ? undefined : report?.error });
  }

  const isGreen = ({ verdict }: Basis): boolean => verdict.verdict === "success";
  for (const basis of unread.filter((one) => !isGreen(one)).slice(0, MOST_READ.red)) atBases.push(await readAt(basis));
  const isExplained = (name: string): boolean => atBases.some(({ failing }) => failing.has(name));
  for (const basis of unread.filter(isGreen).slice(0, MOST_READ.green)) {
    if ([...run.failures.keys()].every(isExplained)) break;
    atBases.push({ ...(await readAt(basis)), error: undefined });
  }
  return atBases;
}

async function readAt(basis: Basis): Promise<BaseFailures> {
  const { run, error, fault } = await basis.adviser.logs.readOnce(basis.verdict, basis.verdict.number);
  // Going on without these logs would call an old failure new.
  if (fault instanceof UnreachableError) throw fault;
  return { basis, failing: new Set(run.failures.keys()), error };
}

function isSameError(one: BuildError | undefined, other: BuildError): boolean {
  return one?.kind === other.kind && other.kind !== "timeout" && errorSignature(one) === errorSignature(other);
}
