// JUnit XML. saxes reads no DTD and fetches nothing, so an entity that a document declares is never expanded.
import { SaxesParser } from "saxes";
import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, doubtful, filtered, miscount, type Shortfall, unnamedFailures } from "../gaps.ts";
import { figure, UnreadableRest } from "../limits.ts";
import type { Excerpt, TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";
import { CTEST } from "./ctest.ts";
import { type Attributes, type Identity, identify, JUNIT } from "./junit-dialects.ts";
import { LIT, LitOutput } from "./lit-results.ts";

const START = /^\s*<(?:\?xml\s|!DOCTYPE testsuite|testsuites?(?:[\s>/]|$))/;
/** saxes holds all that comes between two tags. */
const MAX_RUN_OF_TEXT = 16_000_000;
const MAX_DEPTH = 100;
const MAX_FAULTS = 1000;
/** These spoil some text, but not the structure. */
const HARMLESS_FAULT = /undefined entity|disallowed character(?: in entity name)?\.|malformed character entity/;
/** lit's reasons for a test that it did not get to. */
const NOT_RUN = /^(?:Test not selected|User interrupt)/;
/** CTest fails a test that it cannot start, but writes it as skipped. These are its messages for true skips. */
const CTEST_SKIP = /^(?:SKIP_|Disabled)/;
/** Buildbot breaks a line after this many characters, or one more. */
const BROKEN_LENGTH = 4095;

interface Element {
  readonly name: string;
  readonly attributes: Attributes;
  /** How many testcases, and how many failing ones, came before it. */
  readonly before: { readonly tests: number; readonly failures: number };
}

interface Testcase extends Identity {
  readonly depth: number;
  readonly wasNotRun: boolean;
  outcome: "passed" | "flaky" | "skipped";
  isExcused?: boolean;
  failure?: { readonly code: string; readonly message: string; readonly output: Excerpt | LitOutput };
}

class JUnitDocument implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #parser = this.#newParser("");
  readonly #open: Element[] = [];
  #state: "prolog" | "inside" | "lost" | "ended" | "foreign" = "prolog";
  #hasStarted = false;
  #isLineBroken = false;
  #sinceTag = 0;
  #faults = 0;
  #incomplete: Shortfall | undefined;
  #testcase: Testcase | undefined;
  /** Not yet recorded, because saxes reports the end of an element before it reports that the end tag was wrong. */
  #closed: Testcase | undefined;
  #total = 0;
  readonly #seen = { tests: 0, failures: 0 };

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  get isOver(): boolean {
    return this.#state === "ended" || this.#state === "foreign";
  }

  /** `opening` has the start tags of the elements that it begins within. */
  #newParser(opening: string): SaxesParser {
    const parser = new SaxesParser({ position: false, xmlns: false }).write(opening);
    parser.on("opentag", ({ name, attributes }) => this.#enter(name, attributes));
    parser.on("closetag", () => this.#leave());
    parser.on("cdata", (text) => this.#readText(text));
    parser.on("text", (text) => this.#readText(text));
    parser.on("error", ({ message }) => this.#readFault(message));
    return parser;
  }

  read(line: string): boolean {
    // A line that was broken after a space has since lost that space.
    const isShortBySpace = line.length === BROKEN_LENGTH - 1;
    const endsInTag = line.length >= BROKEN_LENGTH && line.lastIndexOf("<") > line.lastIndexOf(">");
    this.#isLineBroken =
      isShortBySpace || endsInTag || line.length === BROKEN_LENGTH || line.length === BROKEN_LENGTH + 1;
    return this.readPart(this.#isLineBroken ? line.padEnd(BROKEN_LENGTH) : `${line}\n`);
  }

  /** Buildbot's worker leaves an empty line in place of each further piece of a line that it breaks more than once. */
  readBlank(): void {
    if (!this.#isLineBroken || this.#state !== "inside") return;
    this.#state = "lost";
    this.#incomplete = doubtful("Buildbot lost parts of a long line of its XML");
    if (this.#testcase?.failure) this.#record(this.#testcase);
    if (this.#testcase) this.#open.length = this.#testcase.depth - 1;
    this.#testcase = undefined;
  }

  readPart(text: string): boolean {
    if (this.isOver) return false;
    if (this.#hasStarted && (this.#open.length <= 2 || this.#state === "lost") && text.startsWith("<?xml "))
      return false;
    if (this.#state === "lost") return this.#resume(text);
    this.#sinceTag += text.length;
    this.#parser.write(this.#hasStarted ? text : text.trimStart());
    this.#hasStarted = true;
    if (this.#sinceTag <= MAX_RUN_OF_TEXT) return true;
    throw new UnreadableRest(`its XML has more than ${figure(MAX_RUN_OF_TEXT)} characters between two tags`);
  }

  #resume(text: string): boolean {
    const start = text.search(/<testcase |<\/testsuite/);
    if (start < 0) return true;
    this.#parser = this.#newParser(this.#open.map(({ name }) => `<${name}>`).join(""));
    this.#state = "inside";
    return this.readPart(text.slice(start));
  }

  #enter(name: string, attributes: Attributes): void {
    this.#sinceTag = 0;
    if (this.#state === "prolog") this.#state = name === "testsuites" || name === "testsuite" ? "inside" : "foreign";
    if (this.#state !== "inside") return;
    const depth = this.#open.push({ name, attributes, before: { ...this.#seen } });
    if (depth > MAX_DEPTH) throw new UnreadableRest(`its XML is nested more than ${MAX_DEPTH} deep`);
    if (this.#testcase) this.#readVerdict(this.#testcase, name, attributes);
    else if (name === "testcase") {
      const suites = this.#open.filter((element) => element.name === "testsuite").map((suite) => suite.attributes);
      const identity = identify(this.#open[0]?.attributes ?? {}, suites, attributes);
      const wasNotRun = attributes.status === "notrun";
      const isSkipped = wasNotRun || attributes.status === "disabled" || attributes.result === "skipped";
      if (!wasNotRun) this.#total++;
      this.#seen.tests++;
      this.#testcase = { ...identity, depth, wasNotRun, outcome: isSkipped ? "skipped" : "passed" };
    }
  }

  #readVerdict(testcase: Testcase, element: string, { message = "", type }: Attributes): void {
    const couldNotStart =
      element === "skipped" && testcase.tool === CTEST && testcase.wasNotRun && !CTEST_SKIP.test(message);
    if (element === "failure" || element === "error" || couldNotStart) {
      this.#seen.failures++;
      // Node gives a test that is marked as to do, and fails, both elements.
      if (testcase.failure || testcase.isExcused) return;
      const excerpt = this.#budget.excerpt();
      const output = testcase.tool === LIT ? new LitOutput(excerpt) : excerpt.add(message);
      testcase.failure = { code: element === "failure" ? "FAIL" : "ERROR", message, output };
    } else if (element === "flakyFailure" || element === "flakyError") {
      this.#seen.failures++;
      testcase.outcome = "flaky";
    } else if (element === "skipped" && testcase.tool === LIT && NOT_RUN.test(message)) {
      this.#incomplete ??= filtered("lit left some tests out");
      this.#testcase = undefined;
    } else if (element === "skipped") {
      testcase.outcome = "skipped";
      testcase.isExcused = type === "todo";
    }
  }

  #readText(text: string): void {
    const failure = this.#testcase?.failure;
    const element = this.#open.at(-1)?.name;
    if (failure?.message === "" && (element === "failure" || element === "error")) failure.output.add(text);
  }

  #leave(): void {
    this.#sinceTag = 0;
    if (this.#state !== "inside") return;
    if (this.#testcase?.depth === this.#open.length) {
      this.#record(this.#closed);
      [this.#closed, this.#testcase] = [this.#testcase, undefined];
    }
    const element = this.#open.pop();
    if (element?.name.startsWith("testsuite")) this.#checkTotals(element);
    if (this.#open.length === 0) this.#state = "ended";
  }

  /** Writers count repeats and nested suites in different ways, so only a shortfall shows a loss. */
  #checkTotals({ attributes, before }: Element): void {
    const stated = (name: string): number => Number(attributes[name]) || 0;
    const tests = this.#seen.tests - before.tests;
    // pytest counts subtests, which have no elements, and Node counts a nested suite that is empty.
    const isCountedAlike = attributes.name !== "pytest" && attributes.disabled === undefined;
    this.#incomplete ??=
      unnamedFailures(stated("failures") + stated("errors"), this.#seen.failures - before.failures) ??
      (isCountedAlike && tests < stated("tests") ? miscount("results", stated("tests"), tests) : undefined);
  }

  #record(testcase: Testcase | undefined): void {
    if (!testcase) return;
    const { tool, suite, name, outcome, failure } = testcase;
    const results = this.#builder.suite(tool, suite);
    // The tools that are known by name give each test its own, and repeat it only for a retry or a teardown.
    if (tool === JUNIT)
      results.recordAnother(name, failure ? "failed" : outcome, failure?.code ?? "", failure?.output.lines);
    else if (failure) results.fail(name, failure.code, failure.output.lines);
    else results.record(name, outcome);
  }

  #readFault(message: string): void {
    if (++this.#faults > MAX_FAULTS && this.#state === "inside") this.#abandon();
    if (this.#state === "prolog") this.#state = "foreign";
    if (this.#state === "inside" && !HARMLESS_FAULT.test(message)) this.#abandon();
  }

  /** Past a fault in the structure, a failure could be taken for a pass. */
  #abandon(): void {
    this.#incomplete = doubtful("its XML is not well formed");
    this.#state = "ended";
    if (!this.#closed?.failure) this.#closed = undefined;
  }

  finish(): TestRun | undefined {
    if (this.#state === "prolog" || this.#state === "foreign") return undefined;
    this.#record(this.#closed);
    if (this.#testcase?.failure) this.#record(this.#testcase);
    const incomplete = this.#state === "ended" || this.#state === "lost" ? this.#incomplete : CUT_SHORT;
    return this.#builder.finish("junit", {
      listsPasses: true,
      total: incomplete ? undefined : this.#total,
      incomplete,
    });
  }
}

export const junit: Format = { start: START, firstCharacters: "<", Run: JUnitDocument };
