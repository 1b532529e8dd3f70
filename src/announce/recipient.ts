import type { Audience } from "../model/audience.ts";
import type { News, Watcher } from "../model/news.ts";
import type { Callout } from "../model/people.ts";

/** Whom a message is worded for. */
export interface Recipient {
  readonly destination: string;
  readonly audience: Audience;
  /** The same kind of news has just been told there. */
  readonly followsSameKind: boolean;
}

export function watchersOf(news: News): readonly Watcher[] {
  return news.type === "build" || news.type === "queue" ? news.watchers : [];
}

export function watcherAt(news: News, destination: string): Watcher | undefined {
  return watchersOf(news).find((watcher) => watcher.destination === destination);
}

export function calloutsAt(news: News, destination: string): Callout[] {
  return news.type === "build" || news.type === "incident"
    ? (news.callouts?.filter((callout) => callout.destination === destination) ?? [])
    : [];
}

/** Somebody there asked for it, or it is written to them alone. */
export function isPersonal(news: News, destination: string): boolean {
  return watcherAt(news, destination) !== undefined || calloutsAt(news, destination).some(({ isPrivate }) => isPrivate);
}
