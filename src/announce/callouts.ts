import type { ChatRegistry } from "../chats/chat-registry.ts";
import type { DeliveryRecord } from "../model/delivery.ts";
import type { Commit } from "../model/farm.ts";
import { type BuildNews, eventsOf } from "../model/news.ts";
import { addressIn, type Callout, type ContactMethod } from "../model/people.ts";
import { addressOfKey, type ChatAddress, destinationKey } from "../model/records.ts";
import { isRed } from "../model/result.ts";
import type { Tracker } from "../tracking/tracker.ts";
import { authorName } from "../wording/phrases.ts";
import { silenceOf, subscriptionsOf, topicOf } from "./decide.ts";
import { type DeliveryLog, refOf } from "./delivery-log.ts";
import type { Destinations } from "./destinations.ts";
import { failuresInARow } from "./failure-threshold.ts";
import { handleIn, type People } from "./people.ts";

interface CalloutParts {
  readonly tracker: Tracker;
  readonly chats: ChatRegistry;
  readonly destinations: Destinations;
  readonly people: People;
  readonly log: DeliveryLog;
}

/**
 * Decides who is called, and where. The authors of a build's suspects are called once for each break, and once more
 * when it is fixed. The owner of a try build is told of it in private. Who the suspects are, and whether there are too
 * many to name, has been settled by `incidents/`; this matches them with `people`, and with the ways that each has chosen.
 * Somebody who watches a build is not called: the line is addressed to them when it is worded.
 */
export class Callouts {
  readonly #parts: CalloutParts;

  constructor(parts: CalloutParts) {
    this.#parts = parts;
  }

  /**
   * `hearers` are the destinations that are told of the build anyway. Stale news is summarised in channels, so it calls
   * people only in private, and only to a break that lasts. `called` is for the `DeliveryLog`.
   */
  make(
    news: BuildNews,
    hearers: readonly string[],
    isStale: boolean,
  ): Pick<DeliveryRecord, "called"> & { callouts: Callout[] } {
    const suitsAge = ({ isPrivate }: Callout): boolean => isPrivate || !isStale;
    const suspects = isStale && !this.#isStillRed(news) ? [] : this.#suspects(news, hearers).filter(suitsAge);
    const all = [
      ...suspects,
      ...(news.fixes ?? []).flatMap((incident) => this.#calledBefore(news, incident)),
      ...distinctAuthors(news.findings?.owners ?? []).flatMap((owner) => this.#calloutsFor(news, owner, "owner", [])),
    ].filter(suitsAge);
    for (const { destination } of all) this.#parts.destinations.ensure(addressOfKey(destination));
    const callouts = [...new Map(all.toReversed().map((one) => [`${one.destination} ${one.handle}`, one])).values()];
    const id = news.incident?.ids.at(-1);
    const inPrivate = suspects.filter(({ isPrivate }) => isPrivate);
    const { log } = this.#parts;
    if (id && inPrivate.length > 0)
      log.noteIncident({ ...log.ofIncident(id), called: [...log.ofIncident(id).called, ...inPrivate] });
    const incident = news.blame?.since ?? news.build.number;
    return { callouts, called: suspects.length > 0 ? { incident, callouts: suspects } : undefined };
  }

  /** Each place where the authors of some commits can be called. Whoever let in a stranger's commit answers for it too. */
  toAuthorsOf(news: BuildNews, commits: readonly Commit[], hearers: readonly string[]): Callout[] {
    const { people, destinations } = this.#parts;
    const answerFor = ({ author, committer }: Commit): string[] =>
      committer && !people.authorOf(author) && people.authorOf(committer) ? [author, committer] : [author];
    const all = distinctAuthors(
      commits.flatMap((commit) => answerFor({ ...commit, author: people.authorIn(commit) })),
    ).flatMap((author) => this.#calloutsFor(news, author, "suspect", hearers));
    for (const { destination } of all) destinations.ensure(addressOfKey(destination));
    return all;
  }

  #isStillRed(news: BuildNews): boolean {
    const lane = this.#parts.tracker.laneOf(news);
    return lane !== undefined && isRed(lane.verdict) && lane.streak.firstNumber <= news.build.number;
  }

  #suspects(news: BuildNews, hearers: readonly string[]): Callout[] {
    const { log, destinations } = this.#parts;
    const { since, suspects = [], via = [] } = news.blame ?? {};
    const { ids = [], cleared = [], isClaimed } = news.incident ?? {};
    const commits = isClaimed ? [] : suspects.filter(({ revision }) => !cleared.includes(revision));
    const calledToChildren = via.flatMap((laneBreak) => log.calledTo({ server: news.server, ...laneBreak }));
    // An incident calls people in its own line in a channel that hears it, and reaches each only once in private.
    const hearsIncidents = (key: string): boolean =>
      ids.length > 0 && subscriptionsOf(destinations.at(addressOfKey(key))).includes("incident");
    const isOfNewest = (callout: Callout): boolean => isAmong(log.ofIncident(ids.at(-1) ?? 0).called, callout);
    const reachable = this.toAuthorsOf(
      news,
      commits,
      hearers.filter((key) => !hearsIncidents(key)),
    ).filter((callout) => !isAmong(calledToChildren, callout) && !(callout.isPrivate && isOfNewest(callout)));
    if (since === undefined) return reachable;
    const unheard = reachable.filter((callout) => this.#wasKeptFrom(callout, news));
    const called = unheard.length > 0 ? log.calledTo(refOf(news, since)) : [];
    return unheard.filter((callout) => !isAmong(called, callout));
  }

  /** Whether this is where a destination first hears of an earlier break, which flapping or `afterFailures` kept back. */
  #wasKeptFrom({ destination, isPrivate }: Callout, news: BuildNews): boolean {
    if (news.flapping?.phase === "settled") return true;
    const afterFailures = this.#parts.chats.audienceAt(addressOfKey(destination))?.afterFailures ?? 1;
    return !isPrivate && afterFailures > 1 && failuresInARow(news) === afterFailures;
  }

  /** Those who were called to a break, and still want to hear that it is fixed. */
  #calledBefore(news: BuildNews, incident: number): Callout[] {
    const { people, log } = this.#parts;
    const stillWants = ({ person: name }: Callout): boolean => {
      const person = name === undefined ? undefined : people.named(name);
      return name === undefined || (person !== undefined && people.waysOf(person).length > 0);
    };
    return log
      .calledTo(refOf(news, incident))
      .filter((callout) => stillWants(callout) && this.#passesFilters(news, addressOfKey(callout.destination), false))
      .map((callout) => ({ ...callout, why: "fixed" }));
  }

  /** Each place where an author can be called. Somebody who is not in `people` can only get mail. */
  #calloutsFor(news: BuildNews, author: string, why: Callout["why"], hearers: readonly string[]): Callout[] {
    const { chats, people } = this.#parts;
    const person = people.authorOf(author);
    const chosen: readonly ContactMethod[] = person ? people.waysOf(person) : ["mail"];
    // A try build is nobody else's business.
    const ways = why === "owner" ? chosen.map((way) => (way === "ping" ? "private" : way)) : chosen;
    const who = { name: person?.name ?? authorName(author), person: person?.name, why };

    return chats.all().flatMap((chat): Callout[] => {
      const { directory } = chat;
      const handle = (person && handleIn(chat, person)) ?? (directory?.isMail ? addressIn(author) : undefined);
      if (!directory || handle === undefined) return [];
      // Somebody else's private chat is no place to call them.
      const isChannel = (where: ChatAddress): boolean =>
        where.chat === chat.name && !directory.isPrivate?.(where.address);
      const channels =
        !directory.isMail && ways.includes("ping") ? hearers.filter((key) => isChannel(addressOfKey(key))) : [];
      const pings = channels.map((destination) => ({ ...who, destination, handle, isPrivate: false }));

      const address = person ? directory.addressOf(handle) : directory.addressOfStranger?.(handle);
      if (address === undefined || !ways.includes(directory.isMail ? "mail" : "private")) return pings;
      const wanted = why === "suspect" ? (directory.events ?? []) : [];
      const isWanted = wanted.length === 0 || eventsOf(news).some((event) => wanted.includes(event));
      const where = { chat: chat.name, address };
      if (!isWanted || !this.#passesFilters(news, where, why === "owner")) return pings;
      return [{ ...who, destination: destinationKey(where), handle, isPrivate: true }, ...pings];
    });
  }

  /** Whether a destination's filters and mutes let the build through. It needs no subscription. */
  #passesFilters(news: BuildNews, where: ChatAddress, isOwnTry: boolean): boolean {
    const { chats, destinations, tracker } = this.#parts;
    const given = chats.audienceAt(where);
    const audience = given && isOwnTry ? { ...given, tryBuilds: true, branches: [] } : given;
    const topic = topicOf(news, tracker.buildersIn(news));
    return audience !== undefined && !silenceOf(topic, destinations.at(where), audience, news.at);
  }
}

export function isAmong(callouts: readonly Callout[], one: Callout): boolean {
  return callouts.some(({ destination, handle }) => destination === one.destination && handle === one.handle);
}

function distinctAuthors(authors: readonly string[]): string[] {
  return [...new Map(authors.map((author) => [addressIn(author), author])).values()];
}
