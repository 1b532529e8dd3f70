import type { TestRun } from "../../../model/test-run.ts";
import { CUT_SHORT, doubtful, filtered, type Shortfall } from "../gaps.ts";
import { Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";

const PANIC = /^(?:panic: |fatal error: |SIG[A-Z]+: |\*\*\* Test killed|signal: )/;
/** The list that follows a timeout's panic. */
const TIMED_OUT = /^\t+(\S+) \([\dhms.]+\)$/;
const EVENT = /^\s*(?:=== [A-Z]+ |--- [A-Z]+: )/;
const MOST_OUTPUTS = 1000;

type State = "running" | "paused" | "passed" | "failed" | "skipped";

/** The tests of one Go package, from its text or its JSON. Go gives a verdict on each package, but no counts. */
export class GoPackage {
  readonly #budget: TextBudget;
  readonly #tests = new Map<string, State>();
  readonly #outputs = new Map<string, Excerpt>();
  #panic: Excerpt | undefined;
  #isVerbose = false;
  /** The test program got as far as its closing FAIL. */
  hasFinished = false;

  constructor(budget: TextBudget) {
    this.#budget = budget;
  }

  get isEmpty(): boolean {
    return this.#tests.size === 0;
  }

  /** With -count a test runs several times, and one failure is enough. */
  set(test: string, state: State): void {
    const known = this.#tests.get(test);
    if (known === undefined) this.#budget.countTest();
    if (known !== "failed") this.#tests.set(keptName(test), state);
    if (known !== "failed" && (state === "passed" || state === "skipped")) this.#outputs.delete(test);
    this.#isVerbose ||= state !== "failed";
  }

  addOutput(test: string | undefined, line: string): void {
    if (PANIC.test(line)) this.#panic ??= new Excerpt();
    this.#panic?.add(line);
    const stuck = this.#panic && TIMED_OUT.exec(line)?.[1];
    if (stuck && !this.#tests.has(stuck)) this.set(stuck, "failed");
    if (test === undefined || EVENT.test(line)) return;
    const output = this.#outputs.get(test) ?? new Excerpt();
    if (this.#outputs.size < MOST_OUTPUTS) this.#outputs.set(keptName(test), output);
    output.add(line.trim());
  }

  /** `verdict` is undefined if the log has none. `note` is what Go adds in brackets, such as "build failed". */
  finish(format: string, name: string, verdict: "ok" | "FAIL" | undefined, note = ""): TestRun {
    const builder = new RunBuilder(this.#budget);
    const suite = builder.suite("go", name);
    const hasDied = verdict === "FAIL" && !this.hasFinished;
    const isFailing = (state: State): boolean => state === "failed" || (hasDied && state === "running");
    const failing = [...this.#tests].filter(([, state]) => isFailing(state)).map(([test]) => test);
    const groups = new Set(
      failing.flatMap((test) => [...test.matchAll(/\//g)].map(({ index }) => test.slice(0, index))),
    );
    for (const [test, state] of this.#tests) {
      const whole = name === "" ? test : `${name}.${test}`;
      if (groups.has(test)) builder.leaveUnsettled(whole);
      else if (isFailing(state)) {
        const lines = this.#outputs.get(test)?.lines ?? this.#panic?.lines ?? [];
        suite.fail(whole, state === "failed" ? "FAIL" : "CRASHED", this.#budget.excerpt().add(lines.join("\n")).lines);
        // It may have failed before it got to its subtests.
        builder.leaveUnsettled(`${whole}/`);
      } else if (state === "passed" || state === "skipped") suite.record(whole, state);
    }
    if (note.endsWith("failed")) suite.incomplete = `${name} could not be built`;
    else if (hasDied) {
      suite.incomplete = `the tests of ${name} died`;
      if (failing.length === 0) suite.fail(name, "CRASHED", this.#panic?.lines);
    } else if (verdict === "FAIL" && failing.length === 0) suite.incomplete = `${name} failed, but names no failure`;
    const incomplete = whyIncomplete(verdict, failing.length, note);
    const listsPasses = this.#isVerbose;
    return builder.finish(format, {
      listsPasses,
      total: incomplete ? undefined : this.#tests.size,
      isUncounted: true,
      incomplete,
    });
  }
}

function whyIncomplete(verdict: string | undefined, failures: number, note: string): Shortfall | undefined {
  if (verdict === undefined) return CUT_SHORT;
  if (verdict === "ok" && failures > 0) return doubtful("a package passed, though it names a failure");
  return note === "no tests to run" ? filtered("go test left some tests out") : undefined;
}
