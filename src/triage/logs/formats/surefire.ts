// What Maven's Surefire and Failsafe print for one module. They count the tests of each class, and name only failures.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, labelledCount, miscount, type Shortfall, stopped, unnamedFailures } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";

const LEVEL = /^\[(?:INFO|WARNING|WARN|ERROR)\] ?/;
const COUNTS = /^Tests run: \d+, Failures: \d+, Errors: \d+, Skipped: \d+/;
const CLASS_OF_COUNTS = / -{1,2} in (\S.*)$/;
const RUNNING = /^Running (\S.*)$/;
const FAILURE = /^(\S.*?)(?: --)?(?<! ) +Time elapsed: [\d.,]+ s(?:ec)? +<<< (FAILURE|ERROR)!$/;
/** Before version 3, the method comes first. */
const OLD_NAME = /^(.+)\(([\w$]+(?:\.[\w$]+)*)\)$/;
const CRASH = /The forked VM terminated|^Crashed tests:|There was a timeout/;
const MODULE_END = /^(?:BUILD (?:FAILURE|SUCCESS)|--- \S+:\S+.* @ )/;

interface Failure {
  readonly owner: string;
  readonly code: string;
  readonly output: Excerpt;
  /** A test that fails, and then fails to tear down, may be reported twice in a row. A rerun comes under counts of its own. */
  readonly countsBefore: number;
  reports: number;
}

class SurefireRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  readonly #failures = new Map<string, Failure>();
  readonly #flaky = new Set<string>();
  #countsSeen = 0;
  #lastFailure: Failure | undefined;
  #hasStarted = false;
  #class = "";
  #isClassRunning = false;
  #output: Excerpt | undefined;
  #isInFlakes = false;
  #totals: string | undefined;
  #hasCrashed = false;
  isOver = false;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    const text = line.replace(LEVEL, "");
    if (text.trim() === "T E S T S" && this.#hasStarted) return false;
    this.#hasStarted = true;
    this.#hasCrashed ||= CRASH.test(text);
    // Maven tells of a crash only after the totals and its own verdict.
    if (this.#totals !== undefined || MODULE_END.test(text)) {
      this.isOver = text.startsWith("--- ") || (this.#totals !== undefined && text === line && !this.#isClassRunning);
      return false;
    }
    if (!isWhole) return true;
    const failure = FAILURE.exec(text);
    const running = RUNNING.exec(text)?.[1];
    if (COUNTS.test(text)) this.#readCounts(text);
    else if (failure) this.#readFailure(failure[1] ?? "", failure[2] ?? "");
    else if (running !== undefined) {
      this.#class = keptName(running);
      this.#isClassRunning = true;
      this.#output = undefined;
    } else if (/^(?:Results ?|Failures|Errors|Flakes|Flaked tests):/.test(text)) {
      this.#isInFlakes = text.startsWith("Flake");
      this.#output = undefined;
    } else if (this.#isInFlakes && /^\S/.test(text)) {
      this.#budget.countTest();
      this.#flaky.add(keptName(nameOf(text, "").name.replace(/\(.*/, "")));
    } else if (text === line && !/^\s+at /.test(line)) this.#output?.add(line);
    return true;
  }

  #readCounts(text: string): void {
    this.#output = undefined;
    this.#countsSeen++;
    if (!text.includes("Time elapsed")) this.#totals = keptName(text);
    else {
      this.#class = keptName(CLASS_OF_COUNTS.exec(text)?.[1] ?? this.#class);
      this.#isClassRunning = false;
      this.#builder.suite("surefire", this.#class);
    }
  }

  #readFailure(text: string, code: string): void {
    const { name, owner } = nameOf(text, this.#class);
    this.#budget.countTest();
    this.#output = this.#budget.excerpt();
    const first = {
      owner: keptName(owner),
      code: keptName(code),
      output: this.#output,
      countsBefore: this.#countsSeen,
    };
    const failure = this.#failures.get(name) ?? { ...first, reports: 0 };
    const isRepeat = failure === this.#lastFailure && failure.countsBefore === this.#countsSeen;
    if (failure.reports === 0 || isRepeat) failure.reports++;
    this.#lastFailure = failure;
    this.#failures.set(keptName(name), failure);
  }

  finish(): TestRun | undefined {
    const totals = this.#totals;
    if (totals === undefined && this.#class === "") return undefined;
    for (const [name, { owner, code, output }] of this.#failures) {
      const suite = this.#builder.suite("surefire", owner);
      if (this.#flaky.has(name.replace(/\(.*/, ""))) suite.record(name, "flaky");
      else suite.fail(name, code, output.lines);
      if (name === owner) suite.incomplete = `${owner} failed as a whole, so its tests did not run`;
    }
    if (this.#hasCrashed && this.#isClassRunning)
      this.#builder.suite("surefire", this.#class).fail(this.#class, "CRASHED");
    const total = totals === undefined ? undefined : labelledCount(totals, "Tests run");
    const ending = { listsPasses: false, total, skipped: labelledCount(totals ?? "", "Skipped") };
    return this.#builder.finish("surefire", { ...ending, incomplete: this.#whyIncomplete() }, "surefire");
  }

  #whyIncomplete(): Shortfall | undefined {
    if (this.#totals === undefined) return CUT_SHORT;
    if (this.#hasCrashed) return stopped("a test program of Surefire's died");
    const [stated, named] = [labelledCount(this.#totals, "Failures|Errors"), this.#builder.failures.size];
    const reports = [...this.#builder.failures.keys()].reduce(
      (sum, name) => sum + (this.#failures.get(name)?.reports ?? 0),
      0,
    );
    return named > stated ? miscount("failures", stated, named) : unnamedFailures(stated, reports);
  }
}

/** `running` is the class whose counts came last. Some versions leave it out of a failure's name. */
function nameOf(text: string, running: string): { readonly name: string; readonly owner: string } {
  const [, method, owner] = OLD_NAME.exec(text) ?? [];
  // In version 3, what stands in parentheses after a whole name is the types of the parameters.
  const isQualified = /^[\w$]+(?:\.[\w$]+)+/.test(text);
  if (method !== undefined && owner !== undefined && !isQualified) return { name: `${owner}.${method}`, owner };
  return { name: isQualified || text === running || running === "" ? text : `${running}.${text}`, owner: running };
}

export const surefire: Format = {
  start: /^(?:\[INFO\])? +T E S T S$|^(?:\[[A-Z]+\] )?Tests run: \d+, Failures: \d+, Errors: \d+, Skipped: \d+, Time/,
  firstCharacters: "[T",
  Run: SurefireRun,
};
