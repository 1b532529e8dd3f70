// What LLVM's lit prints: a header, live results, lists of failures, and counts.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, filtered, type Shortfall, stopped, unnamedFailures } from "../gaps.ts";
import { detached, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";
import { LIT, LitOutput, litOutcome, litSuite } from "./lit-results.ts";

const HEADER = /^\s*-- Testing: (\d+)(?: of (\d+))? tests, (?:\d+ (?:workers|threads)|single process) --/;
const RESULT = /^([A-Z_]+): (\S.*) \(\d+ of (\d+)(?:, \d+ of \d+ attempts)?\)$/;
/** The same for nearly every line of a long log, with no backtracking and nothing captured. */
const PLAIN_PASS = /^PASS: [^\s(][^(]*[^\d(] \(\d+ of \d+\)$/;
const BANNER = /^\*{4,20} TEST '(.*)' FAILED \*{4}/;
const RULE = /^\*{20}$/;
const LIST = /^([A-Z][A-Za-z ]{0,40}) Tests \(\d+\):$/;
const END = /^(?:Testing Time: [\d.]+s|Total Discovered Tests: (\d+))$/;
const COUNT = /^ {2}([A-Z][A-Za-z ]{0,40}): +(\d+)(?: \([\d.]+%\))?$/;
const STOPPED = /^(?:warning: reached (?:maximum number of test failures|timeout)| {2}interrupted by user), skipping/;
/** A GoogleTest program's share of its tests, as in `Unit :: ADTTests/3/16`. */
const SHARD = /\/\d+\/\d+$/;
const LONE_TEST = / --gtest_filter=(\S+)$/;
const CODES_BY_LABEL: ReadonlyMap<string, string> = new Map([
  ["Failed", "FAIL"],
  ["Failing", "FAIL"],
  ["Unresolved", "UNRESOLVED"],
  ["Timed Out", "TIMEOUT"],
  ["Unexpectedly Passed", "XPASS"],
  ["Unexpected Passing", "XPASS"],
  ["Executable Missing", "NOEXE"],
  ["Passed", "PASS"],
  ["Passed With Retry", "FLAKYPASS"],
  ["Expectedly Failed", "XFAIL"],
  ["Expected Failing", "XFAIL"],
  ["Unsupported", "UNSUPPORTED"],
]);

/** With --quiet there is no header. */
const START = new RegExp(
  [
    HEADER.source,
    BANNER.source,
    END.source,
    String.raw`^[A-Z_]+: (?=.* :: )\S.* \(\d+ of \d+(?:, \d+ of \d+ attempts)?\)$`,
    String.raw`^(?:${[...CODES_BY_LABEL.keys()].join("|")}) Tests \(\d+\):$`,
  ].join("|"),
);

interface LiveFailure {
  readonly code: string;
  excerpt: readonly string[] | undefined;
}

class LitRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #header: { readonly selected: number; readonly found: number; readonly resultEnding: string } | undefined;
  /** Kept apart, because the closing lists have the last word. */
  readonly #live = new Map<string, LiveFailure>();
  readonly #listed = new Map<string, string>();
  #lastResult = { name: "", code: "FAIL", isShard: false };
  #results = 0;
  #listsPasses = false;
  #output: LitOutput | undefined;
  /** A test of lit itself prints a whole run of its own. */
  #isInNestedRun = false;
  #list: string | undefined;
  #hasEnded = false;
  #wasStopped = false;
  #discovered: number | undefined;
  readonly #counts = new Map<string, number>();

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    if (this.#output) return !isWhole || this.#readOutput(this.#output, line);
    if (this.#hasEnded) return this.#readCounts(line);
    if (this.#header && line.endsWith(this.#header.resultEnding) && PLAIN_PASS.test(line)) {
      const name = line.slice("PASS: ".length, line.indexOf("(") - 1);
      litSuite(this.#builder, name).record(name, "passed");
      this.#results++;
      this.#listsPasses = true;
      return true;
    }
    const result = RESULT.exec(line);
    if (result) return this.#readResult(result[1] ?? "", result[2] ?? "", Number(result[3]));
    const header = HEADER.exec(line);
    if (header) return this.#readHeader(Number(header[1]), Number(header[2] ?? header[1]));
    if (this.#list !== undefined && line.startsWith("  ") && line.includes(" :: ")) {
      if (isWhole) this.#readListed(line.trim(), this.#list);
      return true;
    }
    this.#list = LIST.exec(line)?.[1];
    const failed = BANNER.exec(line)?.[1];
    if (failed !== undefined) this.#startOutput(failed);
    this.#hasEnded = END.test(line);
    const isOwn = this.#list !== undefined || failed !== undefined || this.#readCounts(line);
    // With --show-all, a passing test's output comes with nothing to mark its start.
    return isOwn || this.#header !== undefined;
  }

  /** The progress bar draws the header again after each result. */
  #readHeader(selected: number, found: number): boolean {
    if (this.#header) return this.#header.selected === selected && this.#header.found === found;
    if (this.#results > 0 || this.#listed.size > 0) return false;
    this.#header = { selected, found, resultEnding: ` of ${selected})` };
    return true;
  }

  #readResult(code: string, name: string, outOf: number): boolean {
    if (this.#header && outOf !== this.#header.selected) return true;
    this.#results++;
    const outcome = litOutcome(code);
    const suite = litSuite(this.#builder, name);
    const isShard = SHARD.test(name);
    this.#lastResult = { name, code, isShard };
    if (isShard) suite.hidesPasses = true;
    if (outcome === "failed") this.#failLive(name, code);
    else if (!isShard) suite.record(name, outcome);
    this.#listsPasses ||= code === "PASS";
    return true;
  }

  #failLive(name: string, code: string): LiveFailure {
    const kept = keptName(name);
    const failure = this.#live.get(kept) ?? { code: this.#budget.code(code), excerpt: undefined };
    if (!this.#live.has(kept)) this.#budget.countTest();
    this.#live.set(kept, failure);
    return failure;
  }

  #startOutput(name: string): void {
    this.#output = new LitOutput(this.#budget.excerpt());
    this.#failLive(name, this.#lastResult.name === name ? this.#lastResult.code : "FAIL").excerpt ??=
      this.#output.lines;
  }

  #readOutput(output: LitOutput, line: string): boolean {
    this.#isInNestedRun = this.#isInNestedRun ? !END.test(line) : HEADER.test(line);
    if (!this.#isInNestedRun && RULE.test(line)) this.#output = undefined;
    else if (!this.#readShardOutput(line)) output.add(line);
    return true;
  }

  /** A shard's output has a part for each test that failed, under the command that runs it alone. */
  #readShardOutput(line: string): boolean {
    const { name: shard, isShard } = this.#lastResult;
    const test = isShard ? LONE_TEST.exec(line)?.[1] : undefined;
    if (test === undefined) return false;
    this.#live.delete(shard);
    this.#startOutput(`${shard.replace(SHARD, "")}/${test.replace(".", "/")}`);
    return true;
  }

  #readListed(name: string, label: string): void {
    const kept = keptName(name);
    const code = CODES_BY_LABEL.get(label);
    const outcome = code === undefined ? undefined : litOutcome(code);
    if (outcome !== undefined && outcome !== "failed") {
      litSuite(this.#builder, name).record(name, outcome);
      this.#listsPasses ||= code === "PASS";
      return;
    }
    const failedAs = code ?? this.#live.get(kept)?.code;
    if (failedAs === undefined) return;
    if (!this.#live.has(kept)) this.#budget.countTest();
    this.#listed.set(kept, failedAs);
  }

  #readCounts(line: string): boolean {
    if (STOPPED.test(line)) {
      this.#wasStopped = true;
      return true;
    }
    const end = END.exec(line);
    if (end) {
      if (this.#counts.size > 0 || this.#discovered !== undefined) return false;
      this.#discovered = end[1] === undefined ? undefined : Number(end[1]);
      return true;
    }
    const [, label, count] = (this.#hasEnded && COUNT.exec(line)) || [];
    if (label === undefined || this.#counts.size >= 100) return false;
    this.#counts.set(detached(label.trimEnd()), Number(count));
    return true;
  }

  finish(): TestRun | undefined {
    const hasResults = this.#results + this.#live.size + this.#listed.size > 0;
    if (!this.#header && !hasResults && this.#discovered === undefined && this.#counts.size === 0) return undefined;
    const trustsLists = this.#hasEnded && this.#listed.size > 0;
    for (const [name, { code, excerpt }] of this.#live) {
      if (trustsLists && !this.#listed.has(name)) continue;
      litSuite(this.#builder, name).fail(name, this.#listed.get(name) ?? code, excerpt);
    }
    for (const [name, code] of this.#listed) if (!this.#live.has(name)) litSuite(this.#builder, name).fail(name, code);

    // The header counts GoogleTest's shards, and the closing counts their tests.
    const found = this.#discovered ?? this.#header?.found ?? sum([...this.#counts.values()]);
    const total = this.#hasEnded ? found - (this.#counts.get("Excluded") ?? 0) : undefined;
    const listsPasses = this.#listsPasses || this.#results === total;
    const skipped = this.#counted("Unsupported", "Expectedly Failed", "Skipped");
    const ending = { listsPasses, total, skipped, incomplete: this.#whyIncomplete(found) };
    return this.#builder.finish("lit", ending, LIT);
  }

  #whyIncomplete(found: number): Shortfall | undefined {
    if (!this.#hasEnded) return CUT_SHORT;
    const header = this.#header;
    if (header && header.selected < header.found)
      return filtered(`lit ran only ${header.selected} of ${header.found} tests`);
    if (this.#counts.has("Excluded")) return filtered("lit left some tests out");
    // GoogleTest's own skips are counted as "Skipped" too, in runs that are whole.
    if (this.#wasStopped || (this.#counts.has("Skipped") && found === header?.found))
      return stopped("lit stopped early");
    // Debian's lit counts unexpected passes, but neither names them nor fails on them.
    const named = [...this.#builder.failures.values()].filter(({ code }) => code !== "XPASS").length;
    const unnamed = unnamedFailures(this.#counted("Failed", "Unresolved", "Timed Out"), named);
    // Only a quiet run in which all pass has no counts.
    const lacksCounts = this.#counts.size === 0 && (this.#discovered === undefined || this.#live.size > 0);
    return unnamed ?? (lacksCounts ? CUT_SHORT : undefined);
  }

  #counted(...labels: readonly string[]): number {
    return sum(labels.map((label) => this.#counts.get(label) ?? 0));
  }
}

function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}

export const lit: Format = { start: START, firstCharacters: "-*TFUPE", lastCharacters: ")", Run: LitRun };
