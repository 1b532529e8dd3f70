// What Twisted's trial prints, with its tree, verbose, timing and text reporters.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation, Surroundings } from "../format.ts";
import { CUT_SHORT, labelledCount, miscount } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder, type SuiteResults } from "../run-builder.ts";

const STARTED = /^(?: {4}(\w+)|(\w+(?:\.\w+){2,})) \.\.\.(?: |$)/;
const MODULE = /^[\w.]+$/;
const CLASS = /^ {2}\w+$/;
const RESULT = /\[(OK|FAIL|FAILURE|ERROR|SKIPPED|TODO|SUCCESS!\?!)\]$/;
const RULE = /^(?:={79}|-{79})$/;
const RAN = /^Ran (\d+) tests? in [\d.]+s$/;
const VERDICT = /^(?:PASSED|FAILED)(?: \([\w =,]+\))?$/;

interface Block {
  readonly code: string;
  readonly output: Excerpt;
  /** The tests that it is about are its last lines. Those with the same traceback share one block. */
  names: string[];
}

class TrialRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #module = "";
  #owner = "";
  #lastLine: string;
  #running: string | undefined;
  #results = 0;
  #block: Block | undefined;
  #failuresNamed = 0;
  #total: number | undefined;
  #verdict: string | undefined;

  constructor(budget: TextBudget, { linesBefore: [module, heading] }: Surroundings) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
    this.#lastLine = module;
    this.#readHeading(heading);
    this.#lastLine = heading;
  }

  get isOver(): boolean {
    return this.#verdict !== undefined;
  }

  read(line: string, isWhole: boolean): boolean {
    const isOwn = this.#total === undefined ? this.#readBody(line, isWhole) : VERDICT.test(line);
    if (isOwn && this.#total !== undefined && !RAN.test(line) && (isWhole || line !== "FAILED"))
      this.#verdict = keptName(line);
    this.#lastLine = line;
    return isOwn;
  }

  #readBody(line: string, isWhole: boolean): boolean {
    const rule = RULE.test(this.#lastLine) ? this.#lastLine.charAt(0) : undefined;
    const total = rule === "-" ? RAN.exec(line)?.[1] : undefined;
    const code = rule === "=" && line.startsWith("[") ? RESULT.exec(line)?.[1] : undefined;
    if (total !== undefined) this.#total = Number(total);
    else if (RULE.test(line)) this.#endBlock();
    else if (code !== undefined) this.#block = { code: keptName(code), output: this.#budget.excerpt(), names: [] };
    else if (!this.#block) return isWhole && this.#readProgress(line);
    else if (/^\w+(?:\.\w+)*$/.test(line)) {
      this.#budget.countTest();
      this.#block.names.push(keptName(line));
    } else {
      this.#block.names = [];
      if (!/^(?: |Traceback )/.test(line)) this.#block.output.add(line);
    }
    return true;
  }

  #readHeading(line: string): boolean {
    if (!CLASS.test(line)) return false;
    if (MODULE.test(this.#lastLine)) this.#module = keptName(this.#lastLine);
    this.#owner = `${this.#module}.${line.trim()}`;
    return true;
  }

  #readProgress(line: string): boolean {
    const [, method, whole] = STARTED.exec(line) ?? [];
    this.#running = whole ?? (method === undefined ? this.#running : `${this.#owner}.${method}`);
    const name = this.#running;
    if (name === undefined) return this.#readHeading(line);
    const result = RESULT.exec(line)?.[1];
    // Other tools print "    something ..." too, so the lines between are claimed only once a result has been seen.
    if (result === undefined) return this.#results > 0;
    this.#results++;
    this.#running = undefined;
    if (result === "OK" || result === "SUCCESS!?!") this.#suiteOf(name).record(name, "passed");
    else if (result === "SKIPPED" || result === "TODO") this.#suiteOf(name).record(name, "skipped");
    else this.#suiteOf(name).fail(name, result === "ERROR" ? result : "FAIL");
    return true;
  }

  #endBlock(): void {
    const block = this.#block;
    this.#block = this.#running = undefined;
    if (block?.code !== "FAIL" && block?.code !== "ERROR") return;
    // A word alone before a test's name is the end of the message. Alone at the end, it is a module that did not load.
    const dotted = block.names.filter((name) => name.includes("."));
    for (const name of dotted.length > 0 ? dotted : block.names.slice(-1)) {
      this.#failuresNamed++;
      this.#suiteOf(name).fail(name, block.code, block.output.lines);
    }
  }

  #suiteOf(name: string): SuiteResults {
    return this.#builder.suite("trial", name.slice(0, Math.max(name.lastIndexOf("."), 0)));
  }

  finish(): TestRun | undefined {
    const verdict = this.#verdict;
    if (verdict === undefined && this.#builder.size === 0) return undefined;
    const stated = labelledCount(verdict ?? "", "failures|errors");
    const incomplete = verdict === undefined ? CUT_SHORT : miscount("failures", stated, this.#failuresNamed);
    const listsPasses = this.#results > 0 && this.#results >= (this.#total ?? 0);
    const skipped = labelledCount(verdict ?? "", "skips|expectedFailures");
    return this.#builder.finish("trial", { listsPasses, total: this.#total, skipped, incomplete }, "trial");
  }
}

export const trial: Format = {
  start: new RegExp(String.raw`^ {4}test\w* \.\.\.|^[\w. ]+ \.\.\. +${RESULT.source}|${RULE.source}`),
  firstCharacters: "t=-",
  lastCharacters: "]",
  Run: TrialRun,
};
