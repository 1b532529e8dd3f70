// Findings are stored as JSON, so these types are part of the database format.
import type { Commit } from "./farm.ts";
import type { BuildError } from "./test-run.ts";

/**
 * - "regressed" passed in the previous run, and "new" was not in it.
 * - "still" failed there too, but not in the lane's baseline. "known" fails in the baseline, or at a try build's base.
 * - "flaky" failed now, and counts for nothing.
 */
export type TestChange = "regressed" | "new" | "still" | "known" | "flaky" | "fixed" | "newPass" | "vanished";

/** Some tests: how many, and the first few. */
export interface Sample {
  readonly count: number;
  readonly names: readonly string[];
}

export interface Link {
  readonly name: string;
  readonly url: string;
}

/** What triage found out about a finished build. */
export interface Findings {
  /** The first that failed, or else warned. */
  readonly step?: Link | undefined;
  /** Its log, and what the build uploaded. */
  readonly links: readonly Link[];
  readonly hasTests: boolean;
  readonly tests: Readonly<Partial<Record<TestChange, Sample>>>;
  /** The build in which the oldest of the "still" failures began. */
  readonly stillSince?: number | undefined;
  readonly error?: BuildError | undefined;
  /** The first lines that the first failing test printed. */
  readonly excerpt: readonly string[];
  /** Completes "Results may be missing: ". */
  readonly doubt?: string | undefined;
  /** It failed before its tests ran, as the lane's previous verdict did or did not. */
  readonly breakage?: "new" | "still" | undefined;
  readonly blame?: Blame | undefined;
  /** The earlier builds whose breaks this one has put right. */
  readonly mends?: readonly number[] | undefined;
  /** Who asked for a try build, as `Name <address>` where that is known. */
  readonly owners?: readonly string[] | undefined;
}

export interface Blame {
  readonly count: number;
  /** Newest first. Empty if they are too many to name. */
  readonly suspects: readonly Commit[];
  /** Set if they broke an earlier build, with this number. */
  readonly since?: number | undefined;
}

const NAMES_KEPT = 20;
const LONGEST_NAME = 300;

/** Leaves out the kinds that have no tests. */
export function samplesOf(lists: Partial<Record<TestChange, readonly string[]>>): Findings["tests"] {
  const sample = (names: readonly string[]): Sample => ({
    count: names.length,
    names: names.slice(0, NAMES_KEPT).map((name) => name.slice(0, LONGEST_NAME)),
  });
  return Object.fromEntries(Object.entries(lists).flatMap(([kind, all]) => (all.length ? [[kind, sample(all)]] : [])));
}

/** These kinds as one. */
export function together({ tests }: Findings, ...kinds: TestChange[]): Sample {
  const samples = kinds.flatMap((kind) => tests[kind] ?? []);
  return { count: samples.reduce((sum, { count }) => sum + count, 0), names: samples.flatMap(({ names }) => names) };
}

export function newlyFailing(findings: Findings): Sample {
  return together(findings, "regressed", "new");
}
