// What a GoogleTest program prints, in full or with --gtest_brief.

import type { TestRun } from "../../../model/test-run.ts";
import { formatOf, type Invocation } from "../format.ts";
import { Excerpt, type TextBudget } from "../retained-text.ts";
import { CUT_SHORT, RunBuilder, type SuiteResults, unnamedFailures } from "../run-builder.ts";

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
const DEATH =
  /Segmentation fault|Aborted|Bus error|Illegal instruction|Floating point exception|core dumped|Sanitizer:|killed by signal|^command timed out|\*\*\*Exception/;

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

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    if (BEGINNING.test(line) || PARTIAL.test(line)) {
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
    if (count !== undefined) this.#failuresCounted = Number(count);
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
    const ending = { listsPasses: this.#listsPasses, total: this.#total, incomplete: this.#whyIncomplete() };
    return this.#builder.finish("googletest", ending, GOOGLETEST);
  }

  #whyIncomplete(): string | undefined {
    if (this.#total === undefined) return CUT_SHORT;
    if (this.#isPartial) return "GoogleTest ran only some of its tests";
    return unnamedFailures(this.#failuresCounted, this.#builder.failures.size);
  }
}

export const googleTest = formatOf((line) => START.test(line) || isAssertion(line), GoogleTestRun);

function isAssertion(line: string): boolean {
  return line.endsWith(": Failure") && ASSERTION.test(line);
}
