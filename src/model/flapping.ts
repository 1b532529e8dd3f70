import { isRed, type Verdict } from "./result.ts";

export interface Flapping {
  /** A lane flaps once it has gone between red and green this often... */
  readonly flips: number;
  /** ...within this many verdicts. */
  readonly within: number;
  /** It has settled after this many verdicts of one colour. */
  readonly settleAfter: number;
}

export const DEFAULT_FLAPPING: Flapping = { flips: 6, within: 10, settleAfter: 4 };

/** The most that `within` and `settleAfter` can be: a lane remembers no more verdicts. */
export const VERDICTS_KEPT = 30;

export function countFlips(verdicts: readonly Verdict[]): number {
  const colours = verdicts.map(isRed);
  return colours.filter((colour, index) => index > 0 && colour !== colours[index - 1]).length;
}

/** Whether a lane flaps after the last of these verdicts. It starts only on a flip. */
export function flapsAfter(verdicts: readonly Verdict[], wasFlapping: boolean, rule: Flapping): boolean {
  if (wasFlapping) return countFlips(verdicts.slice(-rule.settleAfter)) > 0;
  return countFlips(verdicts.slice(-2)) === 1 && countFlips(verdicts.slice(-rule.within)) >= rule.flips;
}
