import type { Audience } from "../model/audience.ts";
import type { BuildEnd } from "../model/farm.ts";
import type { PassedOver } from "../model/lane.ts";
import { code, joined, type Line, line, link, named, painted, person } from "../model/message.ts";
import type { BuildNews } from "../model/news.ts";
import { isRed } from "../model/result.ts";
import { buildName, ending, onBranch, RESULT_WORDS, revisionsOf, whatWasBuilt } from "../wording/builds.ts";
import { authorName, clipped, counted, dotted, duration, listed, shortRevision } from "../wording/phrases.ts";
import { type Headline, headlineOf } from "./headline.ts";

const PASSED_OVER: Readonly<Record<PassedOver, string>> = {
  "no-verdict": "",
  patch: "",
  overtaken: " (a newer build has already finished)",
  "older-revision": " (of an older revision)",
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
  cancelled: "had a build cancelled",
  skipped: "had a build skipped",
  retry: "were interrupted and will retry",
};

/** "linux #3 broke: test failed · main a87b2c4 by Ada · https://…" */
export function wordBuild(news: BuildNews, audience: Audience, addressees: Line): Line {
  const { build, place, sources } = news;
  const built = whatWasBuilt(place, audience.useRevisions ? [] : revisionsOf(sources), sources);
  return dotted(
    line`${nameOf(news, audience)} ${wordHappening(news)}`,
    joined([built, wordBlame([news], audience)], " "),
    addressees,
    [link(build.url)],
  );
}

export function wordHappening(news: BuildNews): Line {
  const { end } = news.build;
  return end ? line`${wordEnd(news, end)}${PASSED_OVER[news.passedOver ?? "no-verdict"]}` : ["started"];
}

/** "a87b2c4 broke 97 more builders (a #3, b #9, +95), all with compile failed · https://…" */
export function wordBuilds(all: readonly [BuildNews, ...BuildNews[]], audience: Audience, isSequel: boolean): Line {
  const { lead, revision } = wordLead(all, isSequel);
  const cause = sharedBy(all, ({ build }) => build.end?.cause ?? "");
  const names = listed(all, (news) => line`${nameOf(news, audience)}${onBranch(news.place)}${noteOn(news)}`);
  return dotted(
    line`${lead} (${names})${cause && `, all with ${clipped(cause, 60)}`}`,
    joined([revision && code(revision), wordBlame(all, audience)], " "),
    [link(all[0].build.url)],
  );
}

/** "a87b2c4 broke 97 more builders", and the revision that they share if that leaves it unsaid. */
export function wordLead(
  all: readonly [BuildNews, ...BuildNews[]],
  isSequel: boolean,
): { lead: Line; revision: string } {
  const [first] = all;
  const revision = sharedBy(all, ({ sources }) => revisionsOf(sources).map(shortRevision).join(" "));
  const headline = headlineOf(first);
  const verb = first.build.end ? painted(first.build.end.result, MERGED[headline]) : MERGED[headline];
  const count = `${all.length}${isSequel ? " more" : ""} builders`;
  // Only a commit under suspicion is said to have done it: not one that met an exception, say.
  const isCulprit = headline === "broke" && revision !== "" && all.every(isSuspected);
  return isCulprit
    ? { lead: line`${code(revision)} ${verb} ${count}`, revision: "" }
    : { lead: line`${count} ${verb}`, revision };
}

/** What holds for every one of them, or nothing. */
export function sharedBy(all: readonly [BuildNews, ...BuildNews[]], of: (news: BuildNews) => string): string {
  const text = of(all[0]);
  return all.every((news) => of(news) === text) ? text : "";
}

function isSuspected({ suspects }: BuildNews): boolean {
  return suspects !== undefined && revisionsOf(suspects.after).join() !== revisionsOf(suspects.through).join();
}

/** Where the headline leaves the result open. */
function noteOn(news: BuildNews): string {
  const isOpen = ["worse", "better", "settled"].includes(headlineOf(news));
  return isOpen && news.build.end ? `: ${news.build.end.result}` : "";
}

export function nameOf({ name, build, sources, findings }: BuildNews, { useRevisions }: Audience): Line {
  const revisions = findings?.revisions?.length ? findings.revisions : revisionsOf(sources);
  if (!useRevisions || revisions.length === 0) return buildName(name, build.number);
  return line`${named(name)} [${listed(revisions, (revision) => [code(shortRevision(revision))], 60)}]`;
}

export function blamedIn(all: readonly BuildNews[], audience: Audience): { names: string[]; isEarlier: boolean } {
  const authors = audience.showBlameList ? all.flatMap(({ findings }) => findings?.authors ?? []) : [];
  return {
    names: [...new Set(authors.map(authorName))].filter(Boolean),
    isEarlier: all.every(({ previous }) => previous && isRed(previous.verdict)),
  };
}

function wordBlame(all: readonly BuildNews[], audience: Audience): Line {
  const { names, isEarlier } = blamedIn(all, audience);
  if (names.length === 0) return [];
  const people = listed(names, (name) => [person(name)], 60);
  // The revision that stands before the names is this build's, and need not be theirs.
  return isEarlier ? line`(broken earlier by ${people})` : line`by ${people}`;
}

function wordEnd(news: BuildNews, end: BuildEnd): Line {
  const { previous, flapping } = news;
  const words = RESULT_WORDS[end.result];
  if (flapping?.phase === "began") {
    return line`is flapping, ${counted(flapping.flips, "flip")} in ${flapping.within} builds; quiet until it settles. This one ${ending(end)}`;
  }
  if (flapping?.phase === "settled")
    return line`has settled: it ${painted(end.result, words)}, ${flapping.streak} builds in a row`;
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
