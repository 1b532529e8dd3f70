// What Vitest prints with its default, verbose and dot reporters.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, countOf, doubtful, miscount, type Shortfall, stopped, unnamedFailures } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder, type SuiteResults } from "../run-builder.ts";

const START = /^ +(?:RUN|DEV) +v\d+\.\d+/;
const LISTED = /^ ([✓×↓□]) (\S.*? > .*?)(?: \d+ms)?(?: \((?:retry|repeat) x\d+\))?(?: \[.*\])?$/;
const SECTION = /^⎯+ (Failed Suites|Failed Tests|Unhandled Errors?|Startup Error)(?: (\d+))? ⎯+$/;
const FAILED = /^ FAIL +(\S.*?)(?: \[ .* \])?$/;
const COUNTS = /^ +(Test Files|Tests) {2}(?:no tests|.*\((\d+)\))$/;
const CODE_FRAME = /^(?: ❯ | +\d*\||⎯)/;

class VitestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #hasStarted = false;
  #section: string | undefined;
  /** Tests that failed alike are named one under the other, above one error. */
  #output: Excerpt | undefined;
  #listed = 0;
  #testsFailed = 0;
  #hasStrayErrors = false;
  #fileCounts = "";
  #testCounts: { readonly text: string; readonly total: number } | undefined;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  get isOver(): boolean {
    return this.#testCounts !== undefined;
  }

  read(line: string, isWhole: boolean): boolean {
    if (START.test(line) && this.#hasStarted) return false;
    this.#hasStarted = true;
    if (!isWhole) return true;
    const [, label, total = 0] = COUNTS.exec(line) ?? [];
    const section = SECTION.exec(line)?.[1];
    if (label === "Test Files") this.#fileCounts = keptName(line);
    else if (label !== undefined) this.#testCounts = { text: keptName(line), total: Number(total) };
    else if (section !== undefined) {
      this.#section = keptName(section);
      this.#output = undefined;
      this.#hasStrayErrors ||= !section.startsWith("Failed");
    } else if (this.#section === undefined) this.#readListed(line);
    else this.#readFailure(line);
    return true;
  }

  #readListed(line: string): void {
    const [, mark, name] = LISTED.exec(line) ?? [];
    if (name === undefined) return;
    this.#listed++;
    if (mark === "✓") this.#suiteOf(name).record(name, line.includes(" (retry x") ? "flaky" : "passed");
    else if (mark !== "×") this.#suiteOf(name).record(name, "skipped");
  }

  #readFailure(line: string): void {
    const name = FAILED.exec(line)?.[1];
    if (name === undefined) {
      if (!CODE_FRAME.test(line)) this.#output?.add(line);
      return;
    }
    if (!this.#output || this.#output.lines.length > 0) this.#output = this.#budget.excerpt();
    const suite = this.#suiteOf(name);
    suite.fail(name, "FAIL", this.#output.lines);
    if (this.#section === "Failed Tests") this.#testsFailed++;
    else suite.incomplete = `${name} failed as a whole, so its tests may not have run`;
  }

  #suiteOf(name: string): SuiteResults {
    return this.#builder.suite("vitest", name.split(" > ", 1)[0] ?? name);
  }

  finish(): TestRun {
    const { text = "", total } = this.#testCounts ?? {};
    const listsPasses = this.#listed > 0 && this.#listed >= (total ?? 0);
    const skipped = countOf(text, "skipped|todo|expected fail");
    return this.#builder.finish("vitest", { listsPasses, total, skipped, incomplete: this.#whyIncomplete() }, "vitest");
  }

  #whyIncomplete(): Shortfall | undefined {
    if (!this.#testCounts) return CUT_SHORT;
    const { text, total } = this.#testCounts;
    return (
      // A test with several errors is named above each.
      unnamedFailures(countOf(text, "failed"), this.#testsFailed) ??
      miscount("failures", countOf(this.#fileCounts, "failed"), this.#builder.failingSuites) ??
      (this.#hasStrayErrors ? doubtful("Vitest caught errors outside any test") : undefined) ??
      (countOf(text, "failed|passed|skipped|todo|expected fail") < total ? stopped("Vitest stopped early") : undefined)
    );
  }
}

export const vitest: Format = {
  start: new RegExp(`${START.source}|${SECTION.source}`),
  firstCharacters: "RD⎯",
  Run: VitestRun,
};
