import { type Audience, coversBuilder, coversPlace, coversServer, coversWorker } from "../model/audience.ts";
import { type EventName, TRANSITION_EVENTS } from "../model/event.ts";
import type { Builder } from "../model/farm.ts";
import { matchesName } from "../model/glob.ts";
import { eventsOf, type FarmNews } from "../model/news.ts";
import type { Destination, Mute } from "../model/records.ts";

/** A piece of news, with what is the same for every destination worked out once. */
export interface Topic {
  readonly news: FarmNews;
  /** Whoever subscribes to one of these wants it. Undefined for news that goes with any subscription. */
  readonly events: ReadonlySet<EventName> | undefined;
  readonly builders: readonly Builder[];
}

export type Decision =
  { readonly tell: true } | { readonly tell: false; readonly because: "not-subscribed" | "filtered" | "muted" };

export function topicOf(news: FarmNews, builders: readonly Builder[]): Topic {
  if (news.type === "server") return { news, builders, events: undefined };
  if (news.type === "worker") return { news, builders, events: new Set(["worker"]) };
  if (news.type === "request") return { news, builders, events: new Set() };
  // Whoever would miss a transition while a lane flaps hears when that begins and ends.
  const isFlappingNews = news.flapping !== undefined && news.flapping.phase !== "continues";
  return { news, builders, events: new Set([...eventsOf(news), ...(isFlappingNews ? TRANSITION_EVENTS : [])]) };
}

/** Whether a destination is told because of its subscriptions. What somebody there watches is told regardless. */
export function decide(topic: Topic, destination: Destination, audience: Audience, now: number): Decision {
  if (!destination.events.some((event) => topic.events?.has(event) ?? true))
    return { tell: false, because: "not-subscribed" };
  if (!isCovered(topic, audience)) return { tell: false, because: "filtered" };
  const builder = topic.news.type === "build" ? topic.builders[0] : undefined;
  return isMuted(destination.mutes, topic.news.server, builder, now)
    ? { tell: false, because: "muted" }
    : { tell: true };
}

function isCovered({ news, builders }: Topic, audience: Audience): boolean {
  if (news.type === "worker") return coversWorker(audience, news.server, builders);
  if (news.type !== "build") return coversServer(audience, news.server);
  return (
    coversPlace(audience, news.place) && builders.every((builder) => coversBuilder(audience, news.server, builder))
  );
}

export function isInForce({ until }: Mute, now: number): boolean {
  return until === undefined || now < until;
}

/** News of no builder in particular is silenced only by a mute of everything. */
export function isMuted(mutes: readonly Mute[], server: string, builder: Builder | undefined, now: number): boolean {
  const covers = ({ pattern }: Mute): boolean =>
    pattern === undefined || (builder !== undefined && matchesName(pattern, server, builder.name));
  return mutes.some((mute) => isInForce(mute, now) && covers(mute));
}
