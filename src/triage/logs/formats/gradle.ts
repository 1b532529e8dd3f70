// What Gradle prints for its test tasks. It counts tests only if some fail, and lists passes only if the build asks it to.

import type { Outcome, TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, countOf, miscount } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";

const TASK = /^> Task (:\S+)(?: ([A-Z-]+))?$/;
const TEST_TASK =
  /:(?!compile|process|generate|javaPre|assemble|package|kapt|ksp|checkstyle|pmd|spotbugs|lint)(?:test|\w+Test)$/;
const RESULT = /^(\S.* > .*) (PASSED|FAILED|SKIPPED)$/;
const COUNTS = /^\d+ tests? completed, \d+ failed/;
const FAILED_TASK = /^Execution failed for task '(:[^']+)'/;
const END = /^BUILD (?:SUCCESSFUL|FAILED) in /;
const OUTCOMES: Readonly<Record<string, Outcome>> = { PASSED: "passed", FAILED: "failed", SKIPPED: "skipped" };
/** What fails in the name of a class whose tests could not run. */
const WHOLE_CLASS = / > (?:initializationError|classMethod)$/;

interface Task {
  readonly results: { readonly name: string; readonly outcome: Outcome; readonly output: Excerpt | undefined }[];
  status: string | undefined;
}

class GradleRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #tasks = new Map<string, Task>();
  #current = ":test";
  #output: Excerpt | undefined;
  readonly #counts: string[] = [];
  isOver = false;

  constructor(budget: TextBudget) {
    this.#budget = budget;
  }

  read(line: string): boolean {
    const [, task, status] = TASK.exec(line) ?? [];
    const [, name, code = ""] = RESULT.exec(line) ?? [];
    const failedTask = FAILED_TASK.exec(line)?.[1];
    if (line.startsWith(" ") && this.#output) {
      if (!/^ +at /.test(line)) this.#output.add(line.trim());
      return true;
    }
    this.#output = undefined;
    if (task !== undefined) {
      this.#current = keptName(task);
      if (TEST_TASK.test(task) || this.#tasks.has(task)) this.#task().status = status && keptName(status);
    } else if (name !== undefined) {
      this.#budget.countTest();
      this.#output = code === "FAILED" ? this.#budget.excerpt() : undefined;
      this.#task().results.push({ name: keptName(name), outcome: OUTCOMES[code] ?? "skipped", output: this.#output });
    } else if (COUNTS.test(line)) this.#addCounts(line);
    else if (failedTask !== undefined) {
      const failed = this.#tasks.get(failedTask);
      if (failed) failed.status = "FAILED";
    } else if (END.test(line)) this.isOver = true;
    else return false;
    return true;
  }

  #addCounts(line: string): void {
    this.#budget.countTest();
    this.#counts.push(keptName(line));
  }

  #task(): Task {
    const task = this.#tasks.get(this.#current) ?? { results: [], status: undefined };
    if (!this.#tasks.has(this.#current)) this.#budget.countSuite();
    this.#tasks.set(this.#current, task);
    return task;
  }

  finish(): TestRun | undefined {
    // A task that is up to date, or comes from the cache, has passed with the same inputs.
    const tasks = [...this.#tasks].filter(([, { status }]) => status !== "NO-SOURCE" && status !== "SKIPPED");
    if (tasks.length === 0) return undefined;
    const builder = new RunBuilder(this.#budget);
    let failureLines = 0;
    for (const [task, { results, status }] of tasks) {
      const suite = builder.suite("gradle", task);
      const failures = results.filter(({ outcome }) => outcome === "failed");
      failureLines += failures.length;
      suite.hidesPasses = !results.some(({ outcome }) => outcome === "passed");
      if (status === "FAILED" && failures.length === 0) suite.incomplete = `${task} failed, but names no failure`;
      for (const { name: bare, outcome, output } of results) {
        const name = task === ":test" ? bare : `${task} ${bare}`;
        if (outcome === "failed") suite.fail(name, "FAILED", output?.lines);
        else suite.record(name, outcome);
        if (WHOLE_CLASS.test(name)) suite.incomplete = `${name} failed, so the tests of its class did not run`;
      }
    }
    if (!this.isOver) return builder.finish("gradle", { listsPasses: true, total: undefined, incomplete: CUT_SHORT });
    const counts = this.#counts.join(" ");
    // Only tasks that fail are counted, so the sum for several tasks cannot be compared with another build's.
    const isUncounted = counts === "" || tasks.length > 1;
    const total = isUncounted ? builder.size : countOf(counts, "tests? completed");
    const incomplete = miscount("failures", countOf(counts, "failed"), failureLines);
    const skipped = countOf(counts, "skipped");
    return builder.finish("gradle", { listsPasses: true, total, skipped, isUncounted, incomplete });
  }
}

export const gradle: Format = { start: TASK, firstCharacters: ">", Run: GradleRun };
