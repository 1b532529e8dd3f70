// The Test Anything Protocol, with subtests as Perl, Node and Vitest write them.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, miscount, type Shortfall, stopped, unnamedFailures } from "../gaps.ts";
import type { Excerpt, TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";
import { TestTree, type TreeResult } from "./test-tree.ts";

const VERSION = /^TAP version \d+$/;
const PLAN = /^1\.\.(\d+)(?: +#.*)?$/;
const RESULT = /^( *)(not )?ok(?: (\d+))?(?: -)?(?: (.*))?$/;
const DIRECTIVE = /(?:^| )# *(SKIP|TODO|time=)/i;
const NODE_COUNT = /^# (?:fail|cancelled) (\d+)$/;
const YAML_NOISE = /^(?:---|\.\.\.|(?:duration_ms|location|type|failureType|code|name|stack):.*|error: *[|>]?-?)$/;
/** bats can add the time, which is no part of the name. */
const DURATION = / in \d+(?:ms|sec)$/;
const MOST_OPEN_GROUPS = 100;

/** One stream of TAP. prove's reader uses it for each script. */
export class TapStream {
  readonly tree: TestTree;
  readonly #budget: TextBudget;
  /** Groups that come before their members, and end in a brace. */
  readonly #open: { readonly indentation: number; readonly result: TreeResult }[] = [];
  #output: Excerpt | undefined;
  #yamlIndentation: number | undefined;
  #isPlanLast = false;
  #notOk = 0;
  #failuresStated = 0;
  #hasBailedOut = false;
  hasVersion = false;
  planned: number | undefined;
  results = 0;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.tree = new TestTree(budget);
  }

  /** Declines other text, and the start of another stream. */
  read(line: string): boolean {
    const indentation = line.search(/\S/);
    const text = line.slice(indentation);
    if (this.#yamlIndentation !== undefined && indentation >= this.#yamlIndentation) {
      if (text === "..." && indentation === this.#yamlIndentation) this.#yamlIndentation = undefined;
      else if (!YAML_NOISE.test(text)) this.#output?.add(text);
      return true;
    }
    this.#yamlIndentation = undefined;
    const result = RESULT.exec(line);
    if (result) return this.#readResult(result);
    const planned = PLAN.exec(line)?.[1];
    if (planned !== undefined || VERSION.test(line)) return this.#readOpening(planned);
    if (text === "---" && indentation > 0) this.#yamlIndentation = indentation;
    else if (text === "}" && this.#open.at(-1)?.indentation === indentation) {
      const group = this.#open.pop();
      if (group) this.tree.add(indentation, group.result);
    } else if (text.startsWith("Bail out!")) this.#hasBailedOut = true;
    else if (text.startsWith("#")) this.#readComment(text);
    else return PLAN.test(text);
    return true;
  }

  #readOpening(planned: string | undefined): boolean {
    if (this.planned !== undefined || (planned === undefined && this.results > 0)) return false;
    this.#output = undefined;
    if (planned === undefined) this.hasVersion = true;
    else this.planned = Number(planned);
    this.#isPlanLast = this.results > 0;
    return true;
  }

  #readComment(text: string): void {
    this.#failuresStated += Number(NODE_COUNT.exec(text)?.[1] ?? 0);
    if (/^# (?:Subtest|Looks like)/.test(text)) this.#output = undefined;
    else this.#output?.add(text.replace(/^#\s*/, ""));
  }

  #readResult([, indent = "", not, number, rest = ""]: RegExpExecArray): boolean {
    // Many programs print a bare "ok".
    if (number === undefined && this.planned === undefined && !this.hasVersion) return false;
    if (indent === "" && (this.#isPlanLast || (number === "1" && this.results > 0))) return false;
    if (indent === "") this.results++;
    const isOpening = /# time=\S+ \{$/.test(rest);
    const text = isOpening ? rest.slice(0, -2) : rest;
    const directive = DIRECTIVE.exec(text);
    const name = text.slice(0, directive?.index).replace(DURATION, "").replaceAll("\\#", "#").trim();
    const isExcused = directive !== null && directive[1] !== "time=";
    const outcome = isExcused ? "skipped" : not ? "failed" : "passed";
    if (not) this.#notOk++;
    this.#output = outcome === "failed" ? this.#budget.excerpt() : undefined;
    const result: TreeResult = {
      name: name || `test ${number ?? this.results}`,
      outcome,
      excerpt: this.#output?.lines,
    };
    if (isOpening && this.#open.length < MOST_OPEN_GROUPS) this.#open.push({ indentation: indent.length, result });
    else this.tree.add(indent.length, result);
    return true;
  }

  get shortfall(): Shortfall | undefined {
    if (this.#hasBailedOut) return stopped("a test bailed out");
    if (this.planned === undefined || this.#open.length > 0) return CUT_SHORT;
    return miscount("results", this.planned, this.results) ?? unnamedFailures(this.#failuresStated, this.#notOk);
  }
}

class TapRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #stream: TapStream;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#stream = new TapStream(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    return (isWhole || PLAN.test(line)) && this.#stream.read(line);
  }

  finish(): TestRun | undefined {
    const { results, planned, hasVersion, tree, shortfall } = this.#stream;
    if (results === 0 && !hasVersion && !planned) return undefined;
    const builder = new RunBuilder(this.#budget);
    tree.recordIn(builder, builder.suite("tap", "tests"));
    return builder.finish("tap", {
      listsPasses: true,
      total: shortfall ? undefined : builder.size,
      incomplete: shortfall,
    });
  }
}

export const tap: Format = {
  start: new RegExp(`${VERSION.source}|${PLAN.source}|^ *(?:not )?ok 1(?: |$)`),
  firstCharacters: "T1on",
  Run: TapRun,
};
