// What Python's unittest prints, with or without -v.

import type { TestRun } from "../../../model/test-run.ts";
import { formatOf, type Invocation } from "../format.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { CUT_SHORT, RunBuilder, type SuiteResults, unnamedFailures } from "../run-builder.ts";

export const UNITTEST = "unittest";

const TEST = String.raw`([\p{L}\w.]+) \(([\p{L}\w.<>]+)\)`;
/** A test with a docstring has that, and its result, on the next line. */
const STARTED = new RegExp(String.raw`^${TEST}( \.\.\.(?: .*)?)?$`, "u");
const BLOCK = new RegExp(`^(FAIL|ERROR|UNEXPECTED SUCCESS): ${TEST}(?: |$)`, "u");
const RESULT = /(?:^| \.\.\. )(ok|FAIL|ERROR|expected failure|unexpected success|skipped(?= ['"]))(?: ['"].*)?$/;
const MAY_START_RUN = /^(?:test|Ran |={70})/;
const RULE = /^(?:={70}|-{70})$/;
const RAN = /^Ran (\d+) tests? in [\d.]+s$/;
const VERDICT = /^(?:OK|FAILED|NO TESTS RAN)(?: \(([\w =,]+)\))?$/;
const FAILURE_COUNT = /(?:^|, )(?:failures|errors|unexpected successes)=(\d+)/g;
const TRACEBACK = /^(?: |Traceback \(most recent call last\):)/;
/** These fail in place of the tests that they prepare. */
const FIXTURE = /^(?:setUp|tearDown)(?:Class|Module)$/;

interface Test {
  readonly name: string;
  readonly suite: SuiteResults;
}

class UnittestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #running: { readonly method: string; readonly where: string; hasDots: boolean } | undefined;
  /** Tests whose own output has hidden their result. They passed, unless a block says otherwise. */
  readonly #unsettled: Test[] = [];
  #results = 0;
  /** Before Python 3.11 these have no block. */
  #unexpectedSuccesses = 0;
  #isAfterRule = false;
  #blocks = 0;
  #output: Excerpt | undefined;
  #lostTests: string | undefined;
  #total: number | undefined;
  #failuresCounted: number | undefined;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    if (this.#failuresCounted !== undefined) return false;
    if (this.#total !== undefined) return this.#readVerdict(line);
    // Only the rule above it tells a block from a DejaGnu result such as "FAIL: step (timeout)".
    const [block, total] = [this.#isAfterRule || this.#blocks > 0 ? BLOCK.exec(line) : null, RAN.exec(line)?.[1]];
    this.#isAfterRule = RULE.test(line);
    if (this.#isAfterRule) return true;
    if (block) this.#readBlock(block);
    else if (total !== undefined) this.#total = Number(total);
    else if (!this.#output) return isWhole && this.#readProgress(line);
    else if (!TRACEBACK.test(line)) this.#output.add(line);
    return true;
  }

  #readProgress(line: string): boolean {
    const [, method, where = "", dots] = STARTED.exec(line) ?? [];
    if (method !== undefined) {
      this.#settle(undefined);
      this.#running = { method, where, hasDots: dots !== undefined };
    }
    const running = this.#running;
    if (!running) return false;
    running.hasDots ||= line.includes(" ...");
    if (!running.hasDots && method === undefined) {
      this.#running = undefined;
      return false;
    }
    // An indented result is a subtest's.
    const result = line.startsWith(" ") ? undefined : RESULT.exec(line)?.[1];
    if (result !== undefined) this.#settle(result);
    return true;
  }

  #settle(result: string | undefined): void {
    const running = this.#running;
    this.#running = undefined;
    if (!running?.hasDots || FIXTURE.test(running.method)) return;
    const { name, suite } = this.#test(running.method, running.where);
    this.#results++;
    if (result === "FAIL" || result === "ERROR") suite.fail(name, result);
    else if (result === "unexpected success") {
      suite.fail(name, "UNEXPECTED SUCCESS");
      this.#unexpectedSuccesses++;
    } else if (result === undefined) {
      this.#budget.countTest();
      this.#unsettled.push({ name: keptName(name), suite });
    } else suite.record(name, result === "ok" ? "passed" : "skipped");
  }

  #readBlock([, code = "", method = "", where = ""]: RegExpExecArray): void {
    this.#settle(undefined);
    const { name, suite } = this.#test(method, where);
    this.#output = this.#budget.excerpt();
    suite.fail(name, code, this.#output.lines);
    this.#blocks++;
    if (method.startsWith("setUp") && FIXTURE.test(method))
      this.#lostTests ??= `${name} failed, so its tests did not run`;
    if (where.startsWith("unittest.loader.")) this.#lostTests ??= `${method} could not be loaded`;
  }

  #readVerdict(line: string): boolean {
    const verdict = VERDICT.exec(line);
    if (!verdict) return false;
    const counts = [...(verdict[1] ?? "").matchAll(FAILURE_COUNT)].map(([, count]) => Number(count));
    this.#failuresCounted = counts.reduce((total, count) => total + count, 0);
    return true;
  }

  /** Since Python 3.11 the parentheses hold the method too. */
  #test(method: string, where: string): Test {
    const owner = where.endsWith(`.${method}`) ? where.slice(0, -method.length - 1) : where;
    return { name: `${owner}.${method}`, suite: this.#builder.suite(UNITTEST, owner) };
  }

  finish(): TestRun | undefined {
    const counted = this.#failuresCounted;
    if (counted !== undefined) this.#settle(undefined);
    else if (this.#blocks === 0 && this.#results === this.#unsettled.length) return undefined;
    const unnamed =
      counted === undefined ? CUT_SHORT : unnamedFailures(counted, this.#blocks + this.#unexpectedSuccesses);
    if (unnamed === undefined) for (const { name, suite } of this.#unsettled) suite.record(name, "passed");
    const listsPasses = this.#results > 0 && this.#results >= (this.#total ?? 0);
    const ending = { listsPasses, total: this.#total, incomplete: unnamed ?? this.#lostTests };
    return this.#builder.finish("unittest", ending, UNITTEST);
  }
}

function startsRun(line: string): boolean {
  return MAY_START_RUN.test(line) && [RULE, RAN, STARTED].some((start) => start.test(line));
}

export const unittest = formatOf(startsRun, UnittestRun);
