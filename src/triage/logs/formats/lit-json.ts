// What `lit -o` writes: {"__version__": […], "elapsed": 1.5, "tests": [{"code", "name", "output"}, …]}.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, doubtful } from "../gaps.ts";
import { JsonScanner } from "../json-scanner.ts";
import type { TextBudget } from "../retained-text.ts";
import { RunBuilder } from "../run-builder.ts";
import { LitOutput, litOutcome, litSuite } from "./lit-results.ts";

const START = /^\s*\{\s*(?:$|"(?:__version__|elapsed|tests)")/;
const OUTERMOST_KEYS: ReadonlySet<string | undefined> = new Set([undefined, "__version__", "elapsed", "tests"]);

class LitJsonDocument implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  readonly #scanner = new JsonScanner({
    string: (keys, value) => this.#readField(keys, value),
    close: (keys) => this.#readTest(keys),
  });
  #test: { name?: string; code?: string; output?: string } = {};
  #total = 0;
  #hasNamelessTest = false;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  get isOver(): boolean {
    return !this.#isReading();
  }

  read(line: string, isWhole: boolean): boolean {
    return this.readPart(isWhole ? `${line}\n` : line);
  }

  readPart(text: string): boolean {
    if (!this.#isReading()) return false;
    this.#scanner.write(text);
    return this.#isReading() || this.#scanner.state === "ended";
  }

  #isReading(): boolean {
    return this.#scanner.state === "open" && (this.#total > 0 || OUTERMOST_KEYS.has(this.#scanner.outermostKey));
  }

  #readField([list, , field, deeper]: readonly string[], value: string): void {
    if (list !== "tests" || deeper !== undefined) return;
    if (field === "name" || field === "code" || field === "output") this.#test[field] = value;
  }

  #readTest(keys: readonly string[]): void {
    if (keys.length !== 2 || keys[0] !== "tests") return;
    const { name, code, output = "" } = this.#test;
    this.#test = {};
    if (name === undefined || code === undefined) {
      this.#hasNamelessTest = true;
      return;
    }
    this.#total++;
    const outcome = litOutcome(code);
    const suite = litSuite(this.#builder, name);
    if (outcome === "failed") suite.fail(name, code, new LitOutput(this.#budget.excerpt()).add(output).lines);
    else suite.record(name, outcome);
  }

  finish(): TestRun | undefined {
    if (this.#total === 0) return undefined;
    const { state } = this.#scanner;
    const damage = state === "broken" || this.#hasNamelessTest ? doubtful("its JSON is damaged") : undefined;
    const incomplete = state === "open" ? CUT_SHORT : damage;
    return this.#builder.finish("lit-json", {
      listsPasses: true,
      total: incomplete ? undefined : this.#total,
      incomplete,
    });
  }
}

export const litJson: Format = { start: START, firstCharacters: "{", Run: LitJsonDocument };
