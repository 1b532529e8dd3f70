// DejaGnu's .sum files, and what runtest prints, which is the same without the passes.

import type { Outcome, TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, doubtful, miscount, type Shortfall, unnamedFailures } from "../gaps.ts";
import { keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder, type SuiteResults } from "../run-builder.ts";
import { gccName, gdbName, scriptName } from "./dejagnu-names.ts";

const OUTCOMES: ReadonlyMap<string, Outcome> = new Map([
  ["PASS", "passed"],
  ["FAIL", "failed"],
  ["XPASS", "failed"],
  ["KPASS", "failed"],
  ["UNRESOLVED", "failed"],
  ["XFAIL", "skipped"],
  ["KFAIL", "skipped"],
  ["UNTESTED", "skipped"],
  ["UNSUPPORTED", "skipped"],
]);
const RESULT = new RegExp(`^(?:${[...OUTCOMES.keys()].join("|")}): +\\S`);
const STRUCTURE = /^(?:\s*=== |Running |# of |ERROR: )/;
const TOOL = /^\s*=== (\S+) tests ===$/;
const SUMMARY = /^\s*=== (\S+) Summary(?: for (.+))? ===$/;
const VARIANT = /^Running target (\S.*)/;
const SCRIPT = /^Running (.+\.exp) \.\.\.$/;
const COUNT = /^# of (expected|unexpected|known|unknown|unresolved|untested|unsupported) \w+\s+(\d+)$/;
const TCL_ERROR = /^ERROR: (?:tcl error sourcing |\(DejaGnu\) proc )/;
const ABORTED = /^testcase '.*' aborted due to Tcl error/;
const NAMES_ITS_SCRIPT = /^(\S+\.exp): /;
const STARTS_WITH_PATH = /^[^\s/]+\/\S*\.\w/;
const DEFAULT_VARIANT = "unix";
const MOST_RESULTS_SORTED = 5000;

interface Result {
  readonly name: string;
  readonly code: string;
  readonly text: string;
}

export class DejaGnuRun implements Invocation {
  /** Whether anything but results was seen. */
  #hasFrame = false;
  #hasEnded = false;
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #tool = "";
  #variant = DEFAULT_VARIANT;
  #script = "";
  /** The suite of the last result, and how the names of GDB's tests start in it. */
  #suite: SuiteResults | undefined;
  #ownPrefix: string | undefined;
  /** Results from one source file that differ by line number. Merged .sum files sort them as text: 106 before 14. */
  #byLine: (Result & { readonly line: number })[] = [];
  #source = "";
  #seen = { results: 0, failures: 0, listsPasses: false, paths: false };
  #stated: { results: number; failures: number } | undefined;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    if (RESULT.test(line)) {
      if (this.#hasEnded) return false;
      // Only in results pasted by hand is an unended line likely to be all there.
      if (isWhole || !this.#hasFrame) this.#readResult(line);
      return true;
    }
    return STRUCTURE.test(line) && (this.#readClosing(line) || (!this.#hasEnded && this.#readHeading(line)));
  }

  #readHeading(line: string): boolean {
    const [tool, variant, script] = [TOOL, VARIANT, SCRIPT].map((heading) => heading.exec(line)?.[1]);
    if (tool === undefined && variant === undefined && script === undefined) return false;
    if (tool !== undefined && (this.#hasFrame || this.#seen.results > 0)) return false;
    this.#recordByLine();
    this.#hasFrame ||= variant === undefined;
    if (tool !== undefined) this.#tool = keptName(tool);
    if (variant !== undefined) this.#variant = keptName(variant);
    this.#script = script === undefined ? "" : keptName(scriptName(script));
    this.#suite = this.#ownPrefix = undefined;
    if (script !== undefined) this.#currentSuite();
    return true;
  }

  #readResult(line: string): void {
    // The literal is much cheaper to compare than a slice, and nearly every line has it.
    const code = line.charAt(0) === "P" ? "PASS" : line.slice(0, line.indexOf(":"));
    const text = line.slice(code.length + 2).trimStart();
    if (code === "UNRESOLVED" && ABORTED.test(text)) {
      // DejaGnu's own name for it holds the script's whole path.
      this.#record({ name: `${this.#script}: aborted due to Tcl error`, code, text });
      return;
    }
    if (this.#startsWithScript(text)) {
      this.#record({ name: gdbName(text), code, text });
      return;
    }
    const { name, line: sourceLine } = this.#tool === "gdb" ? { name: gdbName(text), line: undefined } : gccName(text);
    if (sourceLine === undefined) {
      this.#record({ name, code, text });
      return;
    }
    const source = name.slice(0, name.indexOf(" "));
    if (source !== this.#source || this.#byLine.length >= MOST_RESULTS_SORTED) this.#recordByLine();
    this.#source = source;
    this.#byLine.push({ name, code, text, line: sourceLine });
  }

  /** Takes a line of the summary, or news of an error. */
  #readClosing(line: string): boolean {
    const summary = SUMMARY.exec(line);
    const [, adjective, count] = COUNT.exec(line) ?? [];
    if (summary) {
      this.#hasFrame = true;
      this.#hasEnded = summary[2] === undefined;
      this.#stated = undefined;
    } else if (count !== undefined) {
      this.#hasFrame = true;
      this.#stated ??= { results: 0, failures: 0 };
      this.#stated.results += Number(count);
      if (adjective === "unexpected" || adjective === "unknown" || adjective === "unresolved") {
        this.#stated.failures += Number(count);
      }
    } else if (TCL_ERROR.test(line)) {
      this.#currentSuite().incomplete = `a Tcl error ended ${this.#script || "a test script"} early`;
    } else return !this.#hasEnded && line.startsWith("ERROR: ");
    return true;
  }

  finish(): TestRun | undefined {
    this.#recordByLine();
    const { listsPasses, paths, results } = this.#seen;
    // A stray "FAIL: something" in a build's output is no test run.
    if (!this.#hasFrame && !listsPasses && !paths) return undefined;
    const total = this.#hasEnded ? this.#stated?.results : undefined;
    const ending = { listsPasses: listsPasses || results === total, total, incomplete: this.#whyIncomplete() };
    return this.#builder.finish("dejagnu", ending);
  }

  #whyIncomplete(): Shortfall | undefined {
    if (!this.#hasEnded) return CUT_SHORT;
    if (!this.#stated) return doubtful("its summary counts no tests");
    const { results, failures, listsPasses } = this.#seen;
    if (!listsPasses || results >= this.#stated.results) return unnamedFailures(this.#stated.failures, failures);
    return miscount("results", this.#stated.results, results);
  }

  /** The name is a better guide to the suite than the last "Running" line, which parallel jobs interleave. */
  #startsWithScript(text: string): boolean {
    if (this.#ownPrefix !== undefined && text.indexOf(this.#ownPrefix) === 0) return true;
    const script = text.endsWith(".exp:", text.indexOf(" ")) ? NAMES_ITS_SCRIPT.exec(text)?.[1] : undefined;
    if (script === undefined) return false;
    const isCurrent = `/${this.#script}`.endsWith(`/${script}`);
    if (!isCurrent) {
      this.#recordByLine();
      this.#script = keptName(script);
      this.#suite = undefined;
    }
    this.#ownPrefix = `${script}: `;
    return true;
  }

  #currentSuite(): SuiteResults {
    this.#suite ??= this.#builder.suite("dejagnu", this.#qualified(this.#script));
    return this.#suite;
  }

  /** Depends on nothing but the test's own tool and variant, so that it is the same whatever else ran. */
  #qualified(name: string): string {
    const needsTool = !name.startsWith(this.#tool);
    if (this.#variant === DEFAULT_VARIANT) return needsTool ? `${name} [${this.#tool}]` : name;
    return needsTool ? `${name} [${this.#tool} ${this.#variant}]` : `${name} [${this.#variant}]`;
  }

  #recordByLine(): void {
    if (this.#byLine.length === 0) return;
    for (const result of this.#byLine.sort((one, other) => one.line - other.line)) this.#record(result);
    this.#byLine = [];
  }

  #record({ name, code, text }: Result): void {
    const outcome = code === "PASS" ? "passed" : (OUTCOMES.get(code) ?? "skipped");
    let excerpt: readonly string[] | undefined;
    this.#seen.results++;
    if (outcome === "failed") {
      this.#seen.failures++;
      this.#seen.paths ||= STARTS_WITH_PATH.test(text);
      if (text !== name) excerpt = this.#budget.excerpt().add(`${code}: ${text}`).lines;
    } else this.#seen.listsPasses = true;
    this.#currentSuite().recordAnother(this.#qualified(name), outcome, code, excerpt);
  }
}

/** Results that come before any heading look like Automake's, whose reader hands them on. */
export const dejaGnu: Format = {
  start: new RegExp([TOOL, VARIANT, SCRIPT].map(({ source }) => source).join("|")),
  firstCharacters: "=R",
  Run: DejaGnuRun,
};
