/** "flaky" is a test that failed and then passed within the one run. An expected failure counts as "skipped". */
export type Outcome = "passed" | "failed" | "flaky" | "skipped";

export interface Failure {
  readonly name: string;
  /** Its key in `TestRun.suites`. */
  readonly suite: string;
  /** The tool's own word, such as "FAIL" or "TIMEOUT". */
  readonly code: string;
  /** The first lines of what it printed, where the log has them. */
  readonly excerpt: readonly string[];
}

/** Tests that run together or not at all. */
export interface Suite {
  /** By a name that is the same from run to run, and unique across suites. */
  readonly outcomes: ReadonlyMap<string, Outcome>;
  /** False where the tool prints only failures, so that a pass is an absence. */
  readonly listsPasses: boolean;
  /** It ran to its end, unfiltered and unsharded. */
  readonly isComplete: boolean;
  /** How many tests ran in the same invocation of the tool, other suites' included, where the log says. */
  readonly total: number | undefined;
  /** How many of those were skipped or expected to fail, where the log says. */
  readonly skipped?: number | undefined;
  /** The tool gives its verdict on the suite but no count, as `go test` does, so the verdict is all the evidence. */
  readonly isUncounted?: boolean | undefined;
  /**
   * Set on an empty suite that stands for a whole invocation whose log does not name the suites that passed. Any suite
   * whose name starts with this may have been in it.
   */
  readonly standsFor?: string;
}

/** How far some of a run's results fall short. */
export interface Gap {
  /**
   * A "filtered" run was told to leave tests out, and a "stopped" one did not get to them. A "doubtful" one was cut short
   * or disagrees with its own totals, so that even the passes that it lists prove no fix.
   */
  readonly kind: "filtered" | "stopped" | "doubtful";
  /** How the names of the suites concerned start. */
  readonly suites: string;
}

/** What went wrong outside any test. */
export interface BuildError {
  readonly kind: "compile" | "link" | "timeout";
  readonly excerpt: readonly string[];
}

/** What one or more logs say. */
export interface TestRun {
  /** Empty if no test results were recognised. */
  readonly formats: readonly string[];
  readonly suites: ReadonlyMap<string, Suite>;
  readonly failures: ReadonlyMap<string, Failure>;
  /** Why results may be missing, such as "it was cut short". Undefined if none are. */
  readonly incomplete: string | undefined;
  /** Where they may be missing. */
  readonly gaps?: readonly Gap[];
  /**
   * Tests with no verdict of their own, such as a group with a failing member. A name that ends in "/" stands for all
   * that start with it.
   */
  readonly unsettled?: ReadonlySet<string>;
  readonly firstError: BuildError | undefined;
}
