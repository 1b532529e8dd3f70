// What the demo's test tools print.

import { TESTS, type TestName } from "./project.ts";

/** What each failing test printed. */
type Failures = ReadonlyMap<TestName, string>;

const RULE = "*".repeat(20);

export function litOutput(failures: Failures): string {
  const nameOf = (test: TestName): string => `Lighthouse :: ${test}.test`;
  const results = TESTS.flatMap((test, index) => {
    const output = failures.get(test);
    const result = `${output === undefined ? "PASS" : "FAIL"}: ${nameOf(test)} (${index + 1} of ${TESTS.length})`;
    if (output === undefined) return result;
    const banner = `${RULE} TEST '${nameOf(test)}' FAILED ${RULE}`;
    return [result, banner, "Exit Code: 1", "", "Command Output (stderr):", "--", output, "", "--", "", RULE];
  });
  const failed = [...failures.keys()].sort().map((test) => `  ${nameOf(test)}`);
  return textOf([
    `-- Testing: ${TESTS.length} tests, 4 workers --`,
    ...results,
    ...(failed.length > 0 ? [RULE, `Failed Tests (${failed.length}):`, ...failed, ""] : []),
    "",
    "Testing Time: 2.41s",
    "",
    `Total Discovered Tests: ${TESTS.length}`,
    `  Passed: ${TESTS.length - failed.length}`,
    ...(failed.length > 0 ? [`  Failed: ${failed.length}`] : []),
  ]);
}

export function dejagnuOutput(failures: Failures): string {
  const results = TESTS.flatMap((test) => [
    `Running ./testsuite/lighthouse.${test}.exp ...`,
    `PASS: lighthouse.${test}.exp: start`,
    `${failures.has(test) ? "FAIL" : "PASS"}: lighthouse.${test}.exp: check output`,
  ]);
  return textOf([
    "\t\t=== lighthouse tests ===",
    "",
    "Running target unix",
    ...results,
    "",
    "\t\t=== lighthouse Summary ===",
    "",
    `# of expected passes\t\t${2 * TESTS.length - failures.size}`,
    ...(failures.size > 0 ? [`# of unexpected failures\t${failures.size}`] : []),
  ]);
}

function textOf(lines: readonly string[]): string {
  return `${lines.join("\n")}\n`;
}
