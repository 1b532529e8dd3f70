import { joined, type Line, line, link, type Message, mention, named, painted } from "../model/message.ts";
import type { News, QueueNews, ServerNews, StuckNews, WorkerNews } from "../model/news.ts";
import type { Callout } from "../model/people.ts";
import { buildName, RESULT_WORDS } from "../wording/builds.ts";
import { clipped, dotted, duration, listed } from "../wording/phrases.ts";
import { asSeenBy } from "./failure-threshold.ts";
import { calloutsAt, type Recipient, watcherAt } from "./recipient.ts";
import { wordBuild, wordBuilds } from "./word-build.ts";
import { wordChange, wordChanges } from "./word-change.ts";
import { wordIncident } from "./word-incident.ts";

/** One piece of news, or several of one kind as one line. */
export function wordNews([first, ...more]: readonly [News, ...News[]], recipient: Recipient): Message {
  const addressees = wordAddressees([first, ...more], recipient);
  switch (first.type) {
    case "summary":
    case "digest":
    case "notice":
      return first.message;
    case "incident":
      return { lines: wordIncident(first, recipient.audience, addressees) };
    case "stuck":
      return { lines: [wordStuck([first, ...more.filter((news) => news.type === "stuck")])] };
    case "server":
      return { lines: [wordServer(first)] };
    case "queue":
      return { lines: [dotted(wordQueueOutcome(first), addressees)] };
    case "worker":
      return { lines: [wordWorkers([first, ...more.filter((news) => news.type === "worker")])] };
    case "change": {
      const others = more.filter((news) => news.type === "change");
      return { lines: [others.length > 0 ? wordChanges([first, ...others]) : wordChange(first)] };
    }
    case "build": {
      const others = more.filter((news) => news.type === "build");
      const { audience } = recipient;
      if (others.length > 0) return { lines: [wordBuilds([first, ...others], recipient, addressees)] };
      return { lines: [wordBuild(asSeenBy(first, audience), audience, addressees)] };
    }
  }
}

const IN_PRIVATE: Readonly<Record<Callout["why"], string>> = {
  suspect: "a commit of yours is a suspect",
  fixed: "the break that I told you of is fixed",
  owner: "your try build",
};

/** Why a message to one person is written to them. Nothing in a channel. */
export function wordConcern(all: readonly News[], { destination }: Recipient): Line {
  const callouts = all.flatMap((news) => calloutsAt(news, destination)).filter(({ isPrivate }) => isPrivate);
  return joined([...new Set(callouts.map(({ why }) => IN_PRIVATE[why]))], "; ");
}

function wordAddressees(all: readonly [News, ...News[]], recipient: Recipient): Line {
  const watcher = watcherAt(all[0], recipient.destination);
  const callouts = all.flatMap((news) => calloutsAt(news, recipient.destination)).filter(({ isPrivate }) => !isPrivate);
  const mentions = (why: Callout["why"], lead: string): Line => {
    const people = new Map(
      callouts.filter((one) => one.why === why).map(({ name, handle }) => [handle, mention(name, handle)]),
    );
    return people.size > 0 ? line`${lead} ${joined([...people.values()], ", ")}` : [];
  };
  return dotted(
    watcher ? line`for ${mention(watcher.person, watcher.handle)}` : "",
    mentions("suspect", "cc"),
    mentions("fixed", "fixed, cc"),
    wordConcern(all, recipient),
  );
}

function wordWorkers(all: readonly [WorkerNews, ...WorkerNews[]]): Line {
  const state = all[0].isMissing ? painted("failure", "missing") : painted("success", "back");
  if (all.length === 1) return line`worker ${named(all[0].name)} is ${state}`;
  return line`${all.length} workers are ${state} (${listed(all, ({ name }) => [named(name)], 240)})`;
}

function wordStuck(all: readonly [StuckNews, ...StuckNews[]]): Line {
  const [{ name, run, queueId, at, since, reason }] = all;
  const stuck = painted("exception", "stuck");
  const because = reason && all.every((news) => news.reason === reason) ? `: ${reason}` : "";
  if (all.length > 1)
    return line`${all.length} builders are ${stuck} (${listed(all, (news) => [named(news.name)], 220)})${because}`;
  if (!run)
    return line`${named(name)} is ${stuck}: request ${queueId} has waited for ${duration(at - since)}${reason ? `, and ${reason}` : ""}`;
  const times = `it has run for ${duration(at - since)}, and usually takes ${duration(run.usualMs)}`;
  return dotted(line`${buildName(name, run.build.number)} is ${stuck}: ${times}`, [link(run.build.url)]);
}

function wordServer({ server, isReachable, at, downSince, cause }: ServerNews): Line {
  const span = duration(at - downSince);
  return isReachable
    ? line`master ${named(server)} is ${painted("success", "back")} after ${span}`
    : line`master ${named(server)} has been ${painted("exception", "unreachable")} for ${span}. ${clipped(cause, 200)}`;
}

function wordQueueOutcome({ name, queueId, outcome }: QueueNews): Line {
  const request = line`${named(name)} request ${queueId}`;
  if (outcome === "collapsed") return line`${request} was collapsed into a later one, whose result I will tell`;
  if (outcome === "vanished") return line`${request} is no longer known to the master, so no result will come`;
  return line`${request} ${painted(outcome, RESULT_WORDS[outcome])} while it waited`;
}
