// What `node --test` prints with its spec reporter. Its TAP and JUnit reporters are read as those formats.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, miscount, type Shortfall, unnamedFailures } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";
import { TestTree } from "./test-tree.ts";

/** Before Node 20.13, a group ends with the arrow that it began with. */
const RESULT = /^( *)([✔✖﹣⚠▶]) (.*) \([\d.]+ms\)( # .*)?$/;
/** A test that never ran has no time. */
const CANCELLED = /^( *)(✖) (?!failing tests:$)(.*)()$/;
const COUNT = /^ℹ (tests|suites|pass|fail|cancelled|skipped|todo|duration_ms) ([\d.]+)$/;
const MOST_AWAITED = 1000;

class NodeSpecRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #tree: TestTree;
  readonly #counts = new Map<string, number>();
  /** Newer versions print a failure's error only at the end, under its bare name. */
  readonly #awaited = new Map<string, Excerpt>();
  #output: Excerpt | undefined;
  #isInRecap = false;
  #results = 0;
  #failures = 0;
  isOver = false;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#tree = new TestTree(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    if (this.#counts.has("duration_ms")) return this.#readRecap(line);
    const [, label, count] = COUNT.exec(line) ?? [];
    const result = isWhole ? (RESULT.exec(line) ?? CANCELLED.exec(line)) : null;
    if (label !== undefined) this.#counts.set(keptName(label), Number(count));
    else if (result) this.#readResult(result);
    else if (/^ *▶ /.test(line)) this.#output = undefined;
    else return this.#readOutput(line);
    return true;
  }

  #readResult([, indent = "", mark, name = "", directive]: RegExpExecArray): void {
    const outcome = directive || mark === "﹣" || mark === "⚠" ? "skipped" : mark === "✖" ? "failed" : "passed";
    this.#results++;
    this.#output = outcome === "failed" ? this.#budget.excerpt() : undefined;
    if (this.#output) this.#failures++;
    if (this.#output && this.#awaited.size < MOST_AWAITED) this.#awaited.set(keptName(name), this.#output);
    this.#tree.add(indent.length, { name, outcome, excerpt: this.#output?.lines });
  }

  #readOutput(line: string): boolean {
    if (!this.#output || !line.startsWith(" ")) return false;
    if (!/^ +at /.test(line)) this.#output.add(line.trim());
    return true;
  }

  #readRecap(line: string): boolean {
    if (line === "✖ failing tests:") this.#isInRecap = true;
    else if (!this.#isInRecap || !/^(?:[ ✖⚠]|test at )/.test(line)) this.isOver = !line.startsWith("ℹ ");
    else if (line.startsWith(" ")) this.#readOutput(line);
    else {
      const awaited = this.#awaited.get(RESULT.exec(line)?.[3] ?? "");
      this.#output = awaited?.lines.length === 0 ? awaited : undefined;
    }
    return !this.isOver;
  }

  finish(): TestRun | undefined {
    if (this.#results === 0) return undefined;
    const builder = new RunBuilder(this.#budget);
    this.#tree.recordIn(builder, builder.suite("node", "tests"));
    return builder.finish("node", { listsPasses: true, total: this.#counts.get("tests"), incomplete: this.#doubt() });
  }

  #doubt(): Shortfall | undefined {
    const counted = (label: string): number => this.#counts.get(label) ?? 0;
    if (!this.#counts.has("duration_ms")) return CUT_SHORT;
    return (
      unnamedFailures(counted("fail") + counted("cancelled"), this.#failures) ??
      miscount("results", counted("tests") + counted("suites"), this.#results)
    );
  }
}

export const nodeSpec: Format = {
  start: new RegExp(`${RESULT.source}|^▶ `),
  firstCharacters: "✔✖﹣⚠▶",
  Run: NodeSpecRun,
};
