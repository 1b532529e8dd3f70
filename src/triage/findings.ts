import { type Findings, samplesOf, type TestChange } from "../model/findings.ts";
import type { Evidence } from "./gather.ts";
import type { Sorted } from "./sort-tests.ts";

const MOST_EXCERPT_LINES = 3;
const LONGEST_EXCERPT_LINE = 300;

/** The names of tests, by how they have changed. */
export type Lists = Partial<Record<TestChange, readonly string[]>>;

export const namesOf = (tests: readonly { readonly name: string }[]): string[] => tests.map(({ name }) => name);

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
