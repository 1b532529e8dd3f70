// What `cargo nextest run` prints.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, countOf, miscount, stopped } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";

const START = /^ +Starting \d+ tests? across \d+ binar/;
const RESULT = /^ *(?:TRY (\d+) )?([A-Z][A-Z +-]*?)(?: \d+\/\d+)? \[ *[\d.]*s?\] (?:\([ \d/─]+\) )?(\S+) +(\S.*)/;
const FAILING = /^(?:FAIL|XFAIL|FL|TIMEOUT|TMT|ABORT|ABRT|SEGV|SIG|LEAK-FAIL|LKFAIL|KILL|TERM|ILL|BUS|FPE)/;
const PASSING = /^(?:PASS|LEAK|FLAKY|TIMEOUT-PASS)$/;
const END = /^ +Summary \[ *[\d.]+s\] (\d+)(\/\d+)? tests? run: (.*)/;
const PANIC = /^ *thread '.*panicked at /;

interface Test {
  readonly program: string;
  readonly code: string;
  readonly wasRetried: boolean;
  readonly output: Excerpt | undefined;
}

class NextestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #tests = new Map<string, Test>();
  #hasStarted = false;
  #last: Test | undefined;
  #isInPanic = false;
  #end: { readonly ran: number; readonly wasStopped: boolean; readonly counts: string } | undefined;
  isOver = false;

  constructor(budget: TextBudget) {
    this.#budget = budget;
  }

  /** Takes every line, because each test's output is a whole run of the test program. */
  read(line: string, isWhole: boolean): boolean {
    if (START.test(line) && this.#hasStarted) return false;
    this.#hasStarted = true;
    const result = RESULT.exec(line);
    const end = END.exec(line);
    // After the summary come the failures again, and with some options their output.
    this.isOver = this.#end !== undefined && !result && !(this.#last && /^(?: |--- STD)/.test(line));
    if (this.isOver || !isWhole) return !this.isOver;
    if (end) {
      this.#end = { ran: Number(end[1]), wasStopped: end[2] !== undefined, counts: keptName(end[3] ?? "") };
      this.#last = undefined;
    } else if (result) this.#readResult(result);
    else {
      this.#isInPanic = PANIC.test(line) || (this.#isInPanic && !/^ *(?:note: |stack backtrace|─|Cancel)/.test(line));
      if (this.#isInPanic) this.#last?.output?.add(line.trim());
    }
    return true;
  }

  #readResult([, attempt = "1", code = "", program = "", test]: RegExpExecArray): void {
    if (!FAILING.test(code) && !PASSING.test(code) && code !== "SKIP") return;
    const name = keptName(`${program} ${test}`);
    const earlier = this.#tests.get(name);
    if (!earlier) this.#budget.countTest();
    const output = PASSING.test(code) || code === "SKIP" ? undefined : (earlier?.output ?? this.#budget.excerpt());
    this.#last = {
      program: keptName(program),
      code: keptName(code),
      wasRetried: attempt !== "1" || code === "FLAKY",
      output,
    };
    this.#isInPanic = false;
    this.#tests.set(name, this.#last);
  }

  finish(): TestRun {
    const builder = new RunBuilder(this.#budget);
    let passes = 0;
    for (const [name, { program, code, wasRetried, output }] of this.#tests) {
      const suite = builder.suite("nextest", program);
      if (output) suite.fail(name, code, output.lines);
      else if (code === "SKIP") suite.record(name, "skipped");
      else suite.record(name, wasRetried ? "flaky" : "passed");
      if (PASSING.test(code)) passes++;
    }
    const end = this.#end;
    if (!end) return builder.finish("nextest", { listsPasses: passes > 0, total: undefined, incomplete: CUT_SHORT });
    const passed = countOf(end.counts, "passed");
    const incomplete =
      miscount("failures", end.ran - passed, builder.failures.size) ??
      (end.wasStopped ? stopped("nextest stopped early") : undefined);
    return builder.finish(
      "nextest",
      { listsPasses: passes > 0 && passes >= passed, total: end.ran, incomplete },
      "nextest",
    );
  }
}

export const nextest: Format = { start: START, firstCharacters: "S", Run: NextestRun };
