// What CPython's `python -m test` prints. Its tests are whole files, such as test_os.

import type { TestRun } from "../../../model/test-run.ts";
import { formatOf, type Invocation } from "../format.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { CUT_SHORT, RunBuilder, type SuiteResults } from "../run-builder.ts";

/** The elapsed time has usually gone already, taken for a timestamp. */
const PREFIX = String.raw`^(?:\d+:\d\d:\d\d )?(?:load avg: [\d.]+ )?`;
const START = new RegExp(String.raw`${PREFIX}Run (?:\d+ )?tests? (?:sequentially|in parallel)`);
const RESULT = "passed|skipped|failed|timed out|[a-z ]*crashed";
const PROGRESS = new RegExp(String.raw`${PREFIX}\[ *\d+(?:/\d+){0,2}\] ([\w.]+)(?: (${RESULT}))?`);
const LIST = /^\d+ (tests? [a-z ()]+|re-run tests?):$/;
const FAILING_LIST = /^tests? (?:failed|altered the execution environment)/;
const FAILURE_TEXT = /^test ([\w.]+) (?:failed|crashed) --(.*)/;
const END = /^(?:Tests result|Result): [A-Z]/;

interface File {
  state: "running" | "passed" | "skipped" | "failed";
  hasFailed: boolean;
  output?: Excerpt;
}

function stateOf(result: string | undefined): File["state"] {
  if (result === undefined) return "running";
  return result === "passed" || result === "skipped" ? result : "failed";
}

class RegrtestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #files = new Map<string, File>();
  #list: string | undefined;
  #output: Excerpt | undefined;
  #wasInterrupted = false;
  #hasEnded = false;

  constructor(budget: TextBudget) {
    this.#budget = budget;
  }

  /** Takes every line, because the unittest output among them would count each failure again. */
  read(line: string, isWhole: boolean): boolean {
    if (this.#hasEnded) return false;
    if (!isWhole && !END.test(line)) return true;
    if (this.#list !== undefined && line.startsWith("    ")) {
      for (const name of line.trim().split(/ +/)) this.#readListed(name, this.#list);
      return true;
    }
    this.#list = LIST.exec(line)?.[1];
    const [, name, result] = PROGRESS.exec(line) ?? [];
    const [, failed, text = ""] = FAILURE_TEXT.exec(line) ?? [];
    if (name !== undefined) {
      this.#output = undefined;
      this.#settle(name, stateOf(result));
    } else if (failed !== undefined) {
      this.#output = this.#budget.excerpt().add(text.includes("Traceback") ? "" : text.trim());
      this.#settle(failed, "failed").output ??= this.#output;
    } else if (line.startsWith("== ") || this.#list !== undefined) this.#output = undefined;
    else if (!line.startsWith(" ")) this.#output?.add(line);
    this.#wasInterrupted ||= line.startsWith("Test suite interrupted");
    this.#hasEnded = END.test(line);
    return true;
  }

  #readListed(name: string, list: string): void {
    if (FAILING_LIST.test(list)) this.#settle(name, "failed");
    else if (/^tests? (?:skipped|run no tests)/.test(list)) this.#settle(name, "skipped");
    else if (list.endsWith("omitted")) this.#wasInterrupted = true;
  }

  #settle(name: string, state: File["state"]): File {
    const file = this.#files.get(name) ?? { state, hasFailed: false };
    if (!this.#files.has(name)) {
      this.#budget.countTest();
      this.#files.set(keptName(name), file);
    }
    file.state = state;
    file.hasFailed ||= state === "failed";
    return file;
  }

  #record(suite: SuiteResults, name: string, { state, hasFailed, output }: File): void {
    // A serial run prints only a test's start, so that a pass is shown by the closing lists.
    const passed = state === "passed" || (state === "running" && this.#hasEnded && !this.#wasInterrupted);
    if (passed) suite.record(name, hasFailed ? "flaky" : "passed");
    else if (hasFailed) suite.fail(name, "FAIL", output?.lines);
    else if (state === "skipped") suite.record(name, state);
  }

  finish(): TestRun | undefined {
    if (this.#files.size === 0) return undefined;
    const builder = new RunBuilder(this.#budget);
    const suite = builder.suite("regrtest", "files");
    for (const [name, file] of this.#files) this.#record(suite, name, file);
    const isWhole = this.#hasEnded && !this.#wasInterrupted;
    const total = isWhole ? this.#files.size : undefined;
    return builder.finish("regrtest", { listsPasses: true, total, incomplete: isWhole ? undefined : CUT_SHORT });
  }
}

export const regrtest = formatOf((line) => START.test(line), RegrtestRun);
