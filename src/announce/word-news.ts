import type { Audience } from "../model/audience.ts";
import { type Line, line, type Message, mention, named, painted } from "../model/message.ts";
import type { News, RequestNews, ServerNews, Watcher, WorkerNews } from "../model/news.ts";
import { RESULT_WORDS } from "../wording/builds.ts";
import { clipped, dotted, duration, listed } from "../wording/phrases.ts";
import { wordBuild, wordBuilds } from "./word-build.ts";

export interface Reader {
  readonly destination: string;
  readonly audience: Audience;
  /** The same kind of news has just been told there. */
  readonly isSequel: boolean;
}

export function watcherAt(news: News, destination: string): Watcher | undefined {
  return "watchers" in news ? news.watchers.find((watcher) => watcher.destination === destination) : undefined;
}

/** One piece of news, or several of one kind as one line. */
export function wordNews([first, ...more]: readonly [News, ...News[]], reader: Reader): Message {
  const asker = watcherAt(first, reader.destination);
  const watcher = asker ? line`for ${mention(asker.person, asker.handle)}` : [];
  switch (first.type) {
    case "summary":
      return first.message;
    case "server":
      return { lines: [wordServer(first)] };
    case "request":
      return { lines: [dotted(wordRequest(first), watcher)] };
    case "worker":
      return { lines: [wordWorkers([first, ...more.filter((news) => news.type === "worker")])] };
    case "build": {
      const others = more.filter((news) => news.type === "build");
      const { audience, isSequel } = reader;
      return {
        lines: [
          others.length > 0 ? wordBuilds([first, ...others], audience, isSequel) : wordBuild(first, audience, watcher),
        ],
      };
    }
  }
}

function wordWorkers(all: readonly [WorkerNews, ...WorkerNews[]]): Line {
  const state = all[0].isMissing ? painted("failure", "missing") : painted("success", "back");
  if (all.length === 1) return line`worker ${named(all[0].name)} is ${state}`;
  return line`${all.length} workers are ${state} (${listed(all, ({ name }) => [named(name)], 240)})`;
}

function wordServer({ server, isReachable, at, downSince, cause }: ServerNews): Line {
  const span = duration(at - downSince);
  return isReachable
    ? line`master ${named(server)} is ${painted("success", "back")} after ${span}`
    : line`master ${named(server)} has been ${painted("exception", "unreachable")} for ${span}. ${clipped(cause, 200)}`;
}

function wordRequest({ name, requestId, fate }: RequestNews): Line {
  const request = line`${named(name)} request ${requestId}`;
  if (fate === "collapsed") return line`${request} was collapsed into a later one, whose result I will tell`;
  if (fate === "vanished") return line`${request} is no longer known to the master, so no result will come`;
  return line`${request} ${painted(fate, RESULT_WORDS[fate])} while it waited`;
}
