// What Automake's `make check` prints, with either harness, and its test-suite.log.

import type { Outcome, TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation, Surroundings } from "../format.ts";
import { CUT_SHORT, miscount, type Shortfall } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";
import { DejaGnuRun } from "./dejagnu.ts";

const OUTCOMES: ReadonlyMap<string, Outcome> = new Map([
  ["PASS", "passed"],
  ["SKIP", "skipped"],
  ["XFAIL", "skipped"],
  ["FAIL", "failed"],
  ["XPASS", "failed"],
  ["ERROR", "failed"],
]);
/** lit's results are much the same, but end in their place in the order. */
const RESULT =
  /^(PASS|SKIP|XFAIL|FAIL|XPASS|ERROR|KFAIL|KPASS|UNRESOLVED|UNTESTED|UNSUPPORTED): +(?!.* \(\d+ of \d+[^(]*\)$)(\S.*)/;
const LOG_TITLE = /^ {3}\S.*: \S*test-suite\.log$/;
const COUNT = /^# (TOTAL|PASS|SKIP|XFAIL|FAIL|XPASS|ERROR): +(\d+)$/;
const SERIAL_END =
  /^(?:(\d+) of (\d+) tests? (?:failed|did not behave as)|(?:All )?(\d+) tests? (?:passed$|behaved as))/;
const DEJAGNU_SUMMARY = /^\s*=== \S+ Summary|^# of /;
const RULE = /^=+$/;
/** The TAP driver adds a directive, or why the script as a whole failed. */
const TAP_DETAIL =
  / # (?:SKIP|TODO)\b.*| - (?:exited with status|terminated by signal|missing test plan|too (?:few|many) tests).*/;

interface Result {
  readonly code: string;
  readonly name: string;
  readonly output?: Excerpt;
}

/** Until a summary comes, results may as well be DejaGnu's with their headings lost, so they are read both ways. */
class AutomakeRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #asDejaGnu: DejaGnuRun;
  #isDejaGnu = false;
  #results: Result[] = [];
  /** test-suite.log has a section for each test that did not pass. With VERBOSE=1, `make check` prints it too. */
  readonly #sections: Result[] = [];
  #isInLog = false;
  #isMake: boolean;
  #lastLine: string;
  readonly #counts = new Map<string, number>();
  #serial: { readonly failures: number; readonly total: number } | undefined;
  isOver = false;

  constructor(budget: TextBudget, { linesBefore }: Surroundings) {
    this.#budget = budget;
    this.#asDejaGnu = new DejaGnuRun(budget);
    this.#lastLine = linesBefore[1];
    this.#isMake = linesBefore.some((line) => /check-TESTS|^make\[\d+\]: Entering/.test(line));
  }

  read(line: string, isWhole: boolean): boolean {
    this.#isDejaGnu ||= !this.#isInLog && DEJAGNU_SUMMARY.test(line);
    if (this.#isDejaGnu) return this.#asDejaGnu.read(line, isWhole);
    const before = this.#lastLine;
    this.#lastLine = line;
    const [, label, count] = (isWhole && COUNT.exec(line)) || [];
    const serial = RULE.test(before) ? SERIAL_END.exec(line) : null;
    if (LOG_TITLE.test(line)) this.#isInLog = true;
    else if (line.startsWith("Testsuite summary") && RULE.test(before)) this.#isInLog = false;
    else if (label !== undefined) {
      if (!this.#isInLog || !this.#counts.has(label)) this.#counts.set(keptName(label), Number(count));
      this.isOver = label === "ERROR" && !this.#isInLog;
    } else if (this.#isInLog) this.#readLog(line, before);
    else if (serial) {
      this.#serial = { failures: Number(serial[1] ?? 0), total: Number(serial[2] ?? serial[3]) };
      this.isOver = true;
    } else return this.#readResult(line, isWhole);
    return true;
  }

  #readResult(line: string, isWhole: boolean): boolean {
    if (/^\S*make +check-TESTS$/.test(line)) {
      this.#results = [];
      this.#isMake = true;
    }
    const [, code, name = ""] = RESULT.exec(line) ?? [];
    if (code === undefined) return false;
    this.#asDejaGnu.read(line, isWhole);
    this.#budget.countTest();
    if (isWhole && OUTCOMES.has(code)) this.#results.push({ code: keptName(code), name: keptName(name) });
    return true;
  }

  #readLog(line: string, before: string): void {
    const [, code, name = ""] = (line.length === before.length && RULE.test(line) && RESULT.exec(before)) || [];
    if (code !== undefined) {
      this.#budget.countTest();
      this.#sections.push({ code: keptName(code), name: keptName(name), output: this.#budget.excerpt() });
    } else if (!RULE.test(before) && !RESULT.test(before)) this.#sections.at(-1)?.output?.add(before);
  }

  finish(): TestRun | undefined {
    const hasSummary = this.#counts.has("ERROR") || this.#serial !== undefined;
    if (this.#isDejaGnu || (!hasSummary && !this.#isMake)) return this.#asDejaGnu.finish();
    const listsPasses = this.#results.length > 0;
    // Tests and compilers print "ERROR: something" too. It is no result if the summary counts none of its kind.
    const isCounted = ({ code }: Result): boolean =>
      this.#serial || !hasSummary ? code !== "ERROR" : this.#counts.get(code) !== 0;
    const results = (listsPasses ? this.#results : this.#sections).filter(isCounted);
    if (results.length === 0 && !hasSummary) return undefined;
    const builder = new RunBuilder(this.#budget);
    const suite = builder.suite("automake", "tests");
    const outputs = new Map(this.#sections.map(({ name, output }) => [name, output?.lines]));
    for (const { code, name: text } of results) {
      const [name, outcome] = [text.replace(TAP_DETAIL, ""), OUTCOMES.get(code) ?? "skipped"];
      if (outcome === "failed") suite.fail(name, code, outputs.get(name) ?? outputs.get(name.replace(/\.\w+$/, "")));
      else suite.record(name, outcome);
    }
    const total = this.#serial?.total ?? this.#counts.get("TOTAL");
    const incomplete = hasSummary ? this.#disagreement(results, listsPasses) : CUT_SHORT;
    return builder.finish("automake", { listsPasses, total, skipped: this.#counted("SKIP", "XFAIL"), incomplete });
  }

  #disagreement(results: readonly Result[], listsPasses: boolean): Shortfall | undefined {
    const failures = results.filter(({ code }) => OUTCOMES.get(code) === "failed").length;
    // The serial harness leaves skipped tests out of its total.
    const ran = results.filter(({ code }) => !this.#serial || code !== "SKIP").length;
    return (
      miscount("failures", this.#serial?.failures ?? this.#counted("FAIL", "XPASS", "ERROR"), failures) ??
      (listsPasses ? miscount("results", this.#serial?.total ?? this.#counted("TOTAL"), ran) : undefined)
    );
  }

  #counted(...labels: readonly string[]): number {
    return labels.reduce((total, label) => total + (this.#counts.get(label) ?? 0), 0);
  }
}

export const automake: Format = {
  start: new RegExp(`${RESULT.source}|${LOG_TITLE.source}|^Testsuite summary for `),
  firstCharacters: "PSXFEKUT",
  lastCharacters: "g",
  Run: AutomakeRun,
};
