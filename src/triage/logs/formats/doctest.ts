// What `python -m doctest` and doctest.testmod() print. Without -v, a run that passes prints nothing.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation, Surroundings } from "../format.ts";
import { CUT_SHORT, miscount } from "../gaps.ts";
import type { Excerpt, TextBudget } from "../retained-text.ts";
import { RunBuilder, type SuiteResults } from "../run-builder.ts";

const RULE = /^\*{70}$/;
const PLACE = /^(?:File ".*", line [\d?]+|Line \d+), in (\S.*)/;
const PASSED = /^ +\d+ tests? in (\S+)$/;
const END = /^(?:\*\*\*Test Failed\*\*\* (\d+) failure|Test passed\.$)/;

class DoctestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #isAfterRule: boolean;
  #output: Excerpt | undefined;
  #isVerbose = false;
  #examplesFailed = 0;
  #stated: number | undefined;

  constructor(budget: TextBudget, { linesBefore }: Surroundings) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
    this.#isAfterRule = RULE.test(linesBefore[1]);
  }

  get isOver(): boolean {
    return this.#stated !== undefined;
  }

  read(line: string, isWhole: boolean): boolean {
    const failed = this.#isAfterRule && isWhole ? PLACE.exec(line)?.[1] : undefined;
    const passed = isWhole ? PASSED.exec(line)?.[1] : undefined;
    const end = END.exec(line);
    this.#isAfterRule = RULE.test(line);
    if (failed !== undefined) {
      this.#examplesFailed++;
      this.#output = this.#budget.excerpt();
      this.#suiteOf(failed).fail(failed, "FAIL", this.#output.lines);
    } else if (end) this.#stated = Number(end[1] ?? 0);
    else if (passed !== undefined) this.#suiteOf(passed).record(passed, "passed");
    else if (this.#isAfterRule || line === "Trying:") this.#output = undefined;
    else this.#output?.add(line);
    this.#isVerbose ||= line === "Trying:" || passed !== undefined;
    return (
      this.#output !== undefined || this.#isAfterRule || end !== null || line === "Trying:" || passed !== undefined
    );
  }

  #suiteOf(name: string): SuiteResults {
    return this.#builder.suite("doctest", name.split(".", 1)[0] ?? name);
  }

  finish(): TestRun | undefined {
    if (this.#builder.size === 0) return undefined;
    const incomplete =
      this.#stated === undefined ? CUT_SHORT : miscount("failures", this.#stated, this.#examplesFailed);
    return this.#builder.finish("doctest", {
      listsPasses: this.#isVerbose,
      total: undefined,
      isUncounted: true,
      incomplete,
    });
  }
}

export const doctest: Format = {
  start: new RegExp(`^Trying:$|${PLACE.source}`),
  firstCharacters: "TFL",
  Run: DoctestRun,
};
