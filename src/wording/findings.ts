import type { Blame } from "../model/blame.ts";
import type { Commit } from "../model/farm.ts";
import { type Findings, newlyFailing, type Sample, together } from "../model/findings.ts";
import { code, joined, type Line, line, named, person } from "../model/message.ts";
import { authorName, clipped, counted, listed, shortRevision } from "./phrases.ts";

export const MOST_NAMED = 3;
export const NAMES_BYTES = 130;

/** "a, b, +4". At least one is named. */
export function wordSample({ count, names }: Sample, most = MOST_NAMED, mostBytes = NAMES_BYTES): Line {
  const shown: string[] = [];
  for (const name of names.slice(0, most).map((one) => clipped(one, mostBytes))) {
    if (shown.length > 0 && Buffer.byteLength([...shown, name].join(", ")) > mostBytes) break;
    shown.push(name);
  }
  return joined([...shown.map(code), count > shown.length ? `+${count - shown.length}` : ""], ", ");
}

/** Whether the findings say more of a failure than the build's own record. */
export function hasDetails(findings: Findings): boolean {
  return (
    (findings.error ?? findings.infrastructure ?? findings.children) !== undefined ||
    together(findings, "regressed", "new", "still", "known", "flaky").count > 0
  );
}

/** "2 new (a, +1), 3 still failing", or else the first error. The newest failures are the ones named. */
export function wordFailures(findings: Findings, most = MOST_NAMED, mostBytes = NAMES_BYTES): Line {
  const { infrastructure, children: [child, ...more] = [] } = findings;
  const what = infrastructure
    ? wordInfrastructure(infrastructure)
    : joined([wordOwnFailures(findings, most, mostBytes), wordDoubt(findings)], ", ");
  if (!child) return what;
  return joined(
    [line`in ${named(clipped(child.name, 60))}${more.length > 0 ? ` and ${more.length} more` : ""}`, what],
    ": ",
  );
}

export function wordInfrastructure(cause: string | undefined): Line {
  return cause ? [`an infrastructure failure (${cause})`] : [];
}

/** An error, such as a timeout, already says why results are missing. `why` gives the reason in full. */
function wordDoubt({ isInDoubt, hasTests, error }: Findings): string {
  if (!isInDoubt || error) return "";
  return hasTests ? "results incomplete" : "no results that I can read";
}

function wordOwnFailures(findings: Findings, most: number, mostBytes: number): Line {
  const { tests, error, stillSince } = findings;
  const fresh = newlyFailing(findings);
  const old = together(findings, "still", "known");
  const names = (sample: Sample): Line => wordSample(sample, most, mostBytes);
  // The build's cause already says that a step timed out.
  const [errorLine = ""] = error?.excerpt ?? [];
  const firstError = [
    error?.kind === "timeout"
      ? errorLine.replace(/^command timed out: /, "killed after ")
      : code(clipped(errorLine, mostBytes + 30)),
  ];
  if (fresh.count > 0) {
    const rest = [
      tests.still ? `${tests.still.count} still failing` : "",
      tests.flaky ? `${tests.flaky.count} flaky` : "",
    ];
    return joined(
      [line`${fresh.count} new (${names(fresh)})`, ...rest, error?.kind === "timeout" ? "then timed out" : ""],
      ", ",
    );
  }
  if (error) return firstError;
  if (tests.still)
    return line`none new, ${tests.still.count} failing since #${stillSince ?? ""} (${names(tests.still)})`;
  if (tests.flaky && old.count === 0) return line`only flaky tests (${names(tests.flaky)})`;
  if (tests.flaky) return line`none new, ${tests.flaky.count} flaky (${names(tests.flaky)}), ${old.count} known`;
  return old.count > 0 ? line`none new, ${old.count} known (${names(old)})` : [];
}

function authorsIn({ suspects }: Blame): string[] {
  return [...new Set(suspects.map(({ author }) => authorName(author)))].filter(Boolean);
}

/** "a87b2c4 by Ada: Fix the thing". */
export function wordSuspect({ revision, author, subject }: Commit): Line {
  return joined(
    [line`${code(clipped(shortRevision(revision), 60))} by ${person(authorName(author))}`, clipped(subject, 60)],
    ": ",
  );
}

/** Follows the revisions that were `built`: "by Ada", "(3 suspects, by Ada, Bob)", "(41 suspect commits)". */
export function wordBlame(blame: Blame, built: readonly string[]): Line {
  if (blame.count === 0) {
    const { after = [], gap } = blame.basis ?? {};
    return gap && after.length > 0 && blame.since === undefined
      ? line`(last passed at ${wordRevisions(after)}; suspects unknown)`
      : [];
  }
  const authors = listed(authorsIn(blame), (name) => [person(name)], 60);
  const [only] = blame.count === 1 ? blame.suspects : [];
  if (authors.length === 0) return blame.since === undefined ? [`(${counted(blame.count, "suspect commit")})`] : [];
  if (blame.since !== undefined) return line`(broken earlier by ${authors})`;
  if (!only) return line`(${blame.count} suspects, by ${authors})`;
  return built.includes(only.revision)
    ? line`by ${authors}`
    : line`(suspect ${code(shortRevision(only.revision))} by ${authors})`;
}

/** "a87b2c4", or "a87b2c4+5d0e771" for several codebases. */
export function wordRevisions(revisions: readonly string[]): Line {
  return joined(
    revisions.map((revision) => code(clipped(shortRevision(revision), 60))),
    "+",
  );
}
