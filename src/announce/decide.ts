import {
  type Audience,
  coversBuilder,
  coversPlace,
  coversProject,
  coversServer,
  coversWorker,
} from "../model/audience.ts";
import type { SilenceReason } from "../model/decision.ts";
import { type EventName, TRANSITION_EVENTS } from "../model/event.ts";
import type { Builder } from "../model/farm.ts";
import { matchesName } from "../model/glob.ts";
import { type BuildNews, eventsOf, type FarmNews, foundEvents } from "../model/news.ts";
import type { Destination, Mute } from "../model/records.ts";
import { withPatience } from "./failure-threshold.ts";

/** A piece of news, with what is the same for every destination worked out once. */
interface Topic {
  readonly news: FarmNews;
  /** Whoever subscribes to one of these wants it. Undefined for news that goes with any subscription. */
  readonly events: ReadonlySet<EventName> | undefined;
  /** Those that it would have if its lane were not flapping. */
  readonly hushed?: ReadonlySet<EventName>;
  readonly builders: readonly Builder[];
  /** The build has been decided on without its findings, and only what they add is at issue. */
  readonly isSecondLook?: true;
}

type Decision = { readonly tell: true } | { readonly tell: false; readonly because: SilenceReason };

export function topicOf(news: FarmNews, builders: readonly Builder[]): Topic {
  if (news.type === "server") return { news, builders, events: undefined };
  if (news.type === "request") return { news, builders, events: new Set() };
  if (news.type !== "build") return { news, builders, events: new Set([news.type]) };
  const events = eventsOf(news);
  if (!news.flapping) return { news, builders, events: new Set(events) };
  // Whoever would miss a transition while a lane flaps hears when that begins and ends.
  if (news.flapping.phase !== "continues")
    return { news, builders, events: new Set([...events, ...TRANSITION_EVENTS]) };
  return { news, builders, events: new Set(events), hushed: new Set(eventsOf({ ...news, flapping: undefined })) };
}

export function topicOfFindings(news: BuildNews, builders: readonly Builder[]): Topic {
  const hushed = new Set(foundEvents({ ...news, flapping: undefined }));
  return { news, builders, events: new Set(foundEvents(news)), hushed, isSecondLook: true };
}

/** Whether a destination is told because of its subscriptions. What somebody there watches is told regardless. */
export function decide(topic: Topic, destination: Destination, audience: Audience, now: number): Decision {
  const patience = withPatience(topic, destination, audience);
  const { events, hushed } = patience ?? topic;
  const because = patience?.because ?? "flapping";
  const isWanted = wants(destination, topic, events);
  if (!isWanted && !(hushed && wants(destination, topic, hushed))) return { tell: false, because: "not-subscribed" };
  const silence = silenceOf(topic, destination, audience, now) ?? (isWanted ? undefined : because);
  return silence ? { tell: false, because: silence } : { tell: true };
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
  return isMuted(mutes, news.server, news.type === "build" ? builders[0] : undefined, now) ? "muted" : undefined;
}

/** All that a destination subscribes to, for all builders or for some. */
export function subscriptionsOf({ events, scopes = [] }: Destination): EventName[] {
  return [...events, ...scopes.flatMap((scope) => scope.events)];
}

function wants({ events: general, scopes }: Destination, { news, builders }: Topic, events: Topic["events"]): boolean {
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
  if (news.type !== "build") return true;
  if (!builders.every((builder) => coversBuilder(audience, news.server, builder))) return false;
  return coversPlace(audience, news.place) && coversProject(audience, news.sources);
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
