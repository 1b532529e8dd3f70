import { type Findings, samplesOf, type TestChange, together } from "../model/findings.ts";
import type { TestRun } from "../model/test-run.ts";
import type { Evidence } from "./gather.ts";
import type { Sorted } from "./sort-tests.ts";

const MOST_CHILD_LINKS = 2;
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

export function findingsFrom(evidence: Evidence, lists: Lists): Findings {
  const own = ownFindings(evidence, lists);
  const [child] = evidence.children;
  if (!child) return own;

  const children = evidence.children.map(({ builderId, number, name, url }) => ({ builderId, number, name, url }));
  const links = [
    ...children.slice(0, MOST_CHILD_LINKS).map(({ name, url }) => ({ name, url })),
    ...(child.findings?.links ?? []),
  ];
  if (!child.findings || evidence.run.failures.size > 0) return { ...own, links, children };
  const { hasTests, tests, error, excerpt, doubt, isInDoubt } = child.findings;
  // How long the child's tests have failed is counted in its own builds.
  const { still, known, ...others } = tests;
  const old = together(child.findings, "still", "known");
  return {
    ...own,
    hasTests,
    tests: old.count > 0 ? { ...others, known: old } : others,
    error,
    excerpt,
    doubt,
    isInDoubt,
    links,
    children,
  };
}

function ownFindings(evidence: Evidence, lists: Lists): Findings {
  const { run, step, links, error, fault, infrastructure, hasUnknownFormat } = evidence;
  const firstFailure = [lists.regressed, lists.new, lists.still, lists.flaky, lists.known].find((some) => some?.length);
  const short = (lines: readonly string[]): string[] =>
    lines.slice(0, MOST_EXCERPT_LINES).map((text) => text.slice(0, LONGEST_EXCERPT_LINE));
  return {
    step,
    links,
    infrastructure,
    hasTests: run.formats.length > 0,
    tests: samplesOf(lists),
    error: error && { kind: error.kind, excerpt: short(error.excerpt) },
    excerpt: short(run.failures.get(firstFailure?.[0] ?? "")?.excerpt ?? []),
    doubt: fault
      ? `not every log could be read. ${fault.message}`
      : (run.incomplete ?? (hasUnknownFormat ? "the log is in no format that I know" : undefined)),
    isInDoubt: hasUnknownFormat || (step && castsDoubt(run)) || undefined,
  };
}

/** A run that was only filtered or stopped early, as many are on purpose, is not in doubt. */
function castsDoubt({ incomplete, gaps = [] }: TestRun): boolean {
  return incomplete !== undefined && (gaps.length === 0 || gaps.some(({ kind }) => kind === "doubtful"));
}
