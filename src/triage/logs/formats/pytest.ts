// What pytest prints, from -qq to -vv, with xdist, sugar, subtests and rerunfailures too.

import type { TestRun } from "../../../model/test-run.ts";
import type { Format, Invocation } from "../format.ts";
import { CUT_SHORT, countOf, DEATH, filtered, miscount, type Shortfall, stopped } from "../gaps.ts";
import { keptName, type TextBudget } from "../retained-text.ts";
import { RunBuilder, type SuiteResults } from "../run-builder.ts";
import { PytestFailures } from "./pytest-failures.ts";
import { readListedLine, readProgressLine } from "./pytest-lines.ts";

export const PYTEST = "pytest";

/** With -s, the header of a run within a test follows that test's name. */
const HEADER = /= test session starts =+$|^Test session starts \(platform: /;
const SECTION =
  /^=+ (FAILURES|ERRORS|short test summary info|warnings summary|PASSES|XFAILURES|XPASSES|rerun test|slowest |tests coverage).*=$/;
const COUNT = String.raw`\d+ (?:passed|failed|errors?|skipped|deselected|xfailed|xpassed|warnings?|rerun|subtests \w+)`;
const END = new RegExp(
  String.raw`^(=+ )?(${COUNT}(?:, \d+ [a-z ]+)*|no tests ran) in [\d.]+(?:s| seconds)(?: \([^)]*\))?(?: =+)?$`,
);
const ONLY_COLLECTED = /^=* ?\d+(?:\/\d+)? tests? collected/;
const QUIET_PROGRESS = /^[.FEsxXRu,y-]+ +\[ *\d+%\]$/;
const COLLECTED = /^(?:collecting \.\.\. )?collected (\d+) items?(?:.* (\d+) selected)?|^\d+ workers? \[(\d+) items?\]/;
const CAPTURED = /^-+ Captured \w+/;
const SUGAR_END = /^Results \([\d.]+s.*\):$/;
const SUGAR_COUNT = /^ +(?:(\d+ [a-z ]+)$|- )/;
const SUGAR_FAILURE = /^ (\S[^:]*::.*) ⨯ +\d+% /;
const STOPPED = /^!+ (?:stopping after|Interrupted|KeyboardInterrupt|xdist\.\S*Interrupted|_pytest\.outcomes\.Exit)/;
const DYING_FRAME = /^ {2}File "(.+)", line \d+,? in (test\w*)$/;

class PytestRun implements Invocation {
  readonly #builder: RunBuilder;
  readonly #budget: TextBudget;
  readonly #failures: PytestFailures;
  #style: "framed" | "sugar" | "quiet" | undefined;
  #section = "progress";
  #isCaptured = false;
  /** How many runs that tests started are under way. Their lines are only output. */
  #nestedRuns = 0;
  #file: string | undefined;
  /** A test whose own output has come between its name and its result. */
  #running: string | undefined;
  #hasDied = false;
  readonly #retried = new Set<string>();
  #passesListed = 0;
  /** With -qq these are the only totals. */
  readonly #marks = { passed: 0, failed: 0, skipped: 0, isWhole: false };
  #selected: number | undefined;
  #wasStopped = false;
  #counts: string | undefined;
  isOver = false;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
    this.#failures = new PytestFailures(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    if (this.#section === "sugar's totals") return this.#readSugarCount(line);
    if (HEADER.test(line)) return this.#readHeader(line);
    this.#style ??= "quiet";
    const end = END.exec(line);
    if (this.#nestedRuns > 0) {
      if (end || SUGAR_END.test(line)) this.#nestedRuns--;
    } else if (end) {
      if (!this.#isOwnEnd(end[1] !== undefined, end[2] ?? "")) return true;
      this.#counts = keptName(end[2] ?? "");
      this.isOver = true;
    } else if (this.#style === "sugar" && SUGAR_END.test(line)) this.#section = "sugar's totals";
    else if (STOPPED.test(line)) this.#wasStopped = true;
    else if (ONLY_COLLECTED.test(line)) this.isOver = true;
    else if (isWhole) return this.#readBody(line);
    return true;
  }

  /** A test can print what looks like the last line. The true one has the header's frame, and counts every test. */
  #isOwnEnd(isFramed: boolean, counts: string): boolean {
    if (!isFramed && this.#style !== "quiet") return false;
    return (
      this.#wasStopped || countOf(counts, "passed|failed|errors?|skipped|xfailed|xpassed") >= (this.#selected ?? 0)
    );
  }

  #readHeader(line: string): boolean {
    const mayBeRunning = this.#section === "progress" && !this.#hasDied && !this.#marks.isWhole;
    if (this.#style === undefined) this.#style = line.startsWith("Test") ? "sugar" : "framed";
    else if (this.#isCaptured || this.#nestedRuns > 0 || mayBeRunning) this.#nestedRuns++;
    else return false;
    return true;
  }

  #readBody(line: string): boolean {
    const section = SECTION.exec(line)?.[1];
    if (section !== undefined) {
      this.#section = keptName(section);
      this.#isCaptured = false;
    } else if (CAPTURED.test(line)) this.#isCaptured = true;
    else if (this.#isCaptured && QUIET_PROGRESS.test(line) && line.endsWith("100%]")) this.#nestedRuns++;
    else if (this.#section === "short test summary info") return this.#readListed(line);
    else if (this.#section === "FAILURES" || this.#section === "ERRORS" || this.#style === "sugar") {
      if (this.#failures.readTraceback(line, this.#isCaptured)) this.#isCaptured = false;
      this.#readCollected(line);
      const failed = this.#style === "sugar" ? SUGAR_FAILURE.exec(line)?.[1] : undefined;
      if (failed !== undefined) this.#failures.addLive(failed, "FAILED");
    } else if (this.#section === "progress") return this.#readProgress(line);
    // With -qq nothing marks the end of the run, so what follows may be another tool's.
    else return this.#style !== "quiet" || this.#isCaptured;
    return true;
  }

  #readCollected(line: string): void {
    const collected = COLLECTED.exec(line);
    if (collected) this.#selected ??= Number(collected[2] ?? collected[1] ?? collected[3]);
  }

  #readProgress(line: string): boolean {
    if (this.#style === "quiet" && this.#marks.isWhole) return false;
    this.#readCollected(line);
    if (this.#hasDied || DEATH.test(line)) this.#readDeath(line);
    const progress = readProgressLine(line);
    if (!progress) return !this.#hasDied || line.startsWith(" ");
    if ("marks" in progress) {
      if (progress.file !== undefined || progress.hasProgress) this.#readMarks(progress.file, progress.marks, line);
      return true;
    }
    this.#running = progress.name ?? this.#running;
    if (progress.code !== undefined && this.#running !== undefined) this.#readLive(this.#running, progress.code);
    else if (QUIET_PROGRESS.test(line.slice((progress.name?.length ?? 0) + 1))) this.#nestedRuns++;
    return true;
  }

  #readMarks(file: string | undefined, marks: string, line: string): void {
    if (file !== undefined) this.#suiteOf(file);
    this.#file = file === undefined ? this.#file : keptName(file);
    if (this.#file !== undefined) this.#failures.addMarks(this.#file, marks);
    const count = (pattern: RegExp): number => marks.match(pattern)?.length ?? 0;
    this.#marks.passed += count(/[.X]/g);
    this.#marks.failed += count(/[FEu]/g);
    this.#marks.skipped += count(/[sx]/g);
    this.#marks.isWhole = line.endsWith("[100%]");
    this.#hasDied = false;
  }

  /** Without -v, only the stack that Python prints as it dies names the test, though not its class or parameters. */
  #readDeath(line: string): void {
    const file = this.#hasDied ? undefined : /^(\S[^:]*\.py) /.exec(line)?.[1];
    this.#file = file === undefined ? this.#file : keptName(file);
    this.#hasDied = true;
    const [, path, test] = DYING_FRAME.exec(line) ?? [];
    if (this.#file !== undefined && path?.replaceAll("\\", "/").endsWith(this.#file)) {
      this.#running ??= `${this.#file}::${test}`;
    }
  }

  #readLive(name: string, code: string): void {
    this.#running = undefined;
    this.#hasDied = false;
    if (code === "RERUN") {
      this.#budget.countTest();
      this.#retried.add(keptName(name));
    } else if (code.endsWith("FAILED") || code === "ERROR") this.#failures.addLive(name, code);
    else this.#record(name, code);
  }

  #readListed(line: string): boolean {
    const listed = readListedLine(line, (name) => this.#failures.knows(name));
    if (!listed) return this.#style !== "quiet";
    const { name, code, message } = listed;
    if (code.endsWith("FAILED") || code === "ERROR") this.#failures.addListed(name, code, message);
    // Some versions put the reason after an unexpected pass with only a space between.
    else if (code !== "XPASS") this.#record(name, code);
    return true;
  }

  #readSugarCount(line: string): boolean {
    const match = SUGAR_COUNT.exec(line);
    if (match?.[1] !== undefined) this.#counts = keptName(`${this.#counts ?? ""} ${match[1]}`);
    this.isOver = !match;
    return !this.isOver;
  }

  #record(name: string, code: string): void {
    const suite = this.#suiteOf(name);
    const isNew = !suite.outcomes.has(name);
    if (code === "SKIPPED" || code === "XFAIL") suite.record(name, "skipped");
    else suite.record(name, this.#retried.has(name) ? "flaky" : "passed");
    if (isNew && code === "PASSED") this.#passesListed++;
  }

  #suiteOf(name: string): SuiteResults {
    return this.#builder.suite(PYTEST, name.split("::", 1)[0] ?? name);
  }

  #totals(): { passed: number; failed: number; skipped: number } | undefined {
    const counts = this.#counts;
    if (counts === undefined) return this.#style === "quiet" && this.#marks.isWhole ? this.#marks : undefined;
    return {
      passed: countOf(counts, "passed|xpassed"),
      failed: countOf(counts, "failed|errors?|subtests failed"),
      skipped: countOf(counts, "skipped|xfailed"),
    };
  }

  finish(): TestRun | undefined {
    const totals = this.#totals();
    if (!totals && this.isOver && this.#section === "progress") return undefined;
    const failures = this.#failures.all(totals?.failed ?? Number.POSITIVE_INFINITY);
    for (const { name, code, excerpt } of failures) {
      const suite = this.#suiteOf(name);
      suite.fail(name, code, excerpt);
      if (!name.includes("::")) suite.incomplete = `${name} could not be collected`;
    }
    if (!totals) {
      if (this.#hasDied && this.#running !== undefined) this.#suiteOf(this.#running).fail(this.#running, "CRASHED");
      return this.#builder.finish("pytest", {
        listsPasses: this.#passesListed > 0,
        total: undefined,
        incomplete: CUT_SHORT,
      });
    }
    const results = totals.passed + totals.failed + totals.skipped;
    const incomplete = miscount("failures", totals.failed, failures.length) ?? this.#whyPartial(results);
    const listsPasses = this.#passesListed > 0 && this.#passesListed >= countOf(this.#counts ?? "", "passed");
    const total = results - this.#failures.extraResults;
    return this.#builder.finish("pytest", { listsPasses, total, skipped: totals.skipped, incomplete }, PYTEST);
  }

  #whyPartial(results: number): Shortfall | undefined {
    if (this.#wasStopped) return stopped("pytest stopped early");
    if (results < (this.#selected ?? 0)) return miscount("results", this.#selected ?? 0, results);
    return countOf(this.#counts ?? "", "deselected") > 0 ? filtered("pytest left some tests out") : undefined;
  }
}

export const pytest: Format = {
  start: new RegExp(
    `^=+ (?:test session starts|FAILURES|ERRORS|short test summary info) =+$|^Test session starts \\(platform: |${END.source}|${QUIET_PROGRESS.source}`,
  ),
  firstCharacters: "=T123456789n",
  lastCharacters: "]",
  Run: PytestRun,
};
