// What `go test` prints for one package, with or without -v. The package's name comes last.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { keptName, type TextBudget } from "../retained-text.ts";
import { GoPackage } from "./go-package.ts";

const EVENT = /=== (RUN|PAUSE|CONT|NAME) +(\S+)$/;
/** It follows the test's own output, which may not have ended its line. */
const RESULT = /--- (PASS|FAIL|SKIP): (\S+) \([\d.]+(?:s| seconds)\)$/;
const VERDICT = /^(ok|FAIL) *\t(\S+)(?:\t(?:[\d.]+s|\(cached\))(?:\t.*?)?)?(?: \[([a-z ]+)\])?$/;
const PANIC = /^panic: /;
/** gotestsum ends by printing the output of some tests again, which would look like another package's. */
const RECAP = /^=== (?:Failed|Skipped)$/;
const STATES = { PASS: "passed", FAIL: "failed", SKIP: "skipped" } as const;

class GoRun implements Invocation {
  readonly #package: GoPackage;
  #speaker: string | undefined;
  #lastWord: "ok" | "FAIL" | undefined;
  #end: { readonly name: string; readonly verdict: "ok" | "FAIL"; readonly note: string | undefined } | undefined;

  #recap: "open" | "ended" | undefined;

  constructor(budget: TextBudget) {
    this.#package = new GoPackage(budget);
  }

  get isOver(): boolean {
    return this.#end !== undefined || this.#recap === "ended";
  }

  read(line: string, isWhole: boolean): boolean {
    if (this.#recap || RECAP.test(line)) {
      this.#recap = /^DONE \d|^=== Errors$/.test(line) ? "ended" : "open";
      return true;
    }
    const [, verdict, name = "", note] = VERDICT.exec(line) ?? [];
    const [, event, started] = (isWhole && EVENT.exec(line)) || [];
    const [, code, ended] = RESULT.exec(line) ?? [];
    if (verdict !== undefined && (line.includes(`${name}\t`) || note !== undefined)) {
      this.#end = { name: keptName(name), verdict: verdict === "ok" ? "ok" : "FAIL", note };
    } else if (line === "PASS" || line === "FAIL") {
      this.#lastWord = line === "PASS" ? "ok" : "FAIL";
      this.#package.hasFinished = true;
      this.#speaker = undefined;
    } else if (started !== undefined) {
      if (event !== "NAME") this.#package.set(started, event === "PAUSE" ? "paused" : "running");
      this.#speaker = started;
    } else if (ended !== undefined && (code === "PASS" || code === "FAIL" || code === "SKIP")) {
      this.#package.set(ended, STATES[code]);
      this.#speaker = code === "FAIL" ? ended : undefined;
    } else {
      this.#package.addOutput(this.#speaker, line);
      // The errors of other packages' builds come in between, and are not indented.
      return PANIC.test(line) || (this.#speaker !== undefined && /^\s/.test(line));
    }
    return true;
  }

  finish(): TestRun | undefined {
    const end = this.#end;
    if (end) return this.#package.finish("go", end.name, end.verdict, end.note);
    // A test program that is run by itself names no package.
    return this.#package.isEmpty ? undefined : this.#package.finish("go", "", this.#lastWord);
  }
}

export const go: Format = {
  start: new RegExp([/^=== RUN +\S+$/, RESULT, VERDICT, PANIC, RECAP].map(({ source }) => source).join("|")),
  firstCharacters: "=oFp",
  lastCharacters: ")",
  Run: GoRun,
};
