// What Perl's prove and `make test` print. A test is a script, and with -v each of its assertions.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, doubtful, miscount, type Shortfall, stopped } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";
import { TapStream } from "./tap.ts";

/** Names are padded with dots to one width, and the longest gets two. */
const SCRIPT = /^([^\s#]\S*[./]\w[\w./-]*) \.{2,}(?: (.*))?$/;
const PASSED = /^ok(?: +\d+(?:\.\d+)? ?m?s\b.*)?$/;
const FAILED = /^(?:Dubious, test returned|Failed \d+\/\d+ subtests|No subtests run|All \d+ subtests passed)/;
const REPORTED = /^(\S.*?)(?<! ) +\(Wstat: (\d+).* Tests: \d+ Failed: (\d+)\)$/;
const TOTALS = /^Files=(\d+), Tests=\d+,/;
const END = /^Result: (PASS|FAIL|NOTESTS)$/;

interface Script {
  state: "running" | "passed" | "skipped" | "failed";
  readonly stream: TapStream;
  report?: Excerpt;
}

class ProveRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #scripts = new Map<string, Script>();
  #current: Script | undefined;
  #isInReport = false;
  #listsPasses = false;
  #hasBailedOut = false;
  #total: number | undefined;
  #result: string | undefined;

  constructor(budget: TextBudget) {
    this.#budget = budget;
  }

  get isOver(): boolean {
    return this.#result !== undefined;
  }

  read(line: string, isWhole: boolean): boolean {
    const total = TOTALS.exec(line)?.[1];
    if (this.#total !== undefined) {
      this.#result = END.exec(line)?.[1];
      return this.isOver;
    }
    if (total !== undefined) this.#total = Number(total);
    else if (line === "Test Summary Report") this.#isInReport = true;
    else if (line.startsWith("Bailout called.")) this.#hasBailedOut = true;
    else if (this.#isInReport) this.#readReport(line);
    else return isWhole && this.#readProgress(line);
    return true;
  }

  #script(name: string): Script {
    const script = this.#scripts.get(name) ?? { state: "running", stream: new TapStream(this.#budget) };
    if (!this.#scripts.has(name)) {
      this.#budget.countSuite();
      this.#scripts.set(keptName(name), script);
    }
    return script;
  }

  #readProgress(line: string): boolean {
    const [, name, rest = ""] = SCRIPT.exec(line) ?? [];
    if (name !== undefined) this.#current = this.#script(name);
    const script = this.#current;
    if (script?.state !== "running") return FAILED.test(line);
    const text = name === undefined ? line : rest;
    if (PASSED.test(text)) script.state = "passed";
    else if (text.startsWith("skipped:")) script.state = "skipped";
    else if (FAILED.test(text)) script.state = "failed";
    else return name !== undefined || script.stream.read(line);
    this.#listsPasses ||= script.state === "passed";
    return true;
  }

  /** The report also has scripts whose only oddity is a TODO that passed. */
  #readReport(line: string): void {
    const [, name, status, failures] = REPORTED.exec(line) ?? [];
    if (name !== undefined) {
      this.#current = this.#script(name);
      this.#current.report = this.#budget.excerpt();
      if (status !== "0" || failures !== "0") this.#current.state = "failed";
    } else if (this.#current?.report) {
      this.#current.report.add(line.trim());
      if (line.startsWith("  Parse errors:")) this.#current.state = "failed";
    }
  }

  finish(): TestRun | undefined {
    const scripts = [...this.#scripts].filter(([, { state }]) => state !== "running");
    if (scripts.length === 0 && this.#total === undefined) return undefined;
    const builder = new RunBuilder(this.#budget);
    for (const [name, { state, stream, report }] of scripts) {
      const failuresBefore = builder.failures.size;
      if (stream.results > 0) {
        const assertions = builder.suite("prove", `in ${name}`);
        stream.tree.recordIn(builder, assertions, `${name}: `);
        if (stream.shortfall) assertions.incomplete = `${name} did not run to its end`;
      }
      const suite = builder.suite("prove", "scripts");
      if (state === "passed" || state === "skipped") suite.record(name, state);
      else if (builder.failures.size > failuresBefore && !stream.shortfall) builder.leaveUnsettled(name);
      else suite.fail(name, "FAIL", report?.lines);
    }
    const incomplete = this.#whyIncomplete(scripts.length, builder.failures.size);
    return builder.finish("prove", { listsPasses: this.#listsPasses, total: this.#total, incomplete }, "prove");
  }

  #whyIncomplete(scripts: number, failures: number): Shortfall | undefined {
    if (this.#total === undefined || this.#result === undefined) return CUT_SHORT;
    if (this.#hasBailedOut) return stopped("a test bailed out");
    if (this.#result === "FAIL" && failures === 0) return doubtful("it failed, but names no failure");
    return this.#listsPasses ? miscount("results", this.#total, scripts) : undefined;
  }
}

export const prove: Format = {
  start: new RegExp(
    String.raw`^[^\s#]\S*(?:\.t \.{2,}(?: .*)?|[./]\w+ \.\.(?: ok)?)$|^Test Summary Report$|${TOTALS.source}`,
  ),
  firstCharacters: "tTF",
  lastCharacters: ".k",
  Run: ProveRun,
};
