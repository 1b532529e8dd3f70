import type { TestRun } from "../../model/test-run.ts";
import type { TextBudget } from "./retained-text.ts";

/** Follows one format through one log. Lines come without colours, timestamps or trailing space, and are never empty. */
export interface FormatReader {
  /**
   * True if the line is its own. No other reader then sees it, and this one is the first to be offered the next.
   * `isWhole` is false for a last line with no line end, which may have lost some of its text.
   */
  read(line: string, isWhole: boolean): boolean;
  /** For formats that may be all on one line: a long line so far. If it is taken, the rest follows, ending in `read`. */
  readPart?(text: string): boolean;
  /** One run for each invocation of the tool. */
  finish(): TestRun[];
}

export type Format = (budget: TextBudget) => FormatReader;

/** Reads one invocation of a tool, and declines the line that starts the next. */
export interface Invocation extends Omit<FormatReader, "finish"> {
  /** Undefined if what it read was not a test run after all. */
  finish(): TestRun | undefined;
}

/** The format of a tool whose runs start at a line that `startsRun` accepts. That test should be cheap. */
export function formatOf(startsRun: (line: string) => boolean, Run: new (budget: TextBudget) => Invocation): Format {
  return (budget) => {
    const runs: TestRun[] = [];
    let current: Invocation | undefined;
    const finish = (): TestRun[] => {
      const run = current?.finish();
      if (run) runs.push(run);
      current = undefined;
      return runs;
    };
    const start = (): Invocation => {
      finish();
      current = new Run(budget);
      return current;
    };
    const isDocument = "readPart" in Run.prototype;
    return {
      read: (line, isWhole) => current?.read(line, isWhole) || (startsRun(line) && start().read(line, isWhole)),
      readPart: (text) =>
        isDocument && Boolean(current?.readPart?.(text) || (startsRun(text) && start().readPart?.(text))),
      finish,
    };
  };
}
