import { code, joined, type Line, line, linkedTo, person } from "../model/message.ts";
import type { BuildNews } from "../model/news.ts";
import type { Card, Fact } from "../model/post.ts";
import { onBranch, revisionsOf } from "../wording/builds.ts";
import { clipped, duration, listed, shortRevision } from "../wording/phrases.ts";
import { blamedIn, nameOf, sharedBy, wordHappening, wordLead } from "./word-build.ts";
import type { Reader } from "./word-news.ts";

const MOST_LISTED = 15;

function facts(entries: Readonly<Record<string, Line>>): Fact[] {
  return Object.entries(entries).flatMap(([label, value]) => (value.length > 0 ? [{ label, value: [value] }] : []));
}

function commitsOf({ sources }: BuildNews): Line {
  const revisions = revisionsOf(sources).map((revision) => code(shortRevision(revision)));
  return joined([...revisions, sources.some((source) => source.hasPatch) ? "with a patch" : ""], " ");
}

function blameIn(all: readonly BuildNews[], { audience }: Reader): Record<string, Line> {
  const { names, isEarlier } = blamedIn(all, audience);
  return { [isEarlier ? "Broken earlier by" : "By"]: listed(names, (name) => [person(name)]) };
}

export function buildCard(news: BuildNews, reader: Reader): Card {
  const { build, place } = news;
  const { end } = build;
  const bare = end ? { ...news, build: { ...build, end: { ...end, cause: "" } } } : news;
  return {
    result: end?.result,
    title: line`${nameOf(news, reader.audience)} ${wordHappening(bare)}`,
    url: build.url,
    body: [],
    facts: facts({
      Branch: place.label ? [code(clipped(place.label, 100))] : [],
      Commit: commitsOf(news),
      Took: end ? [duration(end.at - build.startedAt)] : [],
      Step: end?.cause ? [clipped(end.cause, 160)] : [],
      ...blameIn([news], reader),
    }),
  };
}

export function buildsCard(all: readonly [BuildNews, ...BuildNews[]], reader: Reader): Card {
  const [first] = all;
  const cause = sharedBy(all, ({ build }) => build.end?.cause ?? "");
  const row = (news: BuildNews): Line => {
    const name = line`${linkedTo(news.build.url, nameOf(news, reader.audience))}${onBranch(news.place)}`;
    return joined([name, cause ? "" : clipped(news.build.end?.cause ?? "", 80)], ": ");
  };
  const rest = all.length - MOST_LISTED;
  return {
    result: first.build.end?.result,
    title: wordLead(all, reader.isSequel).lead,
    url: first.build.url,
    body: [...all.slice(0, MOST_LISTED).map(row), ...(rest > 0 ? [[`and ${rest} more`]] : [])],
    facts: facts({
      Commit: sharedBy(all, ({ sources }) => revisionsOf(sources).join()) ? commitsOf(first) : [],
      Step: cause ? [clipped(cause, 160)] : [],
      ...blameIn(all, reader),
    }),
  };
}
