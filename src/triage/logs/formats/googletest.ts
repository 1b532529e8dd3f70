// What a GoogleTest program prints, in full or with --gtest_brief.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, DEATH, filtered, miscount, type Shortfall, unnamedFailures } from "../gaps.ts";
import { Excerpt, type TextBudget } from "../retained-text.ts";
import { RunBuilder, type SuiteResults } from "../run-builder.ts";

export const GOOGLETEST = "googletest";

const START = /^(?:\[(?:={10}| RUN {6}| {2}FAILED {2})\] |Note: (?:Google Test filter|This is test shard) )/;
const PARTIAL = /^Note: (?:Google Test filter|This is test shard) /;
const BEGINNING = /^\[={10}\] Running \d+ tests? from/;
const END = /^\[={10}\] (\d+) tests? from \d+ test \w+ ran\./;
const RUN = /^\[ RUN {6}\] ([^\s.]+\.\S+)$/;
/** It follows the test's own output, which may not have ended its line. */
const RESULT = /\[ +(OK|FAILED|SKIPPED) +\] ([^\s.]+\.[^\s,]+)(?=$|,| \()/;
const FAILED_COUNT = /^\[ {2}FAILED {2}\] (\d+) tests?, listed below/;
const FAILED_SUITE = /^\[ {2}FAILED {2}\] (\S+): SetUpTestSuite or TearDownTestSuite/;
const ASSERTION = /:\d+: Failure$/;
const OTHER_COUNT = /^\[ {2}(PASSED|SKIPPED) +\] (\d+) tests?[.,]/;

class GoogleTestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #hasBegun = false;
  #isPartial = false;
  #listsPasses = false;
  #running: string | undefined;
  #hasDied = false;
  #output: Excerpt | undefined;
  #total: number | undefined;
  #failuresCounted = 0;
  readonly #counts = new Map<string, number>();

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    if (BEGINNING.test(line) || PARTIAL.test(line)) {
      // The log goes on with another program, so it was not merely cut.
      this.#hasDied = true;
      if (this.#hasBegun) return false;
      if (PARTIAL.test(line)) this.#isPartial = true;
      else this.#hasBegun = this.#listsPasses = true;
      return true;
    }
    if (this.#total !== undefined) return this.#readClosing(line, isWhole);
    const [started, total] = [RUN.exec(line)?.[1], END.exec(line)?.[1]];
    const result = RESULT.exec(line);
    if (started !== undefined) {
      this.#running = started;
      this.#listsPasses = true;
      this.#hasDied = false;
      this.#output = undefined;
    } else if (total !== undefined) this.#total = Number(total);
    else if (!result) return this.#readOutput(line);
    else if (isWhole) this.#readResult(result);
    this.#hasBegun = true;
    return true;
  }

  #readOutput(line: string): boolean {
    if (this.#running === undefined && !ASSERTION.test(line) && !this.#output) return false;
    this.#hasDied ||= DEATH.test(line);
    if (ASSERTION.test(line) && !this.#output?.lines.some((kept) => ASSERTION.test(kept))) this.#output = undefined;
    this.#output ??= new Excerpt();
    this.#output.add(line);
    // In brief mode nothing shows where a failure's output ends, so other readers get to see it too.
    return this.#running !== undefined || ASSERTION.test(line);
  }

  #readResult([, code, name = ""]: RegExpExecArray): void {
    if (code === "FAILED") this.#fail(name, code);
    else this.#suiteOf(name).record(name, code === "OK" ? "passed" : "skipped");
    this.#running = this.#output = undefined;
  }

  #readClosing(line: string, isWhole: boolean): boolean {
    const [count, suite] = [FAILED_COUNT.exec(line)?.[1], FAILED_SUITE.exec(line)?.[1]];
    const [, label, others] = OTHER_COUNT.exec(line) ?? [];
    if (label !== undefined) this.#counts.set(label, Number(others));
    else if (count !== undefined) this.#failuresCounted = Number(count);
    else if (suite !== undefined) this.#builder.suite(GOOGLETEST, suite).fail(`${suite}.SetUpTestSuite`, "FAILED");
    else {
      const result = RESULT.exec(line);
      // A time shows a live result, which in brief mode is how the next program's run starts.
      if (!result || line.endsWith(" ms)")) return false;
      if (isWhole) this.#readResult(result);
    }
    return true;
  }

  #fail(name: string, code: string): void {
    this.#suiteOf(name).fail(
      name,
      code,
      this.#output && this.#budget.excerpt().add(this.#output.lines.join("\n")).lines,
    );
  }

  #suiteOf(name: string): SuiteResults {
    return this.#builder.suite(GOOGLETEST, name.slice(0, name.indexOf(".")));
  }

  finish(): TestRun | undefined {
    if (!this.#hasBegun) return undefined;
    // Without a sign of death, the log may merely have been cut while the test ran.
    if (this.#running !== undefined && this.#hasDied) this.#fail(this.#running, "CRASHED");
    const ending = {
      listsPasses: this.#listsPasses,
      total: this.#total,
      skipped: this.#counts.get("SKIPPED") ?? 0,
      incomplete: this.#whyIncomplete(),
    };
    return this.#builder.finish("googletest", ending, GOOGLETEST);
  }

  #whyIncomplete(): Shortfall | undefined {
    const passed = this.#counts.get("PASSED");
    if (this.#total === undefined || passed === undefined) return CUT_SHORT;
    // A brief run does not count its failures.
    const failed = Math.max(this.#failuresCounted, this.#total - passed - (this.#counts.get("SKIPPED") ?? 0));
    const lost = this.#listsPasses
      ? miscount("results", this.#total, Math.min(this.#builder.size, this.#total))
      : undefined;
    const partial = this.#isPartial ? filtered("GoogleTest ran only some of its tests") : undefined;
    return unnamedFailures(failed, this.#builder.failures.size) ?? lost ?? partial;
  }
}

export const googleTest: Format = {
  start: new RegExp(`${START.source}|${ASSERTION.source}`),
  firstCharacters: "[N",
  lastCharacters: "e",
  Run: GoogleTestRun,
};
