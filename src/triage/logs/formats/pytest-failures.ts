import { type Excerpt, keptName, type TextBudget } from "../retained-text.ts";
import { nameOf, titleOf } from "./pytest-lines.ts";

const TITLE = /^[_―]+ (?:ERROR (at \w+ of|collecting) )?([^\s_].*|_\S.*) [_―]+$/;
const SUBTEST_DESCRIPTION = /^([^\s[]+) [[(].*/;
const PLACE = /^(\S[^:]*\.py):\d+: |^ {2}File "(.+\.py)", line \d+, in test/;
const EXCEPTION = /^[\w.]+(?:Error|Exception|Failed)\b/;

export interface PytestFailure {
  readonly name: string;
  readonly code: string;
  readonly excerpt: readonly string[];
}

interface Traceback {
  readonly title: string;
  readonly code: "FAILED" | "ERROR";
  readonly isOfFile: boolean;
  readonly output: Excerpt;
  file?: string;
}

/**
 * pytest names a failure in up to three places, each of which an option can turn off. The short summary is the best. The
 * lines of -v come next, since a test's own output can imitate them. A traceback has to be traced to its file.
 */
export class PytestFailures {
  readonly #budget: TextBudget;
  readonly #listed: { readonly name: string; readonly code: string; readonly message: Excerpt }[] = [];
  readonly #live: PytestFailure[] = [];
  readonly #liveNames = new Set<string>();
  readonly #tracebacks: Traceback[] = [];
  readonly #byTitle = new Map<string, Traceback[]>();
  /** The file of each F and E among the dots, in the order of their tracebacks. */
  readonly #marked: Record<Traceback["code"], string[]> = { FAILED: [], ERROR: [] };
  #traceback: Traceback | undefined;
  /** pytest counts these in addition to the tests that they belong to. */
  extraResults = 0;

  constructor(budget: TextBudget) {
    this.#budget = budget;
  }

  knows(name: string): boolean {
    return this.#liveNames.has(name) || this.#byTitle.has(titleOf(name));
  }

  addListed(name: string, code: string, message: string): void {
    this.#budget.countTest();
    if (code === "SUBFAILED") this.extraResults++;
    this.#listed.push({ name: keptName(name), code: keptName(code), message: this.#budget.excerpt().add(message) });
  }

  addLive(name: string, code: string): void {
    this.#budget.countTest();
    const kept = keptName(name);
    this.#live.push({ name: kept, code: keptName(code), excerpt: [] });
    this.#liveNames.add(kept);
  }

  addMarks(file: string, marks: string): void {
    for (const mark of marks.replaceAll(/[^FE]/g, "")) {
      this.#budget.countTest();
      this.#marked[mark === "F" ? "FAILED" : "ERROR"].push(file);
    }
  }

  /** Takes a line of the sections that hold tracebacks. True if it starts one. */
  readTraceback(line: string, isCaptured: boolean): boolean {
    const [, stage, heading] = TITLE.exec(line) ?? [];
    if (heading !== undefined) {
      this.#budget.countTest();
      if (stage === "at teardown of") this.extraResults++;
      const isOfFile = stage === "collecting";
      const title = keptName(
        isOfFile ? heading : heading.replace(/^\[doctest\] /, "").replace(SUBTEST_DESCRIPTION, "$1"),
      );
      this.#traceback = { title, code: stage ? "ERROR" : "FAILED", isOfFile, output: this.#budget.excerpt() };
      this.#tracebacks.push(this.#traceback);
      const alike = this.#byTitle.get(title) ?? [];
      if (alike.length < 100) this.#byTitle.set(title, [...alike, this.#traceback]);
      return true;
    }
    const traceback = isCaptured ? undefined : this.#traceback;
    if (!traceback) return false;
    const place = PLACE.exec(line);
    if (line.startsWith("E  ")) traceback.output.add(line.slice(1).trimStart());
    else if (place) traceback.file ??= keptName(place[1] ?? place[2] ?? "");
    else if (EXCEPTION.test(line) && traceback.output.lines.length === 0) traceback.output.add(line);
    return false;
  }

  /** One for each failure that pytest counts, as far as they can be named. `stated` is infinite if it gave no count. */
  all(stated: number): PytestFailure[] {
    const found: PytestFailure[] = this.#listed.map(({ name, code, message }) => {
      const traceback = this.#excerptOf(name);
      return { name, code, excerpt: traceback.length > 0 ? traceback : message.lines };
    });
    const addFrom = (source: readonly PytestFailure[]): void => {
      if (found.length >= stated) return;
      const known = new Set(found.map(({ name, code }) => `${code === "ERROR"} ${name}`));
      for (const failure of source) if (!known.has(`${failure.code === "ERROR"} ${failure.name}`)) found.push(failure);
    };
    addFrom(this.#live.map((failure) => ({ ...failure, excerpt: this.#excerptOf(failure.name) })));
    // A traceback's file is a guess, so it must not name again a test that is already named.
    const titles = new Set(found.map(({ name }) => titleOf(name)));
    if (Number.isFinite(stated)) addFrom(this.#traced().filter(({ name }) => !titles.has(titleOf(name))));
    return found;
  }

  /** Tests of one name in two files have one title, so the file decides between them. */
  #excerptOf(name: string): readonly string[] {
    const alike = this.#byTitle.get(titleOf(name)) ?? [];
    const own = alike.length === 1 ? alike[0] : alike.find(({ file }) => name.startsWith(`${file}::`));
    return own?.output.lines ?? [];
  }

  #traced(): PytestFailure[] {
    return (["FAILED", "ERROR"] as const).flatMap((code) => {
      const all = this.#tracebacks.filter((traceback) => traceback.code === code);
      const ofFiles = all.filter(({ isOfFile }) => isOfFile);
      const ofTests = all.filter(({ isOfFile }) => !isOfFile);
      const marked = this.#marked[code].length === ofTests.length ? this.#marked[code] : [];
      return [
        ...ofFiles.map(({ title, output }) => ({ name: title, code, excerpt: output.lines })),
        ...ofTests.flatMap(({ title, file: traced, output }, place) => {
          const file = marked[place] ?? traced;
          return file === undefined ? [] : [{ name: nameOf(file, title), code, excerpt: output.lines }];
        }),
      ];
    });
  }
}
