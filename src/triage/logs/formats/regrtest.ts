// What CPython's `python -m test` prints. Its tests are whole files, such as test_os.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, DEATH, doubtful, miscount, type Shortfall, stopped } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";

/** The elapsed time has usually gone already, taken for a timestamp. */
const PREFIX = String.raw`^(?:\d+:\d\d:\d\d )?(?:load avg: [\d.]+ )?(?:mem: [\d.]+ \w+ )?`;
const START = new RegExp(String.raw`${PREFIX}Run (?:\d+ )?tests? (?:sequentially|in parallel)`);
const RESULT = String.raw`passed|skipped|ran no tests|run no tests|failed \(env changed\)|failed|timed out|[a-z ]*crashed|worker [a-z-]+`;
const PROGRESS = new RegExp(String.raw`${PREFIX}\[ *\d+(?:/\d+){0,2}\] ([\w.]+)(?: (${RESULT}))?`);
const LIST = /^(\d+) (tests? [a-z ()]+|re-run tests?):$/;
const FAILURE_TEXT = /^test ([\w.]+) (?:failed|crashed)(?: --(.*))?/;
const SUMMARY = /^== Tests result: /;
const END = /^(?:Tests result|Result): ([A-Z].*)/;

type State = "started" | "passed" | "skipped" | "failed" | "littered";

interface File {
  state: State;
  hasFailed: boolean;
  output?: Excerpt;
}

function stateOf(words: string): State | undefined {
  if (/env changed|altered/.test(words)) return "littered";
  if (/skipped|no tests/.test(words)) return "skipped";
  if (/failed|timed out|crashed|worker/.test(words)) return "failed";
  return words === "passed" ? words : undefined;
}

class RegrtestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #files = new Map<string, File>();
  #list: string | undefined;
  #output: Excerpt | undefined;
  #running: string | undefined;
  #hasDied = false;
  #listsPasses = false;
  #wasInterrupted = false;
  /** Of the last summary, since a rerun prints another. */
  #summary: { readonly failed: Set<string>; stated: number } | undefined;
  #result: string | undefined;

  constructor(budget: TextBudget) {
    this.#budget = budget;
  }

  get isOver(): boolean {
    return this.#result !== undefined;
  }

  /** Takes every line, because the unittest output among them would count each failure again. */
  read(line: string, isWhole: boolean): boolean {
    // The tests of regrtest itself print runs of their own, but not the summary that comes before this one's end.
    if (this.#summary) this.#result = END.exec(line)?.[1];
    if (!isWhole) return true;
    if (this.#list !== undefined && line.startsWith("    ")) {
      for (const name of line.trim().split(/ +/)) this.#readListed(name, this.#list);
      return true;
    }
    const [, count, list] = LIST.exec(line) ?? [];
    const [, name, result] = PROGRESS.exec(line) ?? [];
    const [, failed, text = ""] = FAILURE_TEXT.exec(line) ?? [];
    this.#list = list;
    if (name !== undefined) this.#readProgress(name, result);
    else if (failed !== undefined) {
      this.#output = this.#budget.excerpt().add(text.includes("Traceback") ? "" : text.trim());
      this.#settle(failed, "failed").output ??= this.#output;
    } else if (SUMMARY.test(line)) {
      this.#summary = { failed: new Set(), stated: 0 };
      this.#output = this.#running = undefined;
    } else if (this.#summary && list?.endsWith(" failed")) this.#summary.stated = Number(count);
    else if (list === undefined && !line.startsWith(" ")) this.#output?.add(line);
    this.#hasDied ||= DEATH.test(line);
    this.#wasInterrupted ||= line.startsWith("Test suite interrupted");
    return true;
  }

  #readProgress(name: string, result: string | undefined): void {
    this.#listsPasses = true;
    this.#hasDied = false;
    this.#output = undefined;
    this.#running = result === undefined ? keptName(name) : undefined;
    this.#settle(name, stateOf(result ?? "") ?? "started");
  }

  #readListed(name: string, list: string): void {
    const state = stateOf(list);
    if (state) this.#settle(name, state);
    // A serial rerun prints no result, so a test that is not listed as failed again has passed.
    else if (list.startsWith("re-run")) this.#settle(name, "started");
    if (list.endsWith(" failed")) this.#summary?.failed.add(keptName(name));
    this.#wasInterrupted ||= list.endsWith("omitted");
  }

  #settle(name: string, state: State): File {
    const file = this.#files.get(name) ?? { state, hasFailed: false };
    if (!this.#files.has(name)) {
      this.#budget.countTest();
      this.#files.set(keptName(name), file);
    }
    file.state = state;
    file.hasFailed ||= state === "failed";
    return file;
  }

  #doubt(): Shortfall | undefined {
    if (this.#result === undefined || !this.#summary) return CUT_SHORT;
    const { stated, failed } = this.#summary;
    if (stated === 0 && /FAILURE$/.test(this.#result)) return doubtful("it failed, but names no failure");
    return miscount("failures", stated, failed.size);
  }

  finish(): TestRun | undefined {
    if (this.#files.size === 0 && !this.isOver) return undefined;
    const builder = new RunBuilder(this.#budget);
    const suite = builder.suite("regrtest", "files");
    const doubt = this.#doubt();
    const result = this.#result ?? "";
    for (const [name, { state, hasFailed, output }] of this.#files) {
      const hasCrashed = doubt && this.#hasDied && name === this.#running;
      if (hasCrashed) suite.fail(name, "CRASHED");
      else if (doubt ? hasFailed && state !== "passed" : this.#summary?.failed.has(name))
        suite.fail(name, "FAIL", output?.lines);
      else if (state === "failed") builder.leaveUnsettled(name);
      else if (state === "skipped") suite.record(name, state);
      else if (state === "littered" && result.includes("ENV CHANGED")) suite.fail(name, "ENV CHANGED");
      else if (state === "littered" && !result.endsWith("SUCCESS")) {
        // Beside a failure, the output is the same with and without --fail-env-changed.
        builder.leaveUnsettled(name);
        suite.incomplete = `${name} altered its environment, which may count as a failure`;
      }
      // A serial run prints only a test's start, so that a pass is shown by the closing lists.
      else if (state === "passed" || (!doubt && !this.#wasInterrupted))
        suite.record(name, hasFailed ? "flaky" : "passed");
    }
    const incomplete = doubt ?? (this.#wasInterrupted ? stopped("regrtest stopped early") : undefined);
    const total = incomplete || !this.#listsPasses ? undefined : this.#files.size;
    return builder.finish("regrtest", {
      listsPasses: this.#listsPasses,
      total,
      isUncounted: !this.#listsPasses,
      incomplete,
    });
  }
}

export const regrtest: Format = { start: START, firstCharacters: "0lR", Run: RegrtestRun };
