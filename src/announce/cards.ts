import { newlyFailing } from "../model/findings.ts";
import { code, joined, type Line, line, linkedTo } from "../model/message.ts";
import type { BuildNews } from "../model/news.ts";
import type { Card, Fact } from "../model/post.ts";
import { revisionsOf } from "../model/revisions.ts";
import { onBranch } from "../wording/builds.ts";
import { extraFacts } from "../wording/extras.ts";
import { hasDetails, wordBlame, wordFailures, wordSuspect } from "../wording/findings.ts";
import { clipped, counted, duration, shortRevision } from "../wording/phrases.ts";
import type { Recipient } from "./recipient.ts";
import { blamedIn, nameOf, sharedBy, wordHappening, wordLead } from "./word-build.ts";
import { wordConcern } from "./word-news.ts";

const MOST_LISTED = 15;

function facts(entries: Readonly<Record<string, Line>>): Fact[] {
  return Object.entries(entries).flatMap(([label, value]) => (value.length > 0 ? [{ label, value: [value] }] : []));
}

function commitsOf({ sources }: BuildNews): Line {
  const revisions = revisionsOf(sources).map((revision) => code(shortRevision(revision)));
  return joined([...revisions, sources.some((source) => source.hasPatch) ? "with a patch" : ""], " ");
}

function blameIn(all: readonly BuildNews[], { audience }: Recipient): Fact[] {
  const blame = blamedIn(all, audience);
  if (!blame) return [];
  if (blame.count === 0)
    return [wordBlame(blame, [])].flatMap((doubt) => (doubt.length > 0 ? [{ label: "Suspects", value: [doubt] }] : []));
  const label = blame.since === undefined ? (blame.count > 1 ? "Suspects" : "Suspect") : `Broken in #${blame.since} by`;
  const value = blame.suspects.slice(0, MOST_LISTED).map(wordSuspect);
  return [{ label, value: value.length > 0 ? value : [[counted(blame.count, "commit")]] }];
}

function extrasIn(all: readonly BuildNews[], { audience }: Recipient): Fact[] {
  return extraFacts(all, audience).map(({ label, value }) => ({ label, value: [value] }));
}

export function buildCard(news: BuildNews, recipient: Recipient): Card {
  const { build, place, findings } = news;
  const { end } = build;
  const bare = end ? { ...news, build: { ...build, end: { ...end, cause: "" } } } : news;
  const addsDetails = news.isFollowUp && findings && hasDetails(findings);
  const happening = addsDetails ? "has been looked into" : wordHappening(bare, recipient.audience);
  return {
    result: end?.result,
    title: line`${nameOf(news, recipient.audience)} ${happening}`,
    url: build.url,
    body: [wordConcern([news], recipient)].filter((words) => words.length > 0),
    facts: facts({
      Branch: place.label ? [code(clipped(place.label, 100))] : [],
      Commit: commitsOf(news),
      Took: end ? [duration(end.at - build.startedAt)] : [],
      Step: end?.cause ? [clipped(end.cause, 160)] : [],
      [findings?.error && !newlyFailing(findings).count ? "Error" : "Tests"]: findings
        ? wordFailures(findings, 5, 400)
        : [],
    }).concat(blameIn([news], recipient), extrasIn([news], recipient)),
  };
}

export function buildsCard(all: readonly [BuildNews, ...BuildNews[]], recipient: Recipient): Card {
  const [first] = all;
  const cause = sharedBy(all, ({ build }) => build.end?.cause ?? "");
  const row = (news: BuildNews): Line => {
    const name = line`${linkedTo(news.build.url, nameOf(news, recipient.audience))}${onBranch(news.place)}`;
    const why = joined(
      [cause ? "" : clipped(news.build.end?.cause ?? "", 80), news.findings ? wordFailures(news.findings, 1, 80) : ""],
      ", ",
    );
    return joined([name, why], ": ");
  };
  const rest = all.length - MOST_LISTED;
  return {
    result: first.build.end?.result,
    title: wordLead(all, recipient.followsSameKind).lead,
    url: first.build.url,
    body: [
      wordConcern(all, recipient),
      ...all.slice(0, MOST_LISTED).map(row),
      rest > 0 ? [`and ${rest} more`] : [],
    ].filter((words) => words.length > 0),
    facts: facts({
      Commit: sharedBy(all, ({ sources }) => revisionsOf(sources).join()) ? commitsOf(first) : [],
      Step: cause ? [clipped(cause, 160)] : [],
    }).concat(blameIn(all, recipient), extrasIn(all, recipient)),
  };
}
