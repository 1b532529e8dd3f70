/** Past any of these, reading stops and the run says that it is incomplete. */
export interface ReadLimits {
  /** Both as given and after gunzip. */
  readonly maxBytes: number;
  /** In characters. JSON and XML may be on one line of any length. */
  readonly maxLineLength: number;
  /** A suite counts as 5, and an invocation of a tool as 20. */
  readonly maxTests: number;
}

export const DEFAULT_LIMITS: ReadLimits = {
  maxBytes: 1_000_000_000,
  maxLineLength: 1_000_000,
  maxTests: 2_000_000,
};

/** Ends the reading of a log. The message follows "Results may be missing: ". */
export class UnreadableRest extends Error {
  override readonly name = "UnreadableRest";
}

export function figure(count: number): string {
  return count.toLocaleString("en");
}
