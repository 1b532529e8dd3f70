// Whether a lane's break has the cause of an incident. No I/O. In doubt it has not: a wrong merge hides a break.
import type { Break } from "../model/blame.ts";
import type { Commit } from "../model/farm.ts";
import { errorSignature, newlyFailing, together } from "../model/findings.ts";
import type { Incident, Signature } from "../model/incident.ts";
import type { BuildNews } from "../model/news.ts";
import { MAINLINE_BRANCHES } from "../model/place.ts";
import { branchName, mayBeSameRepository, revisionsOf } from "../model/revisions.ts";

interface Failure {
  readonly news: BuildNews;
  readonly signature: Signature;
  /** All its suspects. Empty unless they are known. */
  readonly suspects: readonly Commit[];
}

export function signatureOf({ build, findings }: BuildNews, laneBreak: Pick<Break, "number" | "steps">): Signature {
  const fresh = findings ? newlyFailing(findings).names : [];
  const isOfThisBuild = laneBreak.number === build.number;
  const tests =
    isOfThisBuild && fresh.length > 0
      ? fresh
      : findings && !laneBreak.steps?.length
        ? together(findings, "still", "known").names
        : [];
  const names =
    laneBreak.steps?.length || tests.length > 0
      ? (laneBreak.steps ?? [])
      : [findings?.step?.name ?? build.end?.cause ?? ""];
  const error = findings?.error && errorSignature(findings.error).replace(/\b\d+\b/g, "N");
  return { tests, steps: names.map((name) => (name === findings?.step?.name ? { name, error } : { name })) };
}

/** The part of a failure that an incident accounts for. Undefined if it accounts for none. */
export function partExplainedBy(incident: Incident, failure: Failure): Signature | undefined {
  const part = partByRevisions(incident, failure);
  // These cost more, and few of a day's incidents get this far.
  return part && isOnSameLine(incident.first, failure.news) && !includesFix(incident, failure) ? part : undefined;
}

function partByRevisions(incident: Incident, { news, signature, suspects }: Failure): Signature | undefined {
  if (looksAlikeUnexamined(incident.first, news)) return signature;
  const shared = suspects.filter(({ revision }) => incident.suspects.includes(revision));
  if (shared.length === 1 && suspects.length === 1 && incident.suspects.length === 1) return signature;
  // Where the suspects of one of them are unknown, only the very same revision shows that the causes can be one.
  const isUnknown = suspects.length === 0 || incident.suspects.length === 0;
  const mayShareCause = isUnknown ? hasSameRevisions(incident.first, news) : shared.length > 0;
  const part = mayShareCause ? filtered(signature, incident.signature, true) : undefined;
  return part && !isEmpty(part) ? part : undefined;
}

export function without(signature: Signature, part: Signature): Signature {
  return filtered(signature, part, false);
}

export function isEmpty({ tests, steps }: Signature): boolean {
  return tests.length === 0 && steps.length === 0;
}

function filtered(signature: Signature, other: Signature, isShared: boolean): Signature {
  // One error is the same in a step of any name, and two steps of one name differ if their errors do.
  const hasStep = ({ name, error }: Signature["steps"][number]): boolean =>
    other.steps.some((step) => step.error === error && (error !== undefined || step.name === name));
  return {
    tests: signature.tests.filter((name) => other.tests.includes(name) === isShared),
    steps: signature.steps.filter((step) => hasStep(step) === isShared),
  };
}

/** Also across servers, each of which has its own names for codebases. */
function isOnSameLine(one: BuildNews, other: BuildNews): boolean {
  const linesOf = ({ sources, place }: BuildNews): { repository: string; branch: string }[] =>
    place.branches.map((branch, index) => ({
      repository: sources[index]?.repository ?? "",
      branch: branchName(branch),
    }));
  const isSameBranch = (a: string, b: string): boolean => a === b || (!(a && b) && MAINLINE_BRANCHES.includes(a || b));
  return linesOf(one).some((own) =>
    linesOf(other).some(
      (theirs) => isSameBranch(own.branch, theirs.branch) && mayBeSameRepository(own.repository, theirs.repository),
    ),
  );
}

function includesFix({ fixedAt = [] }: Incident, { suspects }: Failure): boolean {
  return suspects.some(({ revision }) => fixedAt.includes(revision));
}

/** In a flood some builds are not examined, and only the server's own words show where they failed. */
function looksAlikeUnexamined(one: BuildNews, other: BuildNews): boolean {
  const isUnexamined = !one.findings || !other.findings;
  return isUnexamined && hasSameRevisions(one, other) && one.build.end?.cause === other.build.end?.cause;
}

function hasSameRevisions(one: BuildNews, other: BuildNews): boolean {
  const revisions = revisionsOf(one.sources).join();
  return revisions !== "" && revisions === revisionsOf(other.sources).join();
}
