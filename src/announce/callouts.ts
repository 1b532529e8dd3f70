// Which people a build concerns, and where each of them is told.

import type { Chat } from "../chats/chat.ts";
import { type BuildNews, eventsOf } from "../model/news.ts";
import { addressIn, type Call, type Callout, type Summons, type Way } from "../model/people.ts";
import type { Records } from "../store/records.ts";
import { authorName } from "../wording/phrases.ts";
import { silenceOf, topicOf } from "./decide.ts";
import type { Depot } from "./depot.ts";
import type { ChatAddress } from "./destinations.ts";
import { failuresInARow } from "./failure-threshold.ts";
import { handleIn, type People } from "./people.ts";
import { isStillRed } from "./router.ts";

export class Callouts {
  readonly #people: People;
  readonly #summonses: Records<string, Summons>;
  readonly #depot: Depot;

  constructor(people: People, summonses: Records<string, Summons>, depot: Depot) {
    this.#people = people;
    this.#summonses = summonses;
    this.#depot = depot;
  }

  get canReachAnybody(): boolean {
    return !this.#people.isEmpty || this.#depot.roll.all().some(({ directory }) => directory?.addressOfStranger);
  }

  /**
   * `hearers` are the destinations that are told of the build anyway. Remembers who is to hear of the fix. Stale news
   * is summarised in channels, so it calls people only in private, and only to a break that lasts.
   */
  make(news: BuildNews, hearers: readonly string[], isStale: boolean): Callout[] {
    const { findings } = news;
    if (!findings) return [];
    const { owners = [], mends = [] } = findings;
    const calls = [
      ...(isStale && !isStillRed(news, this.#depot) ? [] : this.#summon(news, hearers)),
      ...mends.flatMap((number) => this.#recall(news, number)),
      ...this.#each(owners, (owner) => this.#reach(news, owner, "owner", [])),
    ].filter(({ isPrivate }) => isPrivate || !isStale);
    for (const { chat, address } of calls) this.#depot.destinations.ensure({ chat, address });
    const distinct = new Map(calls.toReversed().map((call) => [`${call.destination} ${call.handle}`, call]));
    return [...distinct.values()].map(({ destination, name, handle, isPrivate, why }) => ({
      destination,
      name,
      handle,
      isPrivate,
      why,
    }));
  }

  forgetServer(server: string): void {
    for (const { key } of this.#summonses.all()) if (key.startsWith(`${server} `)) this.#summonses.delete(key);
  }

  forgetBefore(time: number): void {
    for (const { key, at } of this.#summonses.all()) if (at < time) this.#summonses.delete(key);
  }

  #summon(news: BuildNews, hearers: readonly string[]): Call[] {
    const { blame } = news.findings ?? {};
    if (!blame) return [];
    const key = summonsKey(news, blame.since ?? news.build.number);
    const called = this.#summonses.get(key)?.callouts ?? [];
    const isFirstWord = (call: Call): boolean =>
      (blame.since === undefined || this.#wasKeptFrom(call, news)) &&
      !called.some(({ destination, handle }) => destination === call.destination && handle === call.handle);
    const authors = blame.suspects.map(({ author }) => author);
    const calls = this.#each(authors, (author) => this.#reach(news, author, "suspect", hearers)).filter(isFirstWord);
    if (calls.length > 0) this.#summonses.put({ key, at: news.at, callouts: [...called, ...calls] });
    return calls;
  }

  /** Whether this is where a place first hears of an earlier break, which flapping or `afterFailures` kept back. */
  #wasKeptFrom(call: Call, news: BuildNews): boolean {
    if (news.flapping?.phase === "settled") return true;
    const afterFailures = this.#depot.roll.audienceAt(call)?.afterFailures ?? 1;
    return !call.isPrivate && afterFailures > 1 && failuresInARow(news) === afterFailures;
  }

  #each(authors: readonly string[], reach: (author: string) => Call[]): Call[] {
    return [...new Map(authors.map((author) => [addressIn(author), author])).values()].flatMap(reach);
  }

  #reach(news: BuildNews, author: string, why: Callout["why"], hearers: readonly string[]): Call[] {
    const { roll, destinations } = this.#depot;
    const person = this.#people.authorOf(author);
    const chosen: readonly Way[] = person ? this.#people.waysOf(person) : ["mail"];
    // A try build is nobody else's business.
    const ways = why === "owner" ? chosen.map((way) => (way === "ping" ? "private" : way)) : chosen;
    const call = (where: ChatAddress, handle: string, isPrivate: boolean): Call => ({
      chat: where.chat,
      address: where.address,
      destination: destinations.at(where).key,
      person: person?.name,
      name: person?.name ?? authorName(author),
      handle,
      isPrivate,
      why,
    });

    return roll.all().flatMap((chat) => {
      const { directory } = chat;
      const isMail = directory?.key === "mail";
      const handle = (person && handleIn(chat, person)) ?? (isMail ? addressIn(author) : undefined);
      if (!directory || handle === undefined) return [];
      const address = person ? directory.addressOf(handle) : directory.addressOfStranger?.(handle);
      const where = address === undefined ? undefined : { chat: chat.name, address };
      const isWrittenTo = where && ways.includes(isMail ? "mail" : "private") && this.#mayWrite(news, chat, where, why);
      // Somebody else's private chat is no place to call them.
      const isShared = (one: ChatAddress): boolean => one.chat === chat.name && !directory.isPrivate?.(one.address);
      const heardAt = !isMail && ways.includes("ping") ? hearers.flatMap((key) => destinations.get(key) ?? []) : [];
      const pings = heardAt.filter(isShared).map((channel) => call(channel, handle, false));
      return isWrittenTo ? [call(where, handle, true), ...pings] : pings;
    });
  }

  #mayWrite(news: BuildNews, { directory }: Chat, where: ChatAddress, why: Callout["why"]): boolean {
    const wanted = why === "suspect" ? (directory?.events ?? []) : [];
    if (wanted.length > 0 && !eventsOf(news).some((event) => wanted.includes(event))) return false;
    return this.#isOpen(news, where, why === "owner");
  }

  #isOpen(news: BuildNews, where: ChatAddress, isOwnTry: boolean): boolean {
    const { roll, destinations, tracker } = this.#depot;
    const given = roll.audienceAt(where);
    const audience = given && isOwnTry ? { ...given, tryBuilds: true, branches: [] } : given;
    const topic = topicOf(news, tracker.buildersIn(news));
    return audience !== undefined && !silenceOf(topic, destinations.at(where), audience, news.at);
  }

  #recall(news: BuildNews, number: number): Call[] {
    const key = summonsKey(news, number);
    const calls = this.#summonses.get(key)?.callouts ?? [];
    this.#summonses.delete(key);
    const stillWants = ({ person: name }: Call): boolean => {
      const person = name === undefined ? undefined : this.#people.named(name);
      return name === undefined || (person !== undefined && this.#people.waysOf(person).length > 0);
    };
    return calls
      .filter((call) => stillWants(call) && this.#isOpen(news, call, false))
      .map((call) => ({ ...call, why: "fixed" }));
  }
}

function summonsKey({ server, builderId }: BuildNews, number: number): string {
  return `${server} ${builderId} #${number}`;
}
