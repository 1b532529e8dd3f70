import type { TestRun } from "../../model/test-run.ts";
import type { Allowance } from "./keeping.ts";

/** Follows one format through one log. Lines come without colours, timestamps or line ends, and are never empty. */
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

export type Format = new (allowance: Allowance) => FormatReader;
