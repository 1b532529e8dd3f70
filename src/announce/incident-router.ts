import type { ChatRegistry } from "../chats/chat-registry.ts";
import type { Ledger } from "../incidents/ledger.ts";
import type { Audience } from "../model/audience.ts";
import type { IncidentDeliveries } from "../model/delivery.ts";
import type { BuildNews, IncidentNews } from "../model/news.ts";
import type { Callout } from "../model/people.ts";
import type { IncidentUpdate } from "../model/pipeline.ts";
import type { Destination } from "../model/records.ts";
import { addressOfKey } from "../model/records.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Callouts } from "./callouts.ts";
import { isAmong } from "./callouts.ts";
import { silenceOf, subscriptionsOf, topicOf, wants } from "./decide.ts";
import type { DeliveryLog } from "./delivery-log.ts";
import type { Destinations } from "./destinations.ts";
import type { Summaries } from "./summaries.ts";

interface Parts {
  readonly tracker: Tracker;
  readonly ledger: Ledger;
  readonly chats: ChatRegistry;
  readonly destinations: Destinations;
  readonly log: DeliveryLog;
  readonly callouts: Callouts;
  readonly summaries: Summaries;
  queue(news: IncidentNews, keys: readonly string[]): void;
}

const INCIDENT = new Set(["incident"] as const);

/**
 * Decides who hears of an incident. A destination hears that one has opened when the first builder that it follows joins
 * it, and from then on it hears what becomes of it. Each suspect is called once in each place.
 */
export class IncidentRouter {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  route({ news, isNewBreak, isStale = false, askedAt }: IncidentUpdate): void {
    const { destinations, log } = this.#parts;
    const { hearers, firsts } = log.ofIncident(news.incident.id);
    const byFirst = new Map<BuildNews, string[]>();
    for (const [key, index] of Object.entries(hearers)) {
      const first = firsts[index];
      if (
        first &&
        key !== askedAt &&
        this.#audienceFor(destinations.get(key), first, news.at) &&
        this.#shows(news, key)
      )
        byFirst.set(first, [...(byFirst.get(first) ?? []), key]);
    }
    if (askedAt) byFirst.set(news.first, [...(byFirst.get(news.first) ?? []), askedAt]);
    for (const [first, keys] of byFirst) this.#tell({ ...news, first }, keys, isStale);

    const { build } = news;
    const newcomers =
      build && isNewBreak
        ? destinations.all().filter((one) => !(one.key in hearers) && this.#audienceFor(one, build, news.at))
        : [];
    if (!build || newcomers.length === 0) return;
    const keys = newcomers.map(({ key }) => key);
    this.addHearers(news.incident.id, build, keys);
    this.#tell({ ...news, change: { kind: "opened" }, first: build }, keys, isStale);
  }

  addHearers(id: number, first: BuildNews, keys: readonly string[]): void {
    const { log } = this.#parts;
    const record = log.ofIncident(id);
    const added = Object.fromEntries(keys.map((key) => [key, record.firsts.length]));
    log.noteIncident({
      ...record,
      hearers: { ...added, ...record.hearers },
      firsts: [...record.firsts, { ...first, watchers: [] }],
    });
  }

  /** Reminds each destination once of an incident that nobody has claimed or fixed within its `remindAfter`. */
  remind(now: number): void {
    const { ledger, destinations, log } = this.#parts;
    for (const incident of ledger.open().filter(({ claim, fix }) => !claim && !fix)) {
      for (const [key, index] of Object.entries(log.ofIncident(incident.id).hearers)) {
        const record = log.ofIncident(incident.id);
        const first = record.firsts[index] ?? incident.first;
        const afterMs = record.reminded.includes(key)
          ? 0
          : this.#audienceFor(destinations.get(key), first, now)?.remindAfter;
        if (!afterMs || now - incident.openedAt < afterMs) continue;
        log.noteIncident({ ...record, reminded: [...record.reminded, key] });
        const state = ledger.stateOf(incident);
        this.#tell(
          { type: "incident", server: first.server, at: now, change: { kind: "reminder" }, incident: state, first },
          [key],
          false,
        );
      }
    }
  }

  /** Undefined unless the destination subscribes to incidents, follows this build, and is not muted for it. */
  #audienceFor(destination: Destination | undefined, build: BuildNews, now: number): Audience | undefined {
    const { tracker, chats } = this.#parts;
    if (!destination || !subscriptionsOf(destination).includes("incident")) return undefined;
    const audience = chats.audienceAt(destination);
    const topic = topicOf(build, tracker.buildersIn(build));
    return audience && wants(destination, topic, INCIDENT) && !silenceOf(topic, destination, audience, now)
      ? audience
      : undefined;
  }

  /** A change with no line is only for a chat that edits, and only while the incident's message is still kept. */
  #shows({ change, incident }: IncidentNews, key: string): boolean {
    if (change.kind !== "changed") return true;
    return incident.closedAt === undefined && this.#parts.chats.chatOf(addressOfKey(key))?.editsPosts === true;
  }

  #tell(news: IncidentNews, keys: readonly string[], isStale: boolean): void {
    const { destinations, summaries, log, queue } = this.#parts;
    const isBehind = (key: string): boolean =>
      news.change.kind === "changed"
        ? isStale || destinations.get(key)?.behindSince !== undefined
        : summaries.divertIfBehind(news, key, isStale);
    const hearers = keys.filter((key) => !isBehind(key));
    const record = log.ofIncident(news.incident.id);
    const callouts = hearers.length > 0 ? this.#calloutsOf(news, hearers, record) : [];
    const called = callouts.filter(({ why }) => why === "suspect");
    if (called.length > 0) log.noteIncident({ ...record, called: [...record.called, ...called] });
    const all = [...new Set([...hearers, ...callouts.map(({ destination }) => destination)])];
    if (all.length > 0) queue({ ...news, callouts }, all);
  }

  /** Private calls to suspects go with their builds, which reach people who follow no incident too. */
  #calloutsOf(
    { change, incident, first }: IncidentNews,
    hearers: readonly string[],
    { called }: IncidentDeliveries,
  ): Callout[] {
    const { callouts } = this.#parts;
    if (change.kind === "bisected")
      return change.outcome.kind === "proved" ? callouts.toAuthorsOf(first, [change.outcome.culprit], hearers) : [];
    if (incident.claim) return [];

    const pings = callouts.toAuthorsOf(first, incident.suspects, hearers).filter(({ isPrivate }) => !isPrivate);
    if (change.kind === "opened" || change.kind === "narrowed") return pings.filter((one) => !isAmong(called, one));
    const isFirstGoodNews =
      change.kind === "fixed" || (change.kind === "closed" && incident.members === 1 && !incident.lapsed);
    return isFirstGoodNews ? pings.filter((one) => isAmong(called, one)).map((one) => ({ ...one, why: "fixed" })) : [];
  }
}
