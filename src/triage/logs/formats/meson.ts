// What `meson test` prints, since Meson 0.57.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation, OutputReader, Surroundings } from "../format.ts";
import { CUT_SHORT, miscount, type Shortfall, stopped } from "../gaps.ts";
import { Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";
import { innerSuite, recordInnerFailures } from "./inner-results.ts";

const CODES = "OK|FAIL|SKIP|IGNORED|ERROR|TIMEOUT|INTERRUPT|EXPECTEDFAIL|UNEXPECTEDPASS";
const RESULT = new RegExp(String.raw`^ *(\d+)/(\d+) (\S.*?)(?<! ) +(?:(${CODES}) +[\d.]+s(?: +(.*))?|RUNNING)$`);
/** A part of a test that speaks TAP or Rust's protocol. It comes before that test's own result. */
const SUBTEST = new RegExp(String.raw`^(?:▶|\|) +(\d+)/\d+ (?:- )?(\S.*?)(?<! ) +(${CODES})$`);
const COUNT = /^(Ok|Expected Fail|Fail|Unexpected Pass|Skipped|Ignored|Timeout): +(\d+)$/;
const OUTPUT_START = /^[―-]+ (?:✀|8<) +[―-]+$/;
const OUTPUT_END = /^(?:―{20,}|-{78})$/;
const SKIPS = /^(?:SKIP|IGNORED|EXPECTEDFAIL)$/;

class MesonRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  /** Places in the order, since the summary of failures prints their lines again. */
  readonly #seen = new Set<number>();
  #planned = 0;
  #failures = 0;
  #listsPasses = false;
  #isInOutput = false;
  /** Output follows a failure's line, or with -v and one job it comes first. */
  #output: Excerpt | undefined;
  #isRunning = false;
  readonly #counts = new Map<string, number>();
  readonly #surroundings: Surroundings;
  /** The subtests of the tests that are still running, by place. */
  readonly #subtests = new Map<number, { readonly name: string; readonly code: string }[]>();
  /** The test whose output is being read. */
  #program: { readonly name: string; readonly reader: OutputReader | undefined } | undefined;
  isOver = false;

  constructor(budget: TextBudget, surroundings: Surroundings) {
    this.#surroundings = surroundings;
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    const [, label, count] = (!this.#isInOutput && isWhole && COUNT.exec(line)) || [];
    if (label !== undefined && !this.#counts.has(label)) {
      this.#counts.set(keptName(label), Number(count));
      return true;
    }
    this.isOver = this.#counts.size > 0;
    if (this.isOver) return false;
    const result = isWhole ? RESULT.exec(line) : null;
    const subtest = isWhole ? SUBTEST.exec(line) : null;
    if (result) this.#readResult(result);
    else if (subtest) this.#readSubtest(subtest);
    else if (OUTPUT_START.test(line)) this.#isInOutput = true;
    else if (OUTPUT_END.test(line)) this.#isInOutput = false;
    else if (this.#isInOutput && !/^std(?:out|err):$/.test(line)) {
      this.#output?.add(line);
      this.#program?.reader?.line(line, isWhole);
    }
    return true;
  }

  #readSubtest([, place, name = "", code = ""]: RegExpExecArray): void {
    if (SKIPS.test(code)) return;
    const subtests = this.#subtests.get(Number(place)) ?? [];
    subtests.push({ name: keptName(name), code: keptName(code) });
    this.#subtests.set(Number(place), subtests);
    this.#budget.countTest();
  }

  /** Meson does not always count subtests, so while their test fails, one that is not listed may have failed too. */
  #recordSubtests(place: number, test: string): void {
    this.#builder.leaveUnsettled(`${test}/`);
    for (const { name, code } of this.#subtests.get(place) ?? []) {
      const suite = innerSuite(this.#builder, "meson", test);
      if (code === "OK") suite.record(`${test}/${name}`, "passed");
      else suite.fail(`${test}/${name}`, code);
    }
  }

  #endProgram(): void {
    if (this.#program) recordInnerFailures(this.#builder, "meson", this.#program.name, this.#program.reader?.finish());
    this.#program = undefined;
  }

  #readResult([, place, planned, name = "", code, detail = ""]: RegExpExecArray): void {
    const before = this.#isRunning ? this.#output?.lines : undefined;
    this.#isInOutput = false;
    this.#isRunning = code === undefined;
    this.#output = this.#isRunning ? new Excerpt() : undefined;
    const hasFailed = code !== undefined && code !== "OK" && !SKIPS.test(code);
    const hasOutputBefore = before !== undefined && this.#program?.name === name;
    // The output of a test that passes, or that is still running, holds no failures.
    if (before !== undefined && !(hasOutputBefore && hasFailed)) this.#program = undefined;
    this.#endProgram();
    if (this.#seen.has(Number(place))) return;
    if (this.#isRunning || (hasFailed && !hasOutputBefore))
      this.#program = { name: keptName(name), reader: this.#surroundings.outputReader?.() };
    if (code === undefined) return;
    this.#seen.add(Number(place));
    this.#planned = Number(planned);
    this.#listsPasses ||= code === "OK";
    const suite = this.#builder.suite("meson", "tests");
    this.#budget.countTest();
    if (code === "OK") innerSuite(this.#builder, "meson", name);
    // Results come in the order in which tests end, so a name that repeats cannot be numbered.
    if (!hasFailed) suite.record(name, code === "OK" ? "passed" : "skipped");
    else {
      this.#failures++;
      this.#output = this.#budget
        .excerpt()
        .add(detail)
        .add(before?.join("\n") ?? "");
      suite.fail(name, code, this.#output.lines);
      this.#recordSubtests(Number(place), name);
    }
  }

  #counted(...labels: readonly string[]): number {
    return labels.reduce((total, label) => total + (this.#counts.get(label) ?? 0), 0);
  }

  finish(): TestRun | undefined {
    this.#endProgram();
    if (this.#seen.size === 0 && !this.#counts.has("Fail")) return undefined;
    const total = this.#counts.has("Fail") ? this.#counted(...this.#counts.keys()) : undefined;
    const skipped = this.#counted("Expected Fail", "Skipped", "Ignored");
    const ending = { listsPasses: this.#listsPasses, total, skipped, incomplete: this.#whyIncomplete(total) };
    return this.#builder.finish("meson", ending, "meson");
  }

  #whyIncomplete(total: number | undefined): Shortfall | undefined {
    if (total === undefined) return CUT_SHORT;
    return (
      miscount("failures", this.#counted("Fail", "Unexpected Pass", "Timeout"), this.#failures) ??
      (this.#listsPasses ? miscount("results", total, this.#seen.size) : undefined) ??
      (total < this.#planned ? stopped("Meson stopped early") : undefined)
    );
  }
}

export const meson: Format = {
  start: new RegExp(String.raw`${RESULT.source}|${SUBTEST.source}|^Ok: +\d+$`),
  firstCharacters: "O123456789▶|",
  Run: MesonRun,
};
