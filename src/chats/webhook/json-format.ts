// A public format, described in docs/webhooks.md. Within a version, keys may be added but never changed or removed.
import type { Audience } from "../../model/audience.ts";
import type { Source } from "../../model/farm.ts";
import { plainText } from "../../model/message.ts";
import { type BuildNews, eventsOf, type News } from "../../model/news.ts";
import type { Post } from "../../model/post.ts";
import { authorName } from "../../wording/phrases.ts";
import { idOf } from "./outlet.ts";

const FORMAT_VERSION = 1;

const isoTime = (at: number): string => new Date(at).toISOString();

export function jsonPayload({ lines, news = [] }: Post, id: string, audience: Audience): object {
  return {
    version: FORMAT_VERSION,
    id,
    text: lines.map(plainText).join("\n"),
    news: news.map((item) => ({
      id: newsId(item),
      type: item.type,
      at: isoTime(item.at),
      ...detailsOf(item, audience),
    })),
  };
}

/** The same whatever the news is merged with, and whatever is found out about it later. */
function newsId(news: News): string {
  return idOf(JSON.stringify({ ...news, findings: undefined, revisions: undefined, callouts: undefined }));
}

function detailsOf(news: News, audience: Audience): object {
  switch (news.type) {
    case "build":
      return buildDetails(news, audience);
    case "worker":
      return { server: news.server, events: ["worker"], worker: news.name, missing: news.isMissing };
    case "server":
      return {
        server: news.server,
        reachable: news.isReachable,
        downSince: isoTime(news.downSince),
        cause: news.cause,
      };
    case "summary":
      return { since: isoTime(news.since) };
    default:
      return "server" in news ? { server: news.server } : {};
  }
}

function buildDetails(news: BuildNews, { showBlameList }: Audience): object {
  const { build, place, previous, findings } = news;
  return {
    server: news.server,
    events: eventsOf(news),
    builder: news.name,
    number: build.number,
    url: build.url,
    branch: place.label,
    try: place.isTry,
    sources: news.sources.map(sourceDetails),
    startedAt: isoTime(build.startedAt),
    finishedAt: build.end ? isoTime(build.end.at) : null,
    result: build.end?.result ?? null,
    previousResult: previous?.verdict ?? null,
    cause: build.end?.cause ?? "",
    flapping: news.flapping?.phase ?? null,
    authors: showBlameList ? [...new Set(findings?.blame?.suspects.map(({ author }) => authorName(author)))] : [],
  };
}

/** Without the repository, whose address may hold a login. */
function sourceDetails({ codebase, project, branch, revision, hasPatch }: Source): object {
  return { codebase, project, branch, revision, patch: hasPatch };
}
