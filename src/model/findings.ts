// What triage found in a build's logs.

import type { BuildKey } from "./farm.ts";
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
  /** The step that decided the result. */
  readonly step?: Link | undefined;
  /** That step's log, and what the build uploaded. */
  readonly links: readonly Link[];
  readonly hasTests: boolean;
  readonly tests: Readonly<Partial<Record<TestChange, Sample>>>;
  /** The build in which the oldest of the "still" failures began. */
  readonly stillSince?: number | undefined;
  readonly error?: BuildError | undefined;
  /** The first lines that the first failing test printed. */
  readonly excerpt: readonly string[];
  /** Why results may be missing, as a clause. */
  readonly doubt?: string | undefined;
  /** The failed step's log has results that do not add up, or is of tests in no known format. */
  readonly isInDoubt?: true | undefined;
  /** The build failed before its tests ran, or in a step that was sound while its lane was already red. */
  readonly breakage?: "new" | "still" | undefined;
  /** What failed in place of the code, such as "the disk is full". */
  readonly infrastructure?: string | undefined;
  /** The lane was red through infrastructure failures and exceptions alone, so this is where its problem begins. */
  readonly isFirstRealFailure?: true | undefined;
  /** The triggered builds that failed its step. The tests, error and links are then those of the first. */
  readonly children?: readonly (BuildKey & Link)[] | undefined;

  /** Who asked for a try build, as `Name <address>` where that is known. */
  readonly owners?: readonly string[] | undefined;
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

/** The tests of several kinds as one sample. */
export function together({ tests }: Findings, ...kinds: TestChange[]): Sample {
  const samples = kinds.flatMap((kind) => tests[kind] ?? []);
  return { count: samples.reduce((sum, { count }) => sum + count, 0), names: samples.flatMap(({ names }) => names) };
}

export function newlyFailing(findings: Findings): Sample {
  return together(findings, "regressed", "new");
}

/** What stays the same of an error when a patch moves its line, or another machine builds in another folder. */
export function errorSignature({ excerpt: [first = ""] }: BuildError): string {
  return first
    .slice(0, 300)
    .replace(/^\S*[/\\]/, "")
    .replace(/[:(]\d+[:,\d]*\)?/, "")
    .slice(0, 120);
}

export function hasOnlyFlakyFailures(findings: Findings): boolean {
  const others = together(findings, "regressed", "new", "still", "known");
  return findings.tests.flaky !== undefined && others.count === 0 && findings.error === undefined;
}
