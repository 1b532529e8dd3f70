// What CTest prints. Its tests are whole programs, so the failures in a failing program's output are read too.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation, OutputReader, Surroundings } from "../format.ts";
import { CUT_SHORT, miscount, type Shortfall, stopped } from "../gaps.ts";
import { Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";
import { innerSuite, recordInnerFailures } from "./inner-results.ts";

export const CTEST = "ctest";
export const CTEST_SUITE = "tests";

const HEADER = /^Test project \S/;
const STARTED = /^ +Start +(\d+): /;
/**
 * A repeat has no place in the order. The name is padded with dots, and with --progress there is no space before them.
 * The name of a signal that CTest has no word for follows the dots.
 */
const RESULT =
  /(?:\d+\/(\d+)|^ *) Test +#(\d+): (.*?[^.]) ?\.*(?: {3}(Passed)|(?:(?<=\.\.)[^.*]{1,40}(?=\*\*\*Exception))?\*\*\*(\S.*?)) +[\d.]+ sec$/;
const NUMBERED_OUTPUT = /^(\d{1,6}):(?: |$)/;
const PREAMBLE =
  /^(?:Test command|Working Directory|Test timeout computed to be|Environment variables?[a-z ]*):|^ \w+=/;
const END = /^\d+% tests passed(?:, (\d+) tests? failed)? out of (\d+)$/;
const LISTED = /^\t *\d+ - (.+) \((Failed|Timeout|Not Run|[A-Z_]+|[A-Z][a-z]+ [a-z]+|Exit code.*)\)/;
/** The output of at most this many programs is followed at once. */
const MOST_RUNNING = 1000;

interface Program {
  readonly excerpt: Excerpt;
  readonly reader: OutputReader | undefined;
}

interface Test {
  readonly name: string;
  readonly code: string;
  readonly hasFailed: boolean;
  output: Program | undefined;
}

class CTestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #surroundings: Surroundings;
  /** By number, since names may repeat. */
  readonly #tests = new Map<number, Test>();
  /** With -V each line has its test's number, and comes before the result. */
  readonly #running = new Map<number, Program>();
  /** With --output-on-failure the lines come after the result. */
  #lastFailed: Test | undefined;
  #hasStarted = false;
  #listsPasses = false;
  #planned = 0;
  #stated: { readonly failures: number; readonly total: number } | undefined;
  isOver = false;

  constructor(budget: TextBudget, surroundings: Surroundings) {
    this.#budget = budget;
    this.#surroundings = surroundings;
  }

  read(line: string, isWhole: boolean): boolean {
    if (this.#stated) return LISTED.test(line);
    const numbered = NUMBERED_OUTPUT.exec(line);
    if (numbered && !this.#lastFailed) {
      this.#readNumbered(Number(numbered[1]), line.slice(numbered[0].length), isWhole);
      return true;
    }
    if (HEADER.test(line) && this.#hasStarted && !this.#lastFailed) return false;
    this.#hasStarted = true;
    const result = line.endsWith(" sec") ? RESULT.exec(line) : null;
    const end = END.exec(line);
    if (result) this.#readResult(result);
    else if (end) this.#stated = isWhole ? { failures: Number(end[1] ?? 0), total: Number(end[2]) } : undefined;
    else if (line === "No tests were found!!!") this.isOver = true;
    else if (STARTED.test(line) || /^(?:test \d+$| *\d+\/\d+ Test +#|The following tests passed:)/.test(line))
      this.#lastFailed = undefined;
    else if (this.#lastFailed) {
      this.#lastFailed.output ??= this.#newProgram();
      readOutput(this.#lastFailed.output, line, isWhole);
    }
    return true;
  }

  #newProgram(): Program {
    return { excerpt: new Excerpt(), reader: this.#surroundings.outputReader?.() };
  }

  #readNumbered(number: number, text: string, isWhole: boolean): void {
    if (text === "" || PREAMBLE.test(text)) return;
    const program = this.#running.get(number) ?? this.#newProgram();
    if (this.#running.size < MOST_RUNNING) this.#running.set(number, program);
    readOutput(program, text, isWhole);
  }

  #readResult([, planned, digits, name = "", passed, status = ""]: RegExpExecArray): void {
    const number = Number(digits);
    const earlier = this.#tests.get(number);
    const code = keptName(passed ?? status.replace(/ {2}.*/, ""));
    const output = isFailure(code) ? this.#running.get(number) : undefined;
    const test = { name: keptName(name), code, hasFailed: isFailure(code) || earlier?.hasFailed === true, output };
    if (!earlier) this.#budget.countTest();
    this.#tests.set(number, test);
    this.#running.delete(number);
    this.#planned = Number(planned ?? this.#planned);
    this.#listsPasses ||= passed !== undefined;
    this.#lastFailed = isFailure(code) && !output ? test : undefined;
  }

  finish(): TestRun | undefined {
    if (this.isOver) return undefined;
    const builder = new RunBuilder(this.#budget);
    const tests = [...this.#tests].sort(([one], [other]) => one - other).map(([, test]) => test);
    for (const test of tests) this.#record(builder, test);
    const skipped = tests.filter(({ code }) => code === "Skipped").length;
    const ending = { listsPasses: this.#listsPasses, total: this.#stated?.total, skipped };
    return builder.finish("ctest", { ...ending, incomplete: this.#whyIncomplete(tests) }, CTEST);
  }

  #record(builder: RunBuilder, { name, code, hasFailed, output }: Test): void {
    const inner = output?.reader?.finish();
    const [first] = inner?.failures.values() ?? [];
    const lines = first?.excerpt.length ? first.excerpt : output?.excerpt.lines;
    const excerpt = lines && this.#budget.excerpt().add(lines.join("\n")).lines;
    const passed = hasFailed ? "flaky" : "passed";
    const outcome = isFailure(code) ? "failed" : code === "Passed" ? passed : "skipped";
    builder.suite(CTEST, CTEST_SUITE).recordAnother(name, outcome, code, excerpt);

    if (code === "Passed") innerSuite(builder, CTEST, name);
    else recordInnerFailures(builder, CTEST, name, inner);
  }

  #whyIncomplete(tests: readonly Test[]): Shortfall | undefined {
    if (!this.#stated) return CUT_SHORT;
    const ran = tests.filter(({ code }) => !code.endsWith("(Disabled)")).length;
    return (
      miscount("failures", this.#stated.failures, tests.filter(({ code }) => isFailure(code)).length) ??
      (this.#listsPasses ? miscount("results", this.#stated.total, ran) : undefined) ??
      (this.#listsPasses && tests.length < this.#planned ? stopped("CTest stopped early") : undefined)
    );
  }
}

function isFailure(code: string): boolean {
  return code !== "Passed" && code !== "Skipped" && !code.endsWith("(Disabled)");
}

function readOutput({ excerpt, reader }: Program, line: string, isWhole: boolean): void {
  excerpt.add(line);
  reader?.line(line, isWhole);
}

export const ctest: Format = {
  start: new RegExp(String.raw`${HEADER.source}|${STARTED.source}|^ *\d+/\d+ Test +#\d+: `),
  firstCharacters: "TS0123456789",
  Run: CTestRun,
};
