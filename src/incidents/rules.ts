// Which incidents a verdict opens and closes, and which one it is put down to. No I/O.

import type { Incident } from "../model/incident.ts";
import type { BuildNews } from "../model/news.ts";
import type { Assessment } from "../model/pipeline.ts";
import { isRed } from "../model/result.ts";

const MOST_OPEN = 50;
/** With more new failures than this, some are bound to be this builder's alone, so they narrow nothing. */
const MOST_TESTS_COMPARED = 200;

export interface Transition {
  /** Oldest first. */
  readonly open: readonly Incident[];
  readonly closed: readonly Incident[];
  /** The incident whose suspects are named with this build. */
  readonly cause: Incident | undefined;
}

export function transitionOf(news: BuildNews, assessment: Assessment, wereOpen: readonly Incident[]): Transition {
  const opened = incidentOpenedBy(news, assessment, wereOpen);
  const inherited = opened || !assessment.isFirstLook ? undefined : incidentFromHistory(news);
  const before = inherited ? [inherited, ...wereOpen] : wereOpen;
  const closed = before.filter((incident) => isFixed(incident, news, assessment));
  const open = [...before.filter((one) => !closed.includes(one)), ...(opened ? [opened] : [])].slice(-MOST_OPEN);

  const stillFails = ({ kind, number }: Incident): boolean =>
    kind !== "tests" || assessment.failedAgainSince.has(number);
  const cause = opened ?? (news.build.end?.result === "failure" ? open.findLast(stillFails) : undefined);
  // Nobody is blamed while a lane flaps.
  return { open, closed, cause: news.flapping && news.flapping.phase !== "settled" ? undefined : cause };
}

function incidentOpenedBy(news: BuildNews, assessment: Assessment, open: readonly Incident[]): Incident | undefined {
  const { lastGood, newlyFailing } = assessment;
  const kind = kindOfBreak(news, assessment, open);
  const range = lastGood && { after: lastGood, through: news.sources };
  const tests = newlyFailing.length > MOST_TESTS_COMPARED ? [] : newlyFailing;
  return kind && { number: news.build.number, kind, range, tests };
}

/** How this verdict made things worse, if it did. An exception never does, nor does a lane's first verdict. */
function kindOfBreak(news: BuildNews, assessment: Assessment, open: readonly Incident[]): Incident["kind"] | undefined {
  const result = news.build.end?.result;
  if (result === "exception" || !news.previous) return undefined;
  if (assessment.newlyFailing.length > 0) return "tests";
  if (news.findings?.breakage === "new") return "breakage";
  if (result !== "failure" || news.previous.verdict === "failure") return undefined;
  return assessment.isExplainedByTests || open.some(({ kind }) => kind !== "tests") ? undefined : "other";
}

/** The lane went red before the bot followed it, and its history shows between which revisions. */
function incidentFromHistory({ build, previous, turnedRed }: BuildNews): Incident | undefined {
  if (build.end?.result !== "failure" || !turnedRed || !previous || !isRed(previous.verdict)) return undefined;
  return { number: previous.streak.firstNumber, kind: "other", range: turnedRed, tests: [] };
}

function isFixed({ kind, number }: Incident, { build, findings }: BuildNews, { failingSince }: Assessment): boolean {
  if (kind === "tests") return !failingSince.has(number);
  return !isRed(build.end?.result ?? "failure") || (kind === "breakage" && findings?.hasTests === true);
}
