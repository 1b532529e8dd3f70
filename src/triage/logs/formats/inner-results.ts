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

export function recordInnerFailures(
  builder: RunBuilder,
  tool: string,
  program: string,
  inner: TestRun | undefined,
): void {
  if (!inner || inner.failures.size === 0) return;
  // A program that was told to run one test, as gtest_discover_tests does, has nothing to add but its excerpt.
  if (inner.failures.size === 1 && inner.gaps?.some(({ kind }) => kind === "filtered")) return;
  const suite = innerSuite(builder, tool, program);
  if (inner.incomplete) suite.incomplete = `in ${program}, ${inner.incomplete}`;
  for (const failure of inner.failures.values()) suite.fail(failure.name, failure.code, failure.excerpt);
}
