// What really happens in a generated farm. Neither this nor the judge shares any code with the bot.
import { createHash } from "node:crypto";
import type { Dice } from "../faults/dice.ts";

export const TESTS = Array.from({ length: 12 }, (_, index) => `t${index}`);
export const FLAKY_TEST = "unsteady";
export const MOST_COMMITS = 60;

/** A check is "lint", "compile", which halts the build, or the name of a test. */
export interface Break {
  check: string;
  /** The only builder that it breaks, if it does not break all. */
  only: string | undefined;
  culprit: Commit;
  mendedAt?: number;
}

export interface Commit {
  line: Line;
  index: number;
  revision: string;
  /** Each commit has an author of its own. */
  author: string;
}

/** One branch of one repository. */
export interface Line {
  repository: string;
  branch: string;
  commits: Commit[];
  breaks: Break[];
  /** How many of its commits the master has heard of. */
  polled: number;
}

export interface PlayedBuild {
  builder: string;
  number: number;
  commit: Commit;
  /** It was stopped by a failed checkout, a full disk or an exception. */
  isVoid: boolean;
  hasNoCheckout: boolean;
  isRed: boolean;
  passed: string[];
  failed: Break[];
  /** The master had heard of this many commits of the line when the build ended. */
  polled: number;
  /** The build that it triggered and waited for. */
  child?: PlayedBuild | undefined;
}

/** Adds a commit, which may break something, mend something, or revert a break's commit, which comes to the same. */
export function addCommit(line: Line, author: string, builders: string[], dice: Dice, isHarmless = false): Commit {
  const index = line.commits.length;
  const revision = createHash("sha1").update(author).digest("hex");
  const commit = { line, index, revision, author };
  line.commits.push(commit);
  if (isHarmless) return commit;

  const open = line.breaks.filter(({ mendedAt }) => mendedAt === undefined);
  if (open.length > 0 && dice.chance(0.35)) dice.pick(open).mendedAt = index;
  else if (dice.chance(0.3)) {
    // A test that broke three times would count as flaky.
    const unused = TESTS.filter((name) => !line.breaks.some(({ check }) => check === name));
    const steps = ["lint", "compile"].filter((name) => !open.some(({ check }) => check === name));
    const choice = dice.chance(0.5) && steps.length > 0 ? steps : unused;
    const only = dice.chance(0.3) ? dice.pick(builders) : undefined;
    if (choice.length > 0) line.breaks.push({ check: dice.pick(choice), only, culprit: commit });
  }
  return commit;
}

export function checksAt({ line, index }: Commit, builder: string): Pick<PlayedBuild, "passed" | "failed"> {
  const active = line.breaks.filter(
    ({ culprit, mendedAt = Number.POSITIVE_INFINITY, only = builder }) =>
      only === builder && culprit.index <= index && index < mendedAt,
  );
  const isHalted = active.some(({ check }) => check === "compile");
  const run = ["lint", "compile", ...(isHalted ? [] : TESTS)];
  const failed = active.filter(({ check }) => run.includes(check));
  return { failed, passed: run.filter((name) => !failed.some(({ check }) => check === name)) };
}
