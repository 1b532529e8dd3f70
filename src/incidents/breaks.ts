// Which breaks a verdict opens and closes, and which one it is put down to. No I/O.

import type { Break } from "../model/blame.ts";
import { errorSignature, hasOnlyFlakyFailures } from "../model/findings.ts";
import { type BuildNews, infrastructureOf, isFirstRealFailure } from "../model/news.ts";
import type { Assessment } from "../model/pipeline.ts";
import { isRed } from "../model/result.ts";

const MOST_OPEN = 50;
/** With more new failures than this, some are bound to be this builder's alone, so they narrow nothing. */
const MOST_TESTS_COMPARED = 200;

export interface Transition {
  /** Oldest first. */
  readonly open: readonly Break[];
  readonly closed: readonly Break[];
  /** The break whose suspects are named with this build. */
  readonly cause: Break | undefined;
}

export function transitionOf(news: BuildNews, assessment: Assessment, wereOpen: readonly Break[]): Transition {
  const inherited = assessment.continuesUnseenBreak ? breakFromHistory(news) : undefined;
  const before = inherited ? [inherited, ...wereOpen] : wereOpen;
  if (infrastructureOf(news)) return { open: wereOpen, closed: [], cause: undefined };

  const opened = breakOpenedBy(news, assessment, before);
  const closed = before.filter((laneBreak) => isFixed(laneBreak, news, assessment));
  const open = [...before.filter((one) => !closed.includes(one)), ...(opened ? [opened] : [])].slice(-MOST_OPEN);
  const isFailure = news.build.end?.result === "failure";
  const cause =
    opened ?? (isFailure ? open.findLast((laneBreak) => failsAgain(laneBreak, news, assessment)) : undefined);
  // Nobody is blamed while a lane flaps.
  return { open, closed, cause: news.flapping && news.flapping.phase !== "settled" ? undefined : cause };
}

function breakOpenedBy(news: BuildNews, assessment: Assessment, open: readonly Break[]): Break | undefined {
  const { lastGood, newlyFailing, steps } = assessment;
  const kind = kindOfBreak(news, assessment, open);
  const range = lastGood && { after: lastGood, through: news.sources };
  // A step that broke with them may have another culprit, which the tests of other builders cannot clear.
  const tests = newlyFailing.length > MOST_TESTS_COMPARED || steps?.newlyFailing.length ? [] : newlyFailing;
  const isBeforeTests = kind === "breakage" && !news.findings?.hasTests;
  const failure = { tests, steps: steps?.newlyFailing, isBeforeTests, error: signatureOf(news) };
  return kind && { number: news.build.number, kind, range, ...failure };
}

/** How this verdict made things worse, if it did. An exception never does. */
function kindOfBreak(news: BuildNews, assessment: Assessment, open: readonly Break[]): Break["kind"] | undefined {
  const { build, previous, findings } = news;
  const result = build.end?.result;
  if (result === "exception") return undefined;
  // A lane that starts red has a break with no range, and so with no suspects.
  if (!previous) return result === "failure" && !(findings && hasOnlyFlakyFailures(findings)) ? "other" : undefined;
  if (assessment.newlyFailing.length > 0) return "tests";
  if (result !== "failure") return undefined;
  if (assessment.steps?.newlyFailing.length) return findings?.breakage === "new" ? "breakage" : "other";

  const hasTurnedRed = !isRed(previous.verdict) || isFirstRealFailure(news);
  // A step that is known to have failed before shows nothing new, unless that did not fail the build then.
  if (findings?.breakage === "new" && (hasTurnedRed || !assessment.steps)) return "breakage";
  return !hasTurnedRed || assessment.isExplainedByTests || open.some(({ kind }) => kind !== "tests")
    ? undefined
    : "other";
}

/** The lane went red before the bot followed it, and its history shows between which revisions. */
function breakFromHistory({ build, previous, turnedRed }: BuildNews): Break | undefined {
  if (build.end?.result !== "failure" || !turnedRed || !previous || !isRed(previous.verdict)) return undefined;
  return { number: previous.streak.firstNumber, kind: "other", range: turnedRed, tests: [] };
}

function isFixed(laneBreak: Break, { build, findings }: BuildNews, assessment: Assessment): boolean {
  const { kind, number, steps = [], isBeforeTests = kind === "breakage" } = laneBreak;
  const isGreen = !isRed(build.end?.result ?? "failure");
  const haveStepsPassed = isGreen || steps.every((name) => assessment.steps?.passed.includes(name));
  if (kind === "tests") return !assessment.failingSince.has(number) && haveStepsPassed;
  const failsStill = steps.some((name) => assessment.steps?.failed.includes(name));
  return (
    isGreen || (steps.length > 0 && haveStepsPassed) || (isBeforeTests && findings?.hasTests === true && !failsStill)
  );
}

/** A step that fails with another error may have been mended and broken again, by somebody else. */
function failsAgain({ kind, number, steps = [], error }: Break, news: BuildNews, assessment: Assessment): boolean {
  const decider = assessment.steps?.failed[0];
  const isSameStep = steps.length > 0 ? decider === undefined || steps.includes(decider) : kind !== "tests";
  const hasSameTests = kind === "tests" && assessment.failedAgainSince.has(number);
  return hasSameTests || (isSameStep && (error === undefined || error === (signatureOf(news) ?? error)));
}

function signatureOf({ findings }: BuildNews): string | undefined {
  return findings?.error && errorSignature(findings.error);
}
