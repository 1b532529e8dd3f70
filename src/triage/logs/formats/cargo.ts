// What `cargo test` prints for one test program, also with -q and --nocapture.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation, Surroundings } from "../format.ts";
import { CUT_SHORT, countOf, filtered, miscount, type Shortfall } from "../gaps.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder, type SuiteResults } from "../run-builder.ts";

const START = /^running (\d+) tests?$/;
const PROGRAM = /^ +Running (?:(?:unittests )?(\S+) \()?`?\S*[/\\]([^/\\\s]+)-[\da-f]{16}\b|^ +Doc-tests (\S+)/;
const STARTED = /^test (\S.*?) \.\.\.(?: (.*))?$/;
const RESULT = /^(ok|FAILED|ignored)(?:$|, | <| \()|^(bench):/;
const OUTPUT = /^---- (.+) stdout ----$/;
const END = /^test result: (?:ok|FAILED)\. \d+ passed; \d+ failed; \d+ ignored; .* filtered out/;
const DIED = /^error: (?:test|doctest) failed|^ +process didn't exit successfully/;
const OVERFLOW = /^thread '(.+)'(?: \(\d+\))? has overflowed its stack/;
const NOISE = /^(?:note: |stack backtrace:| +\d+: | +at )/;
/** A test's mode is no part of its name, and the line of a doctest moves with every edit above it. */
const DETAIL = / - (?:should panic|compile fail|compile)$| ?\(line \d+\)/g;

class CargoRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #program: string;
  /** By the names in the log. The closing list of failures has the last word, since tests can print anything. */
  readonly #live = new Map<string, "passed" | "failed" | "skipped">();
  readonly #listed = new Set<string>();
  readonly #outputs = new Map<string, Excerpt>();
  #section: "progress" | "outputs" | "list" = "progress";
  #planned: number | undefined;
  #running: string | undefined;
  #output: Excerpt | undefined;
  #summary: string | undefined;
  #hasDied = false;
  #wasLastToRun = false;
  isOver = false;

  constructor(budget: TextBudget, { linesBefore }: Surroundings) {
    this.#budget = budget;
    const [, source, target, documented] = PROGRAM.exec(linesBefore[1]) ?? [];
    // A crate's library and its program have one name.
    const program = source?.endsWith("main.rs") ? `${target} (bin)` : target;
    this.#program = keptName(documented === undefined ? (program ?? "") : `${documented} (doc)`);
  }

  read(line: string, isWhole: boolean): boolean {
    if (this.#summary !== undefined || this.#hasDied) return this.#readAftermath(line);
    if (this.#planned === undefined) this.#planned = Number(START.exec(line)?.[1] ?? 0);
    else if (END.test(line) && !this.#output) this.#summary = keptName(line);
    else if (this.#section === "progress" && DIED.test(line)) this.#hasDied = this.#wasLastToRun = true;
    else if (!isWhole) return true;
    else if (line === "failures:" || line === "successes:") {
      this.#section = line === "failures:" ? "list" : "outputs";
      this.#output = undefined;
      this.#listed.clear();
    } else if (this.#section === "progress") return this.#readProgress(line);
    else this.#readClosing(line);
    return true;
  }

  /** Without --no-fail-fast, cargo runs no more programs after one that fails. Doctests are the last in any case. */
  #readAftermath(line: string): boolean {
    if (line.startsWith("error: test failed")) this.#wasLastToRun = true;
    else if (START.test(line) || /^error: \d+ targets? failed/.test(line)) this.#wasLastToRun = false;
    this.isOver = !this.#wasLastToRun;
    return false;
  }

  #readProgress(line: string): boolean {
    if (START.test(line) && this.#running === undefined) return false;
    const [, name, rest = ""] = STARTED.exec(line) ?? [];
    this.#running = name ?? OVERFLOW.exec(line)?.[1] ?? this.#running;
    const result = RESULT.exec(name === undefined ? line : rest);
    if (!result || this.#running === undefined) return true;
    this.#budget.countTest();
    this.#live.set(
      keptName(this.#running),
      result[1] === "FAILED" ? "failed" : result[1] === "ignored" ? "skipped" : "passed",
    );
    this.#running = undefined;
    return true;
  }

  #readClosing(line: string): void {
    const speaker = OUTPUT.exec(line)?.[1];
    if (speaker !== undefined) {
      this.#budget.countTest();
      this.#output = this.#budget.excerpt();
      this.#outputs.set(keptName(speaker), this.#output);
    } else if (this.#output) {
      if (!NOISE.test(line)) this.#output.add(line);
    } else if (this.#section === "list" && line.startsWith("    ")) {
      this.#budget.countTest();
      this.#listed.add(keptName(line.trim()));
    }
  }

  #record(suite: SuiteResults): void {
    const isListWhole = this.#summary !== undefined && this.#listed.size === countOf(this.#summary, "failed");
    const bare = (name: string): string => name.replace(/ - (?:should panic|compile fail|compile)$/, "");
    const results = new Map([...this.#live].map(([name, outcome]) => [bare(name), outcome]));
    if (isListWhole) for (const [name, outcome] of results) if (outcome === "failed") results.delete(name);
    for (const name of this.#listed) results.set(bare(name), "failed");
    if (this.#hasDied && this.#running !== undefined) results.set(bare(this.#running), "failed");
    const lineOf = (name: string): number => Number(/\(line (\d+)\)/.exec(name)?.[1] ?? 0);
    for (const [name, outcome] of [...results].sort(([one], [other]) => lineOf(one) - lineOf(other))) {
      const whole = `${this.#program && `${this.#program}: `}${name.replace(DETAIL, "")}`;
      suite.recordAnother(whole, outcome, "FAILED", this.#outputs.get(name)?.lines);
    }
    if (this.#hasDied && this.#running === undefined) suite.fail(this.#program || "the test program", "CRASHED");
  }

  finish(): TestRun {
    const builder = new RunBuilder(this.#budget);
    const summary = this.#summary;
    // With -q the programs have no names, so that only their sizes tell them apart.
    const suite = builder.suite("cargo", this.#program || `a program of ${this.#planned} tests`);
    this.#record(suite);
    const total = summary === undefined ? undefined : countOf(summary, "passed|failed|ignored|measured");
    const listsPasses = this.#live.size > 0 && builder.size >= (total ?? 0);
    if (this.#hasDied) suite.incomplete = `${this.#program || "a test program"} died`;
    if (this.#wasLastToRun)
      builder.suite("cargo", "").incomplete = "cargo stopped at the first test program that failed";
    const incomplete = this.#hasDied ? undefined : this.#whyIncomplete(total);
    const ending = { listsPasses, total, skipped: countOf(summary ?? "", "ignored"), incomplete };
    return builder.finish("cargo", ending);
  }

  #whyIncomplete(total: number | undefined): Shortfall | undefined {
    const summary = this.#summary;
    if (summary === undefined || total === undefined) return CUT_SHORT;
    return (
      miscount("failures", countOf(summary, "failed"), this.#listed.size) ??
      miscount("results", this.#planned ?? 0, total) ??
      (countOf(summary, "filtered out") > 0 ? filtered("cargo left some tests out") : undefined)
    );
  }
}

export const cargo: Format = { start: START, firstCharacters: "r", Run: CargoRun };
