import type { TestRun } from "../../model/test-run.ts";
import type { TextBudget } from "./retained-text.ts";

/** Reads one invocation of a tool. Lines come without colours, timestamps or trailing space, and are never empty. */
export interface Invocation {
  /**
   * True if the line is its own. No other reader then sees it, and this one is the first to be offered the next. It
   * declines the line that starts the tool's next run. `isWhole` is false for a last line with no line end, which may
   * have lost some of its text.
   */
  read(line: string, isWhole: boolean): boolean;
  /** For formats that may be all on one line: a long line so far. If it is taken, the rest follows, ending in `read`. */
  readPart?(text: string): boolean;
  /** Tells the reader that took the last line that an empty one followed. */
  readBlank?(): void;
  /** Once it is true, no more lines are offered. */
  readonly isOver?: boolean;
  /** Undefined if what it read was not a test run after all. */
  finish(): TestRun | undefined;
}

export interface OutputReader {
  line(line: string, isWhole: boolean): void;
  finish(): TestRun;
}

/** What a reader may ask of the log around its run. */
export interface Surroundings {
  /** The two lines before the one that started the run, for tools whose first lines cannot be told from other text. */
  readonly linesBefore: readonly [string, string];
  /** For a tool that runs other test programs. It is undefined within the output of one of those. */
  readonly outputReader: (() => OutputReader) | undefined;
}

export interface Format {
  /** Matches a line that may start a run. */
  readonly start: RegExp;
  /** `start` is tried only on lines whose first character after any indentation is one of these... */
  readonly firstCharacters: string;
  /** ...or whose last is one of these. So a line costs as much however many formats there are. */
  readonly lastCharacters?: string;
  readonly Run: new (budget: TextBudget, surroundings: Surroundings) => Invocation;
}
