// What lit's text, JSON and XML have in common.

import type { Outcome } from "../../../model/test-run.ts";
import type { Excerpt } from "../retained-text.ts";
import type { RunBuilder, SuiteResults } from "../run-builder.ts";

export const LIT = "lit";

const OUTCOMES: ReadonlyMap<string, Outcome> = new Map([
  ["PASS", "passed"],
  ["FLAKYPASS", "flaky"],
  ["FAIL", "failed"],
  ["XPASS", "failed"],
  ["UNRESOLVED", "failed"],
  ["TIMEOUT", "failed"],
  ["NOEXE", "failed"],
  ["XFAIL", "skipped"],
  ["UNSUPPORTED", "skipped"],
  ["SKIPPED", "skipped"],
  ["EXCLUDED", "skipped"],
]);
/** Headings and echoed commands, which would fill an excerpt before it got to the error. */
const BOILERPLATE = /^(?:--$|Script:|Exit Code: |Command Output |: 'RUN: |# RUN: |RUN: |\+ |# executed |# [.`]---|\$ )/;

/** A code that a suite has added for itself counts as a pass, unless the log shows that lit took it for a failure. */
export function litOutcome(code: string): Outcome {
  return OUTCOMES.get(code) ?? "passed";
}

export function litSuite(builder: RunBuilder, testName: string): SuiteResults {
  return builder.suite(LIT, testName.slice(0, Math.max(testName.indexOf(" :: "), 0)));
}

/** Takes a failure's output line by line. */
export class LitOutput {
  readonly #excerpt: Excerpt;
  #isAfterRunLine = false;

  constructor(excerpt: Excerpt) {
    this.#excerpt = excerpt;
  }

  get lines(): readonly string[] {
    return this.#excerpt.lines;
  }

  add(text: string): this {
    if (this.#excerpt.isFull) return this;
    for (const line of text.split("\n")) {
      if (!this.#isAfterRunLine && !BOILERPLATE.test(line)) this.#excerpt.add(line.replace(/^# (?:\| ?)?/, ""));
      this.#isAfterRunLine = line.startsWith("# RUN: ");
    }
    return this;
  }
}
