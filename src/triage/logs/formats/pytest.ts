// What pytest prints, from -q to -v, with pytest-xdist and pytest-rerunfailures too.

import type { TestRun } from "../../../model/test-run.ts";
import { formatOf, type Invocation } from "../format.ts";
import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { CUT_SHORT, RunBuilder, type SuiteResults, unnamedFailures } from "../run-builder.ts";

export const PYTEST = "pytest";

const CODES = "PASSED|FAILED|ERROR|SKIPPED|XFAIL|XPASS|RERUN";
const SECTION = /^=+ (\S.*) =+$/;
const START = /^=+ (?:test session starts|FAILURES|ERRORS|short test summary info) =+$/;
const OTHER_SECTION = /^(?:warnings summary|PASSES|XFAILURES|XPASSES|rerun test|slowest )/;
const END = /^(?:=+ )?((?:\d+ [a-z ]+, )*\d+ [a-z ]+|no tests ran) in [\d.]+(?:s| seconds)(?: \([^)]*\))?(?: =+)?$/;
const OWN_COUNT = /\d (?:passed|failed|errors?|skipped|deselected|xfailed|xpassed)\b|^no tests ran/;
const DOTS = /^(?:(\S+\.\w+) )?[.FEsxXR]+ *(?:\[ *\d+%\])?$/;
const VERBOSE = new RegExp(String.raw`^([^\s:]+::.*?)(?: <- \S+)? (${CODES})(?: |$)`);
const VERBOSE_START = /^([^\s:]+::[^\s[]+(?:\[.*\])?)(?: |$)/;
const LONE_CODE = new RegExp(String.raw`^(${CODES})(?: \(.*\))? *(?:\[ *\d+%\])?$`);
const XDIST = new RegExp(String.raw`^\[gw\d+\](?: \[ *\d+%\])? (${CODES}) (\S.*)`);
/** A name, with parameters in which anything may come, and then perhaps a message. */
const LISTED = /^(FAILED|ERROR|PASSED|XFAIL|XPASS) ([^\s[]+(?:\[.*?\](?= - |$))?)(?: - (.*)| .*)?$/;
const TITLE = /^_+ (?:ERROR at \w+ of |ERROR collecting )?([^\s_].*|_\S.*) _+$/;
const PLACE = /^(\S+\.py):\d+: /;
const STOPPED = /^!+ (?:stopping after|Interrupted|KeyboardInterrupt|xdist\.\S*Interrupted|_pytest\.outcomes\.Exit)/;

/** A failure's traceback. Its title has no file, and dots for `::`. */
interface Report {
  readonly code: string;
  readonly output: Excerpt;
  file?: string;
}

class PytestRun implements Invocation {
  readonly #budget: TextBudget;
  readonly #builder: RunBuilder;
  #section: string | undefined;
  /** A test whose own output has come between its name and its result. */
  #running: string | undefined;
  readonly #retried = new Set<string>();
  readonly #reports = new Map<string, Report>();
  #report: Report | undefined;
  #failuresListed = 0;
  #listsPasses = false;
  #wasStopped = false;
  #counts: string | undefined;

  constructor(budget: TextBudget) {
    this.#budget = budget;
    this.#builder = new RunBuilder(budget);
  }

  read(line: string, isWhole: boolean): boolean {
    if (this.#counts !== undefined) return false;
    const section = SECTION.exec(line)?.[1];
    if (section === "test session starts" && this.#section !== undefined) return false;
    if (isEnd(line)) this.#counts = keptName(line);
    else if (STOPPED.test(line)) this.#wasStopped = true;
    else if (section !== undefined && (START.test(line) || OTHER_SECTION.test(section))) {
      this.#section = keptName(section);
      this.#report = undefined;
    } else if (!isWhole) return true;
    else if (this.#section === "FAILURES" || this.#section === "ERRORS") this.#readReport(line);
    else if (this.#section === "short test summary info") this.#readListed(line);
    else if (this.#section === "test session starts") this.#readProgress(line);
    return true;
  }

  #readProgress(line: string): void {
    const [, name, code = ""] = VERBOSE.exec(line) ?? [];
    const [, workerCode = "", workerName] = XDIST.exec(line) ?? [];
    const [file, lateCode] = [DOTS.exec(line)?.[1], LONE_CODE.exec(line)?.[1]];
    if (name !== undefined) this.#record(name, code);
    else if (workerName !== undefined) this.#record(workerName, workerCode);
    else if (lateCode !== undefined && this.#running !== undefined) this.#record(this.#running, lateCode);
    else if (file !== undefined) this.#suiteOf(file);
    else this.#running = VERBOSE_START.exec(line)?.[1] ?? this.#running;
  }

  #readReport(line: string): void {
    const title = TITLE.exec(line)?.[1];
    if (title !== undefined) {
      this.#budget.countTest();
      this.#report = { code: this.#section === "ERRORS" ? "ERROR" : "FAILED", output: this.#budget.excerpt() };
      this.#reports.set(keptName(title), this.#report);
    } else if (this.#report && line.startsWith("E  ")) this.#report.output.add(line.slice(1).trimStart());
    else if (this.#report && this.#report.file === undefined) {
      const file = PLACE.exec(line)?.[1];
      this.#report.file = file && keptName(file);
    }
  }

  #readListed(line: string): void {
    const [, code, name = "", message = ""] = LISTED.exec(line) ?? [];
    if (code !== "FAILED" && code !== "ERROR") {
      if (code !== undefined) this.#record(name, code);
      return;
    }
    this.#failuresListed++;
    const traceback = this.#reportOf(name)?.output.lines;
    this.#suiteOf(name).fail(name, code, traceback?.length ? traceback : this.#budget.excerpt().add(message).lines);
  }

  #record(name: string, code: string): void {
    this.#running = undefined;
    const suite = this.#suiteOf(name);
    this.#listsPasses ||= code === "PASSED";
    if (code === "FAILED" || code === "ERROR") suite.fail(name, code);
    else if (code === "RERUN") {
      this.#budget.countTest();
      this.#retried.add(keptName(name));
    } else if (code === "PASSED" || code === "XPASS") suite.record(name, this.#retried.has(name) ? "flaky" : "passed");
    else suite.record(name, "skipped");
  }

  #suiteOf(name: string): SuiteResults {
    return this.#builder.suite(PYTEST, name.split("::", 1)[0] ?? name);
  }

  /** Tests of one name in two files have one title, so the file must agree where it is known. */
  #reportOf(name: string): Report | undefined {
    const [file = "", ...path] = name.split("::");
    const report = this.#reports.get(path.join(".") || file);
    return report?.file === undefined || report.file === file ? report : undefined;
  }

  /** With -r and no `f`, the tracebacks are all that names the failures. */
  #failReported(): void {
    for (const [title, { code, output, file }] of this.#reports) {
      if (file === undefined) continue;
      const name = title.endsWith(".py")
        ? title
        : `${file}::${title.replace(/^[^[]*/, (path) => path.replaceAll(".", "::"))}`;
      if (!this.#listsPasses || this.#builder.failures.has(name)) this.#suiteOf(name).fail(name, code, output.lines);
    }
  }

  #counted(outcomes: string): number {
    const counts = [...(this.#counts ?? "").matchAll(new RegExp(String.raw`(\d+) (?:${outcomes})\b`, "g"))];
    return counts.reduce((total, [, count]) => total + Number(count), 0);
  }

  finish(): TestRun {
    if (this.#failuresListed === 0 && this.#counts !== undefined) this.#failReported();
    const total =
      this.#counts === undefined ? undefined : this.#counted("passed|failed|errors?|skipped|xfailed|xpassed");
    const ending = { listsPasses: this.#listsPasses, total, incomplete: this.#whyIncomplete() };
    return this.#builder.finish("pytest", ending, PYTEST);
  }

  #whyIncomplete(): string | undefined {
    if (this.#counts === undefined) return CUT_SHORT;
    if (this.#wasStopped) return "pytest stopped early";
    if (this.#counted("deselected") > 0) return "pytest left some tests out";
    // A test that fails, and then fails to tear down, is counted and listed twice.
    return unnamedFailures(
      this.#counted("failed|errors?"),
      Math.max(this.#failuresListed, this.#builder.failures.size),
    );
  }
}

function isEnd(line: string): boolean {
  return OWN_COUNT.test(END.exec(line)?.[1] ?? "");
}

export const pytest = formatOf((line) => START.test(line) || isEnd(line), PytestRun);
