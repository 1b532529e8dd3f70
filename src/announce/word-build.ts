import type { Audience } from "../model/audience.ts";
import type { Blame } from "../model/blame.ts";
import { jointBlame } from "../model/blame.ts";
import type { BuildEnd } from "../model/farm.ts";
import { newlyFailing } from "../model/findings.ts";
import type { PassedOver } from "../model/lane.ts";
import { code, joined, type Line, line, link, named, painted } from "../model/message.ts";
import type { BuildNews } from "../model/news.ts";
import { infrastructureOf } from "../model/news.ts";
import { isRed } from "../model/result.ts";
import { revisionsOf } from "../model/revisions.ts";
import { buildName, ending, onBranch, RESULT_WORDS, whatWasBuilt } from "../wording/builds.ts";
import { wordExtras } from "../wording/extras.ts";
import { MOST_NAMED, NAMES_BYTES, wordBlame, wordFailures, wordInfrastructure } from "../wording/findings.ts";
import { clipped, counted, dotted, duration, fitted, listed, shortRevision } from "../wording/phrases.ts";
import { failuresInARow } from "./failure-threshold.ts";
import { type Headline, headlineOf } from "./headline.ts";
import type { Recipient } from "./recipient.ts";

const PASSED_OVER: Readonly<Record<PassedOver, string>> = {
  "no-verdict": "",
  patch: "",
  overtaken: " (a newer build has already finished)",
  "older-revision": " (of an older revision)",
  "unknown-revision": " (of a revision that I cannot place on the branch)",
  "unknown-repository": " (I cannot tell of which repository)",
  infrastructure: "",
};

const MERGED: Readonly<Record<Headline, string>> = {
  ...RESULT_WORDS,
  started: "started",
  broke: "broke",
  recovered: "recovered",
  worse: "got worse",
  better: "got better",
  flapping: "are flapping",
  settled: "have stopped flapping",
  regressed: "have newly failing tests",
  explained: "have been looked into",
  infrastructure: "were stopped by infrastructure failures",
  cancelled: "had a build cancelled",
  skipped: "had a build skipped",
  retry: "were interrupted and will retry",
};

/** "linux #3 broke: test failed, 2 new (a, +1) · main a87b2c4 by Ada · https://…" */
export function wordBuild(news: BuildNews, audience: Audience, addressees: Line): Line {
  const { build, place, sources, findings, isFollowUp } = news;
  const built = whatWasBuilt(place, audience.useRevisions ? [] : revisionsOf(sources), sources);
  const name = nameOf(news, audience);
  const words = fitted(NAMES_BYTES, (roomBytes) => {
    const failures = findings
      ? wordFailures(findings, MOST_NAMED, roomBytes)
      : wordInfrastructure(build.end?.infrastructure);
    const told = isFollowUp && failures.length > 0 ? line`${name}: ${failures}` : undefined;
    return dotted(
      told ?? joined([line`${name} ${wordHappening(withCauseCut(news, roomBytes + 30), audience)}`, failures], ", "),
      joined([built, blameOf([news], audience)], " "),
      addressees,
      [link(build.url)],
    );
  });
  // These come after the fitting, so that they never crowd out the names of failing tests.
  return dotted(words, wordExtras([news], audience));
}

function withCauseCut(news: BuildNews, mostCharacters: number): BuildNews {
  const { build } = news;
  const end = build.end && { ...build.end, cause: clipped(build.end.cause, mostCharacters) };
  return { ...news, build: { ...build, end } };
}

export function wordHappening(news: BuildNews, { afterFailures }: Audience): Line {
  const { end } = news.build;
  if (!end) return news.step === undefined ? ["started"] : line`is running ${code(clipped(news.step, 60))}`;
  const inARow = afterFailures > 1 ? failuresInARow(news) : 0;
  if (inARow > 1) return ending(end, `${RESULT_WORDS[end.result]}, ${inARow} builds in a row`);
  return line`${wordEnd(news, end)}${PASSED_OVER[news.passedOver ?? "no-verdict"]}`;
}

/** "a87b2c4 broke 97 more builders (a #3, b #9, +95), all with compile failed · https://…" */
export function wordBuilds(all: readonly [BuildNews, ...BuildNews[]], recipient: Recipient, addressees: Line): Line {
  const { audience, followsSameKind } = recipient;
  const { lead, revision } = wordLead(all, followsSameKind);
  const cause = sharedBy(all, (news) => (infrastructureOf(news) ? "" : (news.build.end?.cause ?? "")));
  const infrastructure = sharedBy(all, (news) => infrastructureOf(news) ?? "");
  const test = sharedBy(all, ({ findings }) => (findings && newlyFailing(findings).names[0]) ?? "");
  const word = (news: BuildNews): Line => line`${nameOf(news, audience)}${onBranch(news.place)}${noteOn(news)}`;
  const blame = joined([revision && code(revision), blameOf(all, audience)], " ");
  const words = fitted(test ? 100 : 160, (roomBytes) => {
    const allWith = cause
      ? `, all with ${clipped(cause, Math.min(roomBytes, 60))}`
      : infrastructure && `: ${infrastructure}`;
    const allFailing = test && line`, all failing ${code(clipped(test, Math.min(roomBytes, 80)))}`;
    const happening = line`${lead} (${listed(all, word, roomBytes)})${allWith}${allFailing}`;
    return dotted(happening, blame, addressees, [link(all[0].build.url)]);
  });
  return dotted(words, wordExtras(all, audience));
}

/** "a87b2c4 broke 97 more builders", and the revision that they share if that leaves it unsaid. */
export function wordLead(
  all: readonly [BuildNews, ...BuildNews[]],
  followsSameKind: boolean,
): { lead: Line; revision: string } {
  const [first] = all;
  const revision = sharedBy(all, ({ sources }) => revisionsOf(sources).map(shortRevision).join(" "));
  const headline = headlineOf(first);
  const verb = first.build.end ? painted(first.build.end.result, MERGED[headline]) : MERGED[headline];
  const count = `${all.length}${followsSameKind ? " more" : ""} builders`;

  const isCulprit = headline === "broke" && revision !== "" && all.every(isKnownCulprit);
  return isCulprit
    ? { lead: line`${code(revision)} ${verb} ${count}`, revision: "" }
    : { lead: line`${count} ${verb}`, revision };
}

/** The text that all these builds have in common, or an empty one if they differ. */
export function sharedBy(all: readonly [BuildNews, ...BuildNews[]], of: (news: BuildNews) => string): string {
  const text = of(all[0]);
  return all.every((news) => of(news) === text) ? text : "";
}

/** Whether the very commit that it built is its only suspect. That is not known before its suspects have been read. */
function isKnownCulprit({ blame, sources }: BuildNews): boolean {
  const [only] = blame?.count === 1 && blame.since === undefined ? blame.suspects : [];
  return only !== undefined && revisionsOf(sources).includes(only.revision);
}

/** Adds the result where the headline leaves it open. */
function noteOn(news: BuildNews): string {
  const isOpen = ["worse", "better", "settled"].includes(headlineOf(news));
  return isOpen && news.build.end ? `: ${news.build.end.result}` : "";
}

export function nameOf({ name, build, sources, revisions: read }: BuildNews, { useRevisions }: Audience): Line {
  const revisions = read?.length ? read : revisionsOf(sources);
  if (!useRevisions || revisions.length === 0) return buildName(name, build.number);
  return line`${named(name)} [${listed(revisions, (revision) => [code(shortRevision(revision))], 60)}]`;
}

export function blamedIn(all: readonly BuildNews[], { showBlameList }: Audience): Blame | undefined {
  return showBlameList ? jointBlame(all.flatMap(({ blame }) => blame ?? [])) : undefined;
}

function blameOf(all: readonly BuildNews[], audience: Audience): Line {
  const blame = blamedIn(all, audience);
  return blame
    ? wordBlame(
        blame,
        all.flatMap(({ sources }) => revisionsOf(sources)),
      )
    : [];
}

function wordEnd(news: BuildNews, end: BuildEnd): Line {
  const { previous, flapping } = news;
  const words = RESULT_WORDS[end.result];
  if (flapping?.phase === "began") {
    return line`is flapping, ${counted(flapping.flips, "flip")} in ${flapping.within} builds; quiet until it settles. This one ${ending(end)}`;
  }
  if (flapping?.phase === "settled")
    return line`has settled: it ${painted(end.result, words)}, ${flapping.streak} builds in a row`;
  if (infrastructureOf(news)) return ending(end, "was stopped");
  if (flapping || !previous) return ending(end);

  const headline = headlineOf(news);
  if (headline === "broke") return ending(end, end.result === "failure" ? "broke" : "broke with an exception");
  if (headline === "recovered") {
    const { length, since } = previous.streak;
    const recovered = painted(end.result, end.result === "success" ? "recovered" : "recovered with warnings");
    return line`${recovered} after ${counted(length, "failed build")}, ${duration(end.at - since)}`;
  }
  if (headline === "worse" || headline === "better") return ending(end, `got ${headline} and ${words}`);
  return ending(end, isRed(end.result) ? `${words} again` : words);
}
