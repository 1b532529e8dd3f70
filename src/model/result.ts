/** The results that say something about the code, from best to worst. */
export const VERDICTS = ["success", "warnings", "failure", "exception"] as const;

export type Verdict = (typeof VERDICTS)[number];
export type Result = Verdict | "skipped" | "retry" | "cancelled";

export function isVerdict(result: Result): result is Verdict {
  return VERDICTS.some((verdict) => verdict === result);
}

export function isRed(result: Result): boolean {
  return result === "failure" || result === "exception";
}

/** Higher is worse. */
export function severity(verdict: Verdict): number {
  return VERDICTS.indexOf(verdict);
}
