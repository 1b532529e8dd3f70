// What `go test -json` prints: an event on each line, with those of several packages mixed.

import type { TestRun } from "../../../model/test-run.ts";
import { mergeRuns } from "../../runs/merge.ts";
import { BuildErrorFinder } from "../build-error.ts";
import type { Format, Invocation } from "../format.ts";
import { keptName, type TextBudget } from "../retained-text.ts";
import { GoPackage } from "./go-package.ts";

const EVENT = /^\{"(?:Time|Action|ImportPath)":"/;
const FIELD = /"(Action|Package|Test|Output)":("(?:[^"\\]|\\.)*")/g;
const NOTE = /^(?:ok|FAIL)\s.* \[([a-z ]+)\]$/;
const STATES: ReadonlyMap<string, "running" | "paused" | "passed" | "failed" | "skipped"> = new Map([
  ["run", "running"],
  ["cont", "running"],
  ["pause", "paused"],
  ["pass", "passed"],
  ["fail", "failed"],
  ["skip", "skipped"],
] as const);

class GoJsonRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #open = new Map<string, { readonly tests: GoPackage; note?: string | undefined }>();
  readonly #finished: TestRun[] = [];
  readonly #errors = new BuildErrorFinder();

  constructor(budget: TextBudget) {
    this.#budget = budget;
  }

  read(line: string): boolean {
    if (!EVENT.test(line)) return false;
    if (!line.endsWith("}")) return true;
    const { Action: action, Package: name = "", Test: test, Output: text = "" } = fieldsOf(line);
    const output = text.trimEnd();
    if (action === "build-output") this.#errors.read(output, false);
    else if (action !== undefined && action !== "build-fail") this.#readEvent(action, name, test, output);
    return true;
  }

  #readEvent(action: string, name: string, test: string | undefined, output: string): void {
    const open = this.#open.get(name) ?? { tests: new GoPackage(this.#budget) };
    if (!this.#open.has(name)) {
      this.#budget.countSuite();
      this.#open.set(keptName(name), open);
    }
    const state = STATES.get(action);
    if (state === undefined) {
      open.tests.hasFinished ||= test === undefined && output === "FAIL";
      open.note ??= test === undefined ? NOTE.exec(output)?.[1] : undefined;
      open.tests.addOutput(test, output);
    } else if (test !== undefined) open.tests.set(test, state);
    else {
      this.#open.delete(name);
      if (state !== "skipped")
        this.#finished.push(open.tests.finish("go-json", name, state === "passed" ? "ok" : "FAIL", open.note));
    }
  }

  finish(): TestRun {
    const cut = [...this.#open].map(([name, { tests }]) => tests.finish("go-json", name, undefined));
    return { ...mergeRuns([...this.#finished, ...cut]), firstError: this.#errors.error };
  }
}

/** The middle of a long line has been left out, so the line as a whole may not be JSON. */
function fieldsOf(line: string): Partial<Record<string, string>> {
  const fields: Partial<Record<string, string>> = {};
  for (const [, key = "", quoted = ""] of line.matchAll(FIELD)) {
    try {
      fields[key] ??= String(JSON.parse(quoted));
    } catch {
      fields[key] = quoted.slice(1, -1);
    }
  }
  return fields;
}

export const goJson: Format = {
  start: /^\{"(?:(?:Time|ImportPath)":"[^"]*",")?Action":"/,
  firstCharacters: "{",
  Run: GoJsonRun,
};
