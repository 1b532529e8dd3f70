// What Python's unittest prints, with or without -v, doctests included.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, labelledCount, miscount, type Shortfall, stopped } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder, type SuiteResults } from "../run-builder.ts";

export const UNITTEST = "unittest";

const TEST = String.raw`([\p{L}\w.]+) \(([\p{L}\w.<>]*)\)`;
/** A test with a docstring has that, and its result, on the next line. A doctest has its name there. */
const STARTED = new RegExp(String.raw`^(?:${TEST}|Doctest: (\S+))(?:$|( \.\.\.)(?: |$))`, "u");
const BLOCK = new RegExp(`^(FAIL|ERROR|UNEXPECTED SUCCESS): (?:${TEST}(?: |$)|(.+))`, "u");
const RESULT = /(?:^| \.\.\. )(ok|FAIL|ERROR|expected failure|unexpected success|skipped(?= ['"]))(?: ['"].*)?$/;
/** The first rule may follow a test's output on its line. */
const RULE = /(?:^|[^=])={70}$|(?:^|[^-])-{70}$/;
const RAN = /^Ran (\d+) tests? in [\d.]+s$/;
const VERDICT = /^(?:OK|FAILED|NO TESTS RAN)(?: \([\w =,]+\))?$/;
const TRACEBACK = /^(?: |Traceback \(most recent call last\):|Doctest: )/;
/** These fail in place of the tests that they prepare. */
const FIXTURE = /\.(setUp|tearDown)(?:Class|Module)$/;

class UnittestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #running: { readonly name: string; hasDots: boolean } | undefined;
  /** Tests whose own output has hidden their result, or may have imitated a failure. The blocks decide. */
  readonly #unsettled: { readonly name: string; readonly code: string | undefined }[] = [];
  #results = 0;
  /** Before Python 3.11 these have no block. */
  #unexpectedSuccesses = 0;
  #rule: string | undefined;
  #blocks = 0;
  #lastCode = "";
  #output: Excerpt | undefined;
  #lostTests: Shortfall | undefined;
  #total: number | undefined;
  #verdict: string | undefined;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  get isOver(): boolean {
    return this.#verdict !== undefined;
  }

  read(line: string, isWhole: boolean): boolean {
    if (this.#total !== undefined) {
      if (VERDICT.test(line) && (isWhole || line !== "FAILED")) this.#verdict = keptName(line);
      return this.isOver;
    }
    const rule = this.#rule;
    this.#rule = RULE.test(line) ? line.at(-1) : undefined;
    if (this.#rule) return true;
    // Only the rule above it tells a block from other text. Unexpected successes share one.
    const block = rule === "=" || this.#lastCode === "UNEXPECTED SUCCESS" ? BLOCK.exec(line) : null;
    const total = rule === "-" || !this.#output ? RAN.exec(line)?.[1] : undefined;
    if (total !== undefined) this.#total = Number(total);
    else if (!isWhole) return this.#output !== undefined || block !== null;
    else if (block) this.#readBlock(block);
    else if (!this.#output) return this.#readProgress(line);
    else if (!TRACEBACK.test(line)) this.#output.add(line);
    return true;
  }

  #readProgress(line: string): boolean {
    let rest = line;
    // Before Python 3.11, a test with a failing subtest does not end its line.
    for (let started = STARTED.exec(rest); started; started = STARTED.exec(rest)) {
      const [whole, method = "", where = "", doctest, dots] = started;
      this.#settle(undefined);
      this.#running = { name: doctest ?? nameOf(method, where), hasDots: dots !== undefined };
      rest = rest.slice(whole.length);
    }
    const running = this.#running;
    if (!running) return false;
    running.hasDots ||= line.includes(" ...");
    if (!running.hasDots && rest === line) {
      this.#running = undefined;
      return false;
    }
    // An indented result is a subtest's.
    const result = line.startsWith(" ") ? undefined : RESULT.exec(rest)?.[1];
    if (result !== undefined) this.#settle(result);
    return true;
  }

  #settle(result: string | undefined): void {
    const running = this.#running;
    this.#running = undefined;
    if (!running?.hasDots || FIXTURE.test(running.name)) return;
    const { name } = running;
    this.#results++;
    if (result === undefined || result === "FAIL" || result === "ERROR") {
      this.#budget.countTest();
      this.#unsettled.push({ name: keptName(name), code: result && keptName(result) });
    } else if (result === "unexpected success") {
      this.#suiteOf(name).fail(name, "UNEXPECTED SUCCESS");
      this.#unexpectedSuccesses++;
    } else this.#suiteOf(name).record(name, result === "ok" ? "passed" : "skipped");
  }

  #readBlock([, code = "", method = "", where = "", other]: RegExpExecArray): void {
    this.#settle(undefined);
    // A file of doctests is given by its whole path here, and by its last part with -v.
    const name = other?.replace(/^.*[/\\]| \[\d+\]$/g, "") ?? nameOf(method, where);
    const suite = this.#suiteOf(name);
    if (code === "UNEXPECTED SUCCESS" && suite.outcomes.get(name) === "failed") this.#unexpectedSuccesses--;
    this.#output = this.#budget.excerpt();
    suite.fail(name, code, this.#output.lines);
    this.#blocks++;
    this.#lastCode = keptName(code);
    if (FIXTURE.exec(name)?.[1] === "setUp") this.#lostTests ??= stopped(`${name} failed, so its tests did not run`);
    if (where.startsWith("unittest.loader.")) this.#lostTests ??= stopped(`${method} could not be loaded`);
  }

  #suiteOf(name: string): SuiteResults {
    return this.#builder.suite(UNITTEST, name.slice(0, Math.max(name.lastIndexOf("."), 0)));
  }

  finish(): TestRun | undefined {
    const verdict = this.#verdict;
    if (verdict !== undefined) this.#settle(undefined);
    else if (this.#blocks === 0 && this.#results === 0 && this.#total === undefined) return undefined;
    const total = this.#total ?? 0;
    const stated = labelledCount(verdict ?? "", "failures|errors|unexpected successes");
    const skipped = labelledCount(verdict ?? "", "skipped|expected failures");
    // Python 3.12.1 leaves skipped tests out of its total.
    const excess = this.#results - skipped > total ? miscount("results", total, this.#results) : undefined;
    const doubt = verdict
      ? (miscount("failures", stated, this.#blocks + this.#unexpectedSuccesses) ?? excess)
      : CUT_SHORT;
    for (const { name, code } of this.#unsettled) {
      if (!doubt) this.#suiteOf(name).record(name, "passed");
      else if (code !== undefined) this.#suiteOf(name).fail(name, code);
    }
    const listsPasses = this.#results > 0 && this.#results >= total;
    const ending = { listsPasses, total: this.#total, skipped, incomplete: doubt ?? this.#lostTests };
    return this.#builder.finish("unittest", ending, UNITTEST);
  }
}

/** Since Python 3.11 the parentheses hold the method too. They are empty for the doctest of a whole module. */
function nameOf(method: string, where: string): string {
  if (where === "") return method;
  return where.endsWith(`.${method}`) ? where : `${where}.${method}`;
}

export const unittest: Format = {
  start: new RegExp(`^(?=test|Doctest: )${STARTED.source}|(?:^|[^=])={70}$|${RAN.source}`, "u"),
  firstCharacters: "tDR",
  lastCharacters: "=",
  Run: UnittestRun,
};
