// The reasons for which a run is incomplete. Each is worded to follow "Results may be missing: ".
import type { Gap } from "../../model/test-run.ts";

export type Shortfall = Pick<Gap, "kind"> & { readonly reason: string };

export const doubtful = (reason: string): Shortfall => ({ kind: "doubtful", reason });
export const stopped = (reason: string): Shortfall => ({ kind: "stopped", reason });
export const filtered = (reason: string): Shortfall => ({ kind: "filtered", reason });

export const CUT_SHORT = doubtful("it was cut short");

/** For tools whose count of failures may leave out some that they name. */
export function unnamedFailures(stated: number, named: number): Shortfall | undefined {
  return named < stated ? doubtful(`it names only ${named} of its ${stated} failures`) : undefined;
}

/** Holds what was read to the tool's own total. */
export function miscount(what: "failures" | "results", stated: number, read: number): Shortfall | undefined {
  if (read > stated) return doubtful(`it has ${read} ${what}, but its summary counts ${stated}`);
  if (what === "failures") return unnamedFailures(stated, read);
  return read < stated ? doubtful(`it has only ${read} of its ${stated} results`) : undefined;
}

/** Adds up the numbers before these words in a summary such as "2 failed, 3 passed". `words` is a pattern. */
export function countOf(summary: string, words: string): number {
  return sumOfMatches(summary, new RegExp(String.raw`\b(\d+) (?:${words})\b`, "g"));
}

/** The same for a summary such as "failures=2, errors=1" or "Failures: 2, Errors: 1". */
export function labelledCount(summary: string, labels: string): number {
  return sumOfMatches(summary, new RegExp(String.raw`(?:^|[(,\]] ?)(?:${labels})(?:=|: +)(\d+)`, "g"));
}

function sumOfMatches(text: string, pattern: RegExp): number {
  return [...text.matchAll(pattern)].reduce((total, [, count]) => total + Number(count), 0);
}

/** What a dying program, its shell or Buildbot prints. Without one of these, a log may merely have been cut. */
export const DEATH =
  /Segmentation fault|Aborted|Bus error|Illegal instruction|Floating point exception|core dumped|Sanitizer:|killed by signal|^Killed$|^command timed out|Assertion .*failed|terminate called|Check failed: |Fatal Python error|fatal exception|^Timeout \([\d:]+\)!|\+ Timeout \+|^g?make(?:\[\d+\])?: \*\*\* /;
