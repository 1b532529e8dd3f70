// What Jest prints, with or without --verbose.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, countOf, filtered, miscount, type Shortfall, stopped, unnamedFailures } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder, type SuiteResults } from "../run-builder.ts";

/** In colour, the word has a space on each side. A project's name may come before the path. */
const FILE = /^(?:PASS|FAIL| (?:PASS|FAIL) ) +(\S.*\.(?:[cm]?[jt]sx?|vue|coffee))(?: \([^()]*\))?$/;
const LISTED = /^( +)([✓√✕×]|○(?: skipped)?|✎ todo) (.*?)(?: \([\d.]+ m?s\))?$/;
const BLOCK = /^ {2}● (.*)/;
const NOT_A_TEST = /^(?:Console|Cannot log after|process\.exit called|(?:Validation|Deprecation) Warning)/;
const NOT_LOADED = "Test suite failed to run";
const CODE_FRAME = /^ +(?:>? *\d* \||at )/;
const MAX_DEPTH = 50;

class JestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #file: { readonly path: string; readonly suite: SuiteResults } | undefined;
  /** The `describe` blocks around the next test of a verbose list, which ends at the first other text. */
  #groups: string[] | undefined;
  #output: Excerpt | undefined;
  #isInRecap = false;
  #listed = 0;
  #blocks = 0;
  #fileCounts: string | undefined;
  #testCounts: string | undefined;
  #isFiltered = false;
  isOver = false;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    if (this.#testCounts !== undefined) {
      this.#isFiltered = /^Ran all test suites.* with tests matching/.test(line);
      this.isOver = !/^(?:Snapshots|Time|Seed): /.test(line);
      return !this.isOver;
    }
    const [, path] = FILE.exec(line) ?? [];
    if (!isWhole) return false;
    if (line.startsWith("Test Suites: ")) this.#fileCounts = keptName(line);
    else if (line.startsWith("Tests: ") && this.#fileCounts !== undefined) this.#testCounts = keptName(line);
    else if (line === "Summary of all failing tests") this.#isInRecap = true;
    else if (this.#isInRecap) return true;
    else if (path !== undefined) this.#startFile(path.replace(/^\.\//, "").replaceAll(/ +/g, " "));
    else if (line.startsWith("  ") && this.#file) this.#readWithinFile(line, this.#file.path, this.#file.suite);
    else {
      this.#file = undefined;
      return false;
    }
    return true;
  }

  #startFile(path: string): void {
    this.#file = { path: keptName(path), suite: this.#builder.suite("jest", path) };
    this.#groups = [];
    this.#output = undefined;
  }

  #readWithinFile(line: string, path: string, suite: SuiteResults): void {
    const title = BLOCK.exec(line)?.[1];
    const [, indent = "", mark, test] = LISTED.exec(line) ?? [];
    if (title !== undefined || /^ {2}console\.\w+$/.test(line)) this.#groups = this.#output = undefined;
    if (title === NOT_LOADED) {
      this.#output = this.#budget.excerpt();
      suite.fail(path, "ERROR", this.#output.lines);
      suite.incomplete = `${path} failed to run`;
    } else if (title !== undefined && !NOT_A_TEST.test(title)) {
      this.#blocks++;
      this.#output = this.#budget.excerpt();
      suite.fail(`${path} › ${title}`, "FAIL", this.#output.lines);
    } else if (this.#groups && mark !== undefined) {
      this.#listed++;
      const name = [path, ...this.#groups.slice(0, indent.length / 2 - 1), test].join(" › ");
      // A failure is taken from its block, whose heading spells out the groups.
      if (mark === "✓" || mark === "√") suite.record(name, "passed");
      else if (mark !== "✕" && mark !== "×") suite.record(name, "skipped");
    } else if (this.#groups) {
      this.#groups = [...this.#groups.slice(0, Math.min(line.search(/\S/) / 2 - 1, MAX_DEPTH)), keptName(line.trim())];
    } else if (!CODE_FRAME.test(line)) this.#output?.add(line.trim());
  }

  finish(): TestRun | undefined {
    const counts = this.#testCounts;
    // Other tools print `FAIL some.js` too.
    if (this.#builder.size === 0 && counts === undefined) return undefined;
    const total = counts === undefined ? undefined : countOf(counts, "total");
    const listsPasses = this.#listed > 0 && this.#listed >= (total ?? 0);
    const skipped = countOf(counts ?? "", "skipped|todo");
    return this.#builder.finish("jest", { listsPasses, total, skipped, incomplete: this.#whyIncomplete() }, "jest");
  }

  #whyIncomplete(): Shortfall | undefined {
    const [files, tests] = [this.#fileCounts, this.#testCounts];
    if (files === undefined || tests === undefined) return CUT_SHORT;
    const ran = countOf(files, "failed|passed|skipped");
    return (
      // A test that also fails in a hook has two blocks.
      unnamedFailures(countOf(tests, "failed"), this.#blocks) ??
      miscount("failures", countOf(files, "failed"), this.#builder.failingSuites) ??
      (ran < countOf(files, "total") ? stopped("Jest stopped early") : undefined) ??
      (this.#isFiltered ? filtered("Jest left some tests out") : undefined)
    );
  }
}

export const jest: Format = {
  start: new RegExp(`${FILE.source}|^Test Suites: `),
  firstCharacters: "PFT",
  Run: JestRun,
};
