// CTest and Meson run whole programs as tests. What fails inside a program counts too, or a program that keeps failing
// would hide each further break.
import type { TestRun } from "../../../model/test-run.ts";
import type { RunBuilder, SuiteResults } from "../run-builder.ts";

/** Whatever failed in this suite has passed once a run has the suite without it. */
export function innerSuite(builder: RunBuilder, tool: string, program: string): SuiteResults {
  const suite = builder.suite(tool, `in ${program}`);
  suite.hidesPasses = suite.isUncounted = true;
  return suite;
}

/** `inner` is what the output of a program that did not pass says. */
export function recordInnerFailures(
  builder: RunBuilder,
  tool: string,
  program: string,
  inner: TestRun | undefined,
): void {
  const suite = innerSuite(builder, tool, program);
  // A program that was told to run one test, as gtest_discover_tests does, has nothing to add but its excerpt.
  const isOneTest = inner?.failures.size === 1 && inner.gaps?.some(({ kind }) => kind === "filtered");
  suite.isHidden = !inner?.failures.size || isOneTest === true;
  if (!inner || suite.isHidden) return;
  if (inner.incomplete) suite.incomplete = `in ${program}, ${inner.incomplete}`;
  for (const failure of inner.failures.values()) suite.fail(failure.name, failure.code, failure.excerpt);
}
