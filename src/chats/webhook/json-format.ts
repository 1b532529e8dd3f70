// A public format, described in docs/webhooks.md. Within a version, keys may be added but never changed or removed.

import type { Audience } from "../../model/audience.ts";
import type { Blame } from "../../model/blame.ts";
import type { Commit, Source } from "../../model/farm.ts";
import type { Findings } from "../../model/findings.ts";
import { incidentName } from "../../model/incident.ts";
import { plainText } from "../../model/message.ts";
import {
  type BuildNews,
  type ChangeNews,
  eventsOf,
  type IncidentNews,
  infrastructureOf,
  type News,
} from "../../model/news.ts";
import type { Post } from "../../model/post.ts";
import { extrasOf } from "../../wording/extras.ts";
import { authorName } from "../../wording/phrases.ts";
import { idFor } from "../notes.ts";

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
  if (news.type !== "build") return idFor(JSON.stringify(news));
  const { server, build, isFollowUp } = news;
  return idFor(JSON.stringify([server, build.id, build.startedAt, build.end?.at, isFollowUp]));
}

function detailsOf(news: News, audience: Audience): object {
  switch (news.type) {
    case "build":
      return buildDetails(news, audience);
    case "change":
      return changeDetails(news);
    case "worker":
      return { server: news.server, events: ["worker"], worker: news.name, missing: news.isMissing };
    case "server":
      return {
        server: news.server,
        reachable: news.isReachable,
        downSince: isoTime(news.downSince),
        cause: news.cause,
      };
    case "incident":
      return incidentDetails(news, audience);
    case "stuck":
      return {
        server: news.server,
        events: ["stuck"],
        builder: news.name,
        number: news.run?.build.number ?? null,
        request: news.queueId,
        since: isoTime(news.since),
        reason: news.reason ?? null,
      };
    case "summary":
      return { since: isoTime(news.since) };
    default:
      return "server" in news ? { server: news.server } : {};
  }
}

function buildDetails(news: BuildNews, audience: Audience): object {
  const { build, place, previous, findings } = news;
  const { properties, links } = extrasOf([news], audience);
  const blame = audience.showBlameList && news.blame?.count ? news.blame : undefined;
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
    infrastructure: infrastructureOf(news) ?? null,
    flapping: news.flapping?.phase ?? null,
    authors: [...new Set(blame?.suspects.map(({ author }) => authorName(author)))],
    properties: Object.fromEntries(properties),
    links: Object.fromEntries(links),
    followUp: news.isFollowUp ?? false,
    findings: findings ? findingsDetails(findings, blame) : null,
  };
}

function findingsDetails({ step, tests, error, doubt }: Findings, blame: Blame | undefined): object {
  return {
    step: step ? { name: step.name, url: step.url } : null,
    tests: Object.fromEntries(Object.entries(tests).map(([kind, { count, names }]) => [kind, { count, names }])),
    error: error ? { kind: error.kind, excerpt: error.excerpt } : null,
    doubt: doubt ?? null,
    suspects: blame ? blameDetails(blame) : null,
  };
}

function blameDetails({ count, suspects, since }: Blame): object {
  return { count, commits: suspects.map(commitDetails), since: since ?? null };
}

function incidentDetails({ server, change, incident, first }: IncidentNews, audience: Audience): object {
  const { id, openedAt, members, failing, suspectCount, suspects, isProved, fixedBy = [], claim } = incident;
  return {
    server,
    events: ["incident"],
    incident: incidentName(id),
    change: change.kind,
    openedAt: isoTime(openedAt),
    builders: members,
    failing,
    suspects: {
      count: suspectCount,
      commits: audience.showBlameList ? suspects.map(commitDetails) : [],
      proved: isProved,
    },
    fixedBy,
    claim: claim ? { by: claim.by, note: claim.note } : null,
    first: buildDetails(first, audience),
  };
}

function changeDetails({ server, count, changes, authors }: ChangeNews): object {
  const [{ kind, project, commit }] = changes;
  return {
    server,
    events: ["change"],
    kind,
    project,
    branch: commit.branch,
    count,
    commits: changes.map((change) => ({ ...commitDetails(change.commit), url: change.url })),
    authors: [...new Set(authors.map(authorName))],
  };
}

function commitDetails({ revision, author, subject }: Commit): object {
  return { revision, author: authorName(author), subject };
}

/** Without the repository, whose address may hold a login. */
function sourceDetails({ codebase, project, branch, revision, hasPatch }: Source): object {
  return { codebase, project, branch, revision, patch: hasPatch };
}
