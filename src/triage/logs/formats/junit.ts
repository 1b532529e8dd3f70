// JUnit XML. saxes reads no DTD and fetches nothing, so an entity that a document declares is never expanded.
import { SaxesParser } from "saxes";
import type { TestRun } from "../../../model/test-run.ts";
import { formatOf, type Invocation } from "../format.ts";
import { figure, UnreadableRest } from "../limits.ts";
import type { Excerpt, TextBudget } from "../retained-text.ts";
import { CUT_SHORT, RunBuilder } from "../run-builder.ts";
import { type Attributes, type Identity, identify } from "./junit-dialects.ts";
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

interface Testcase extends Identity {
  readonly depth: number;
  outcome: "passed" | "flaky" | "skipped";
  failure?: { readonly code: string; readonly message: string; readonly output: Excerpt | LitOutput };
}

class JUnitDocument implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  readonly #parser = new SaxesParser({ position: false, xmlns: false });
  readonly #open: { readonly name: string; readonly attributes: Attributes }[] = [];
  #state: "prolog" | "inside" | "ended" | "foreign" = "prolog";
  #hasStarted = false;
  #sinceTag = 0;
  #faults = 0;
  #incomplete: string | undefined;
  #testcase: Testcase | undefined;
  /** Not yet recorded, because saxes reports the end of an element before it reports that the end tag was wrong. */
  #closed: Testcase | undefined;
  #total = 0;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
    this.#parser.on("opentag", ({ name, attributes }) => this.#enter(name, attributes));
    this.#parser.on("closetag", () => this.#leave());
    this.#parser.on("cdata", (text) => this.#readText(text));
    this.#parser.on("text", (text) => this.#readText(text));
    this.#parser.on("error", ({ message }) => this.#readFault(message));
  }

  read(line: string): boolean {
    return this.readPart(`${line}\n`);
  }

  readPart(text: string): boolean {
    if (this.#state === "ended" || this.#state === "foreign") return false;
    if (this.#hasStarted && this.#open.length <= 2 && text.startsWith("<?xml ")) return false;
    this.#sinceTag += text.length;
    this.#parser.write(this.#hasStarted ? text : text.trimStart());
    this.#hasStarted = true;
    if (this.#sinceTag <= MAX_RUN_OF_TEXT) return true;
    throw new UnreadableRest(`its XML has more than ${figure(MAX_RUN_OF_TEXT)} characters between two tags`);
  }

  #enter(name: string, attributes: Attributes): void {
    this.#sinceTag = 0;
    if (this.#state === "prolog") this.#state = name === "testsuites" || name === "testsuite" ? "inside" : "foreign";
    if (this.#state !== "inside") return;
    const depth = this.#open.push({ name, attributes });
    if (depth > MAX_DEPTH) throw new UnreadableRest(`its XML is nested more than ${MAX_DEPTH} deep`);
    if (this.#testcase) this.#readVerdict(this.#testcase, name, attributes);
    else if (name === "testcase") {
      const suite = this.#open.findLast((element) => element.name === "testsuite");
      const identity = identify(this.#open[0]?.attributes ?? {}, suite?.attributes ?? {}, attributes);
      const isSkipped =
        attributes.status === "notrun" || attributes.status === "disabled" || attributes.result === "skipped";
      if (attributes.status !== "notrun") this.#total++;
      this.#testcase = { ...identity, depth, outcome: isSkipped ? "skipped" : "passed" };
    }
  }

  #readVerdict(testcase: Testcase, element: string, { message = "" }: Attributes): void {
    if (element === "failure" || element === "error") {
      if (testcase.failure) return;
      const excerpt = this.#budget.excerpt();
      const output = testcase.tool === LIT ? new LitOutput(excerpt) : excerpt.add(message);
      testcase.failure = { code: element === "error" ? "ERROR" : "FAIL", message, output };
    } else if (element === "flakyFailure" || element === "flakyError") testcase.outcome = "flaky";
    else if (element === "skipped" && testcase.tool === LIT && NOT_RUN.test(message)) {
      this.#incomplete ??= "lit left some tests out";
      this.#testcase = undefined;
    } else if (element === "skipped") testcase.outcome = "skipped";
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
    this.#open.pop();
    if (this.#open.length === 0) this.#state = "ended";
  }

  #record(testcase: Testcase | undefined): void {
    if (!testcase) return;
    const { tool, suite, name, outcome, failure } = testcase;
    if (failure) this.#builder.suite(tool, suite).fail(name, failure.code, failure.output.lines);
    else this.#builder.suite(tool, suite).record(name, outcome);
  }

  #readFault(message: string): void {
    if (++this.#faults > MAX_FAULTS && this.#state === "inside") this.#abandon();
    if (this.#state === "prolog") this.#state = "foreign";
    if (this.#state === "inside" && !HARMLESS_FAULT.test(message)) this.#abandon();
  }

  /** Past a fault in the structure, a failure could be taken for a pass. */
  #abandon(): void {
    this.#incomplete = "its XML is not well formed";
    this.#state = "ended";
    if (!this.#closed?.failure) this.#closed = undefined;
  }

  finish(): TestRun | undefined {
    if (this.#state === "prolog" || this.#state === "foreign") return undefined;
    this.#record(this.#closed);
    if (this.#testcase?.failure) this.#record(this.#testcase);
    const incomplete = this.#state === "ended" ? this.#incomplete : CUT_SHORT;
    return this.#builder.finish("junit", {
      listsPasses: true,
      total: incomplete ? undefined : this.#total,
      incomplete,
    });
  }
}

export const junit = formatOf((line) => START.test(line), JUnitDocument);
