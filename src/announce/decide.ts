// Whether one destination wants one piece of news. No I/O. The `Router` asks this for each destination.

import {
  type Audience,
  coversBuilder,
  coversPlace,
  coversProject,
  coversServer,
  coversWorker,
} from "../model/audience.ts";
import type { SilenceReason } from "../model/delivery.ts";
import { BREAK_EVENTS, type EventName, TRANSITION_EVENTS } from "../model/event.ts";
import type { Builder } from "../model/farm.ts";
import { matchesName } from "../model/glob.ts";
import { eventsOf, type FarmNews } from "../model/news.ts";
import { isQuiet } from "../model/quiet-hours.ts";
import type { Destination, Mute } from "../model/records.ts";
import { isRed, isVerdict } from "../model/result.ts";
import { asSeenBy, eventsPastThreshold } from "./failure-threshold.ts";

/** The events under which news is offered. Whoever subscribes to one of them wants it. */
interface Offer {
  /** Undefined for news that goes with any subscription. */
  readonly events: ReadonlySet<EventName> | undefined;
  /** The events that it would have had, and why it does not. */
  readonly heldBack?: { readonly events: ReadonlySet<EventName>; readonly because: SilenceReason };
}

/** A piece of news, with what is the same for every destination worked out once. */
export interface Topic extends Offer {
  readonly news: FarmNews;
  readonly builders: readonly Builder[];
  /** It is a build that an incident tells of, or may once its findings are in. */
  readonly isOfIncident?: boolean;
}

type Decision = { readonly tell: true } | { readonly tell: false; readonly because: SilenceReason };

const INCIDENT_EVENT: ReadonlySet<EventName> = new Set(["incident"]);

export function topicOf(news: FarmNews, builders: readonly Builder[]): Topic {
  if (news.type === "server") return { news, builders, events: undefined };
  if (news.type === "queue") return { news, builders, events: new Set() };
  if (news.type !== "build") return { news, builders, events: new Set([news.type]) };
  const events = eventsOf(news);
  if (!news.flapping) return { news, builders, events: new Set(events) };
  // Whoever would miss a transition while a lane flaps hears when that begins and ends.
  if (news.flapping.phase !== "continues")
    return { news, builders, events: new Set([...events, ...TRANSITION_EVENTS]) };
  const heldBack = { events: new Set(eventsOf({ ...news, flapping: undefined })), because: "flapping" } as const;
  return { news, builders, events: new Set(events), heldBack };
}

/** `isAlerted` is asked only with `afterFailures`, and says whether the destination has heard that the lane is red. */
export function decide(
  topic: Topic,
  destination: Destination,
  audience: Audience,
  now: number,
  isAlerted: () => boolean,
): Decision {
  const offer = offerPastThreshold(topic.news, audience, isAlerted) ?? topic;
  const hearsIncident = topic.isOfIncident && wants(destination, topic, INCIDENT_EVENT);
  const { events, heldBack } = hearsIncident ? withoutBreakEvents(offer) : offer;
  const isWanted = wants(destination, topic, events);
  const withheld = !isWanted && heldBack && wants(destination, topic, heldBack.events) ? heldBack.because : undefined;
  if (!isWanted && !withheld) return { tell: false, because: "not-subscribed" };
  const because = silenceOf(topic, destination, audience, now) ?? withheld;
  return because ? { tell: false, because } : { tell: true };
}

function withoutBreakEvents(offer: Offer): Offer {
  const rest = new Set([...(offer.events ?? [])].filter((event) => !BREAK_EVENTS.includes(event)));
  if (rest.size === offer.events?.size) return offer;
  return { events: rest, heldBack: { events: INCIDENT_EVENT, because: "in-incident" } };
}

function offerPastThreshold(given: FarmNews, audience: Audience, isAlerted: () => boolean): Offer | undefined {
  if (audience.afterFailures <= 1 || given.type !== "build" || given.place.isTry) return undefined;
  const news = asSeenBy(given, audience);
  const result = news.build.end?.result;
  if (result === undefined || !isVerdict(result)) return undefined;
  return {
    events: new Set(eventsPastThreshold(news, result, audience.afterFailures, isAlerted())),
    heldBack: { events: new Set(eventsOf(news)), because: isRed(result) ? "too-few" : "problem-untold" },
  };
}

/** Why a destination would not hear this, whatever it had subscribed to. */
export function silenceOf(
  topic: Topic,
  { mutes }: Destination,
  audience: Audience,
  now: number,
): SilenceReason | undefined {
  const { news, builders } = topic;
  if (!isCovered(topic, audience)) {
    const isTry = news.type === "build" && news.place.isTry;
    return isTry && isCovered(topic, { ...audience, tryBuilds: true }) ? "try-build" : "filtered";
  }
  const builder = news.type === "build" || news.type === "stuck" ? builders[0] : undefined;
  return isMuted(mutes, news.server, builder, now) || isQuiet(audience.quietHours, now) ? "muted" : undefined;
}

/** All that a destination subscribes to, for all builders or for some. */
export function subscriptionsOf({ events, scopes = [] }: Destination): EventName[] {
  return [...events, ...scopes.flatMap((scope) => scope.events)];
}

export function wants(
  { events: general, scopes }: Destination,
  { news, builders }: Topic,
  events: Topic["events"],
): boolean {
  const isAmong = (event: EventName): boolean => events?.has(event) ?? true;
  const isInScope = (pattern: string): boolean =>
    news.type === "server" || builders.some(({ name }) => matchesName(pattern, news.server, name));
  return (
    general.some(isAmong) || (scopes?.some((scope) => scope.events.some(isAmong) && isInScope(scope.pattern)) ?? false)
  );
}

function isCovered({ news, builders }: Topic, audience: Audience): boolean {
  if (!coversServer(audience, news.server)) return false;
  if (news.type === "worker") return coversWorker(audience, news.server, builders);
  if (news.type === "change") {
    // A pull request's arrival is what `change` is for; only its builds are kept for those who ask.
    const { branch } = news.changes[0].commit;
    const place = { label: branch, branches: [branch.replace(/^refs\/heads\//, "")], isTry: false };
    return coversPlace(audience, place) && coversProject(audience, news.changes);
  }
  if (news.type !== "build" && news.type !== "stuck") return true;
  if (!builders.every((builder) => coversBuilder(audience, news.server, builder))) return false;
  if (news.type === "stuck") return !news.run || coversPlace(audience, news.run.place);
  return coversPlace(audience, news.place) && coversProject(audience, [...news.sources, ...builders]);
}

export function isInForce({ until }: Mute, now: number): boolean {
  return until === undefined || now < until;
}

/** News of no builder in particular is silenced only by a mute of everything. */
export function isMuted(mutes: readonly Mute[], server: string, builder: Builder | undefined, now: number): boolean {
  return mutes.some((mute) => isInForce(mute, now) && muteCovers(mute, server, builder));
}

export function isEverythingMuted(mutes: readonly Mute[], now: number): boolean {
  return mutes.some((mute) => isInForce(mute, now) && mute.pattern === undefined);
}

export function muteCovers({ pattern, isExact }: Mute, server: string, builder: Builder | undefined): boolean {
  if (pattern === undefined || builder === undefined) return pattern === undefined;
  return isExact
    ? [builder.name, `${server}/${builder.name}`].includes(pattern)
    : matchesName(pattern, server, builder.name);
}
