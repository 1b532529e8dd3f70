// Tools that write JUnit XML squeeze their own names into its `classname` and `name`. This gets them back as far as it can,
// so that a test has one name whichever log it was read from.
import { CTEST, CTEST_SUITE } from "./ctest.ts";
import { GOOGLETEST } from "./googletest.ts";
import { LIT } from "./lit-results.ts";
import { PYTEST } from "./pytest.ts";
import { UNITTEST } from "./unittest.ts";

export const JUNIT = "junit";

export type Attributes = Readonly<Record<string, string | undefined>>;

export interface Identity {
  readonly tool: string;
  readonly suite: string;
  readonly name: string;
}

/** `root` is the outermost element, and `suites` are those around the testcase. */
export function identify(root: Attributes, suites: readonly Attributes[], testcase: Attributes): Identity {
  const suite = suites.at(-1) ?? {};
  const { name = "", classname = "" } = testcase;
  const suiteName = suite.name ?? "";
  if (suiteName === "pytest") return fromPytest(classname, name);
  if (isLits(root, suite) && classname.startsWith(`${suiteName}.`)) {
    const folder = classname.slice(suiteName.length + 1);
    return { tool: LIT, suite: suiteName, name: `${suiteName} :: ${folder === suiteName ? "" : `${folder}/`}${name}` };
  }
  if (
    classname === name &&
    testcase.status !== undefined &&
    suite.disabled !== undefined &&
    suite.errors === undefined
  ) {
    return { tool: CTEST, suite: CTEST_SUITE, name };
  }
  // Node gives every test this class, and nests its suites.
  if (classname === "test" && root.tests === undefined) {
    return { tool: JUNIT, suite: classname, name: [...suites.map((outer) => outer.name), name].join(" > ") };
  }
  const owner = classname || suiteName;
  const isQualified = owner === "" || name === owner || name.startsWith(`${owner}.`);
  return { tool: toolOf(root, testcase), suite: owner, name: isQualified ? name : `${owner}.${name}` };
}

/** lit leaves no signature, but it alone gives a root with only a time, and suites with no count of errors. */
function isLits(root: Attributes, suite: Attributes): boolean {
  return (
    root.name === undefined && root.tests === undefined && suite.errors === undefined && suite.skipped !== undefined
  );
}

function toolOf(root: Attributes, testcase: Attributes): string {
  if (root.name === "AllTests" && testcase.status !== undefined) return GOOGLETEST;
  return testcase.file?.endsWith(".py") ? UNITTEST : JUNIT;
}

/** `tests.test_a.TestB` is `tests/test_a.py::TestB`. Only the capital letter tells a class from a module. */
function fromPytest(classname: string, name: string): Identity {
  // A file that could not be collected has no classname.
  const parts = (classname || name).split(".");
  const firstClass = parts.findLastIndex((part) => !/^\p{Lu}/u.test(part)) + 1 || 1;
  const file = `${parts.slice(0, firstClass).join("/")}.py`;
  return { tool: PYTEST, suite: file, name: classname ? [file, ...parts.slice(firstClass), name].join("::") : file };
}
