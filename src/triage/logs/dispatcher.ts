import type { TestRun } from "../../model/test-run.ts";
import { mergeRuns } from "../runs/merge.ts";
import { BuildErrorFinder } from "./build-error.ts";
import type { Format, Invocation } from "./format.ts";
import { FORMATS } from "./formats.ts";
import type { LineSink } from "./lines.ts";
import type { TextBudget } from "./retained-text.ts";

/** Readers of text see only both ends of a longer line, which bounds the time that any pattern can take on it. */
const KEPT_HEAD = 2000;
const KEPT_TAIL = 500;
const SPACE = 32;
const TAB = 9;

const BY_FIRST_CHARACTER = indexed(({ firstCharacters }) => firstCharacters);
const BY_LAST_CHARACTER = indexed(({ lastCharacters }) => lastCharacters ?? "");

interface OpenRun {
  readonly format: Format;
  readonly run: Invocation;
}

/**
 * Gives each line of a log to the reader that wants it. The runs that are under way are asked first, the latest taker
 * before the others. If none wants the line it may start a run, and otherwise it may be a build error.
 */
export class Dispatcher implements LineSink {
  readonly #budget: TextBudget;
  readonly #isNested: boolean;
  readonly #errors = new BuildErrorFinder();
  readonly #finished: TestRun[] = [];
  /** At most one of each format. */
  #open: OpenRun[] = [];
  #lastLine = "";
  #lineBeforeLast = "";

  constructor(budget: TextBudget, isNested = false) {
    this.#budget = budget;
    this.#isNested = isNested;
  }

  line(whole: string, isWhole: boolean): void {
    const line = abridged(whole);
    const isTaken = this.#offer(whole, line, isWhole) || this.#offerAsStart(whole, line, isWhole);
    this.#errors.read(line, isTaken);
    this.#lineBeforeLast = this.#lastLine;
    this.#lastLine = line;
    this.#budget.check();
  }

  blank(): void {
    this.#open[0]?.run.readBlank?.();
  }

  part(text: string): boolean {
    this.#budget.check();
    if (this.#open[0]?.run.readPart?.(text)) return true;
    const format = BY_FIRST_CHARACTER.get(firstCharacterOf(text))?.find(
      ({ Run, start }) => "readPart" in Run.prototype && start.test(abridged(text)),
    );
    return format !== undefined && this.#start(format).readPart?.(text) === true;
  }

  finish(): TestRun {
    for (const open of this.#open.toReversed()) this.#close(open);
    const run = mergeRuns(this.#finished);
    const lastResort = run.formats.length === 0 ? this.#errors.failedCommand : undefined;
    return { ...run, firstError: this.#errors.error ?? run.firstError ?? lastResort };
  }

  #offer(whole: string, line: string, isWhole: boolean): boolean {
    for (const open of this.#open) {
      const { run } = open;
      if (run.isOver) this.#close(open);
      else if (run.read(run.readPart ? whole : line, isWhole)) {
        if (open !== this.#open[0]) this.#open = [open, ...this.#open.filter((other) => other !== open)];
        return true;
      }
    }
    return false;
  }

  #offerAsStart(whole: string, line: string, isWhole: boolean): boolean {
    const starts = (format: Format): boolean => {
      if (!format.start.test(line)) return false;
      const run = this.#start(format);
      return run.read(run.readPart ? whole : line, isWhole);
    };
    return Boolean(
      BY_FIRST_CHARACTER.get(firstCharacterOf(line))?.some(starts) ||
        BY_LAST_CHARACTER.get(line.charCodeAt(line.length - 1))?.some(starts),
    );
  }

  #start(format: Format): Invocation {
    const earlier = this.#open.find((open) => open.format === format);
    if (earlier) this.#close(earlier);
    const run = new format.Run(this.#budget, {
      linesBefore: [this.#lineBeforeLast, this.#lastLine],
      outputReader: this.#isNested ? undefined : () => new Dispatcher(this.#budget, true),
    });
    this.#open = [{ format, run }, ...this.#open];
    return run;
  }

  #close(open: OpenRun): void {
    this.#open = this.#open.filter((other) => other !== open);
    const run = open.run.finish();
    if (run) this.#finished.push(run);
  }
}

function indexed(charactersOf: (format: Format) => string): ReadonlyMap<number, readonly Format[]> {
  const index = new Map<number, Format[]>();
  for (const format of FORMATS) {
    for (const character of charactersOf(format)) {
      const code = character.charCodeAt(0);
      index.set(code, [...(index.get(code) ?? []), format]);
    }
  }
  return index;
}

function firstCharacterOf(line: string): number {
  let at = 0;
  while (at < line.length - 1 && (line.charCodeAt(at) === SPACE || line.charCodeAt(at) === TAB)) at++;
  return line.charCodeAt(at);
}

function abridged(line: string): string {
  return line.length > KEPT_HEAD + KEPT_TAIL ? `${line.slice(0, KEPT_HEAD)}…${line.slice(-KEPT_TAIL)}` : line;
}
