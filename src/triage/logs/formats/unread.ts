// The summaries of runners that have no reader. Beside a runner that has one, their failures would otherwise go unnoticed.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";

const FAILING_SUMMARIES: Readonly<Record<string, RegExp>> = {
  Mocha: /^ +[1-9]\d* failing$/,
  RSpec: /^\d+ examples?, [1-9]\d* failures?/,
  Minitest: /^\d+ (?:runs|tests), \d+ assertions, (?!0 failures, 0 errors)\d+ failures/,
  ExUnit: /^(?:\d+ doctests?, )?\d+ tests?, [1-9]\d* failures?/,
  "Catch2 or doctest": /^(?:\[doctest\] )?test cases: .*\| +[1-9]\d* failed(?! as expected)/,
  "Boost.Test": /^\*\*\* \d+ failures? (?:is |are )?detected/,
  PHPUnit: /^Tests: \d+, Assertions: \d+, (?:Errors|Failures): /,
  "dotnet test": /^Failed! +- Failed: +\d+/,
  Check: /^\d+%: Checks: \d+, (?!Failures: 0, Errors: 0)/,
  Autotest: /^\d+ failed (?:unexpectedly|\(\d+ expected failures?\))\.$/,
  Bazel: /^Executed \d+ out of \d+ tests?: .*\d fails? /,
  "a quiet Gradle": /^\d+ tests? completed, \d+ failed/,
};

class UnreadRun implements Invocation {
  #runner: string | undefined;

  get isOver(): boolean {
    return this.#runner !== undefined;
  }

  read(line: string): boolean {
    this.#runner = Object.entries(FAILING_SUMMARIES).find(([, summary]) => summary.test(line))?.[0];
    return true;
  }

  finish(): TestRun {
    const incomplete = `it has failures from ${this.#runner}, whose format is not known`;
    const nothing = { formats: [], suites: new Map(), failures: new Map(), gaps: [], unsettled: new Set<string>() };
    return { ...nothing, incomplete, firstError: undefined };
  }
}

export const unread: Format = {
  start: new RegExp(
    Object.values(FAILING_SUMMARIES)
      .map(({ source }) => source)
      .join("|"),
  ),
  firstCharacters: "0123456789[t*TFE",
  Run: UnreadRun,
};
