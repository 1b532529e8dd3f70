// What a rich chat is given beside the lines of an announcement.

import type { Line } from "../model/message.ts";
import type { BuildNews, IncidentNews, News } from "../model/news.ts";
import type { Action, Card, Post, PostSeries } from "../model/post.ts";
import { isRed, isVerdict, type Result } from "../model/result.ts";
import { muteAction, rebuildAction, stopAction, watchAction, whyAction } from "../wording/actions.ts";
import { hasDetails } from "../wording/findings.ts";
import { buildCard, buildsCard } from "./cards.ts";
import { asSeenBy } from "./failure-threshold.ts";
import { overviewOf } from "./incident-overview.ts";
import { isPersonal, type Recipient, watcherAt } from "./recipient.ts";
import { wordNews } from "./word-news.ts";

export function richPost(all: readonly [News, ...News[]], recipient: Recipient): Post {
  const [first, ...more] = all;
  const { lines } = wordNews(all, recipient);
  const post = { lines, news: all, live: liveSeries(first, recipient), threads: all.flatMap(threadsOf) };
  if (first.type === "incident") return { ...post, ...incidentPost(first, lines, recipient) };
  if (first.type !== "build") return { ...post, card: plainCard(lines, resultOf(first)) };
  const others = more.filter((news) => news.type === "build");
  if (others.length > 0) return { ...post, card: buildsCard([first, ...others], recipient) };
  return {
    ...post,
    card: buildCard(asSeenBy(first, recipient.audience), recipient),
    actions: actionsOn(first, post.live !== undefined),
  };
}

/** A chat that keeps no message up to date, such as mail, shows the overview first and then each line by itself. */
function incidentPost(news: IncidentNews, lines: readonly Line[], recipient: Recipient): Partial<Post> {
  const { id, failing, fixedBy } = news.incident;
  const series = { key: `incident ${id} ${news.incident.openedAt}`, isLast: news.change.kind === "closed" };
  const overview = overviewOf(news, recipient);
  const card =
    news.change.kind === "opened" ? overview.card : plainCard(lines, failing === 0 || fixedBy ? "success" : "failure");
  // A word to one person stands by itself.
  return isPersonal(news, recipient.destination)
    ? { card }
    : { card, threads: [series], topic: { ...series, overview } };
}

function plainCard([title = [], ...body]: readonly Line[], result: Result | undefined): Card {
  return { result, title, url: undefined, body, facts: [] };
}

function resultOf(news: News): Result | undefined {
  if (news.type === "worker") return news.isMissing ? "failure" : "success";
  if (news.type === "server") return news.isReachable ? "success" : "exception";
  return news.type === "queue" && news.outcome !== "collapsed" && news.outcome !== "vanished"
    ? news.outcome
    : undefined;
}

function actionsOn({ name, build: { number, end }, findings }: BuildNews, isWatched: boolean): Action[] {
  if (!end) return isWatched ? [stopAction(name, number)] : [watchAction(name), stopAction(name, number)];
  if (isRed(end.result) || (findings && hasDetails(findings)))
    return [whyAction(name, number), rebuildAction(name, number), muteAction(name)];
  return end.result === "cancelled" ? [rebuildAction(name, number)] : [];
}

function liveSeries(news: News, { destination }: Recipient): PostSeries | undefined {
  const key = watcherAt(news, destination)?.seriesKey;
  if (key === undefined) return undefined;
  if (news.type === "queue") return { key, isLast: news.outcome !== "collapsed" };
  const end = news.type === "build" ? news.build.end : undefined;
  return { key, isLast: end !== undefined && end.result !== "retry" };
}

function threadsOf(news: News): PostSeries[] {
  if (news.type === "worker") return [{ key: `${news.server} worker ${news.workerId}`, isLast: !news.isMissing }];
  if (news.type === "server") return [{ key: `${news.server} server`, isLast: news.isReachable }];
  if (news.type !== "build") return [];
  const { server, builderId, build, previous } = news;
  const result = build.end?.result;
  if (!previous || !result || !isVerdict(result) || !(isRed(result) || isRed(previous.verdict))) return [];
  const firstRed = isRed(previous.verdict) ? previous.streak.firstNumber : build.number;
  return [{ key: `${server} builder ${builderId} #${firstRed}`, isLast: !isRed(result) }];
}
