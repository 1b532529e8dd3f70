import QuickLRU from "quick-lru";
import type { Chat } from "../chats/chat.ts";
import type { Audience } from "../model/audience.ts";
import type { EventName } from "../model/event.ts";
import type { FarmNews, News } from "../model/news.ts";
import type { Person } from "../model/people.ts";
import type { Destination } from "../model/records.ts";
import { DAY_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Store } from "../store/store.ts";
import type { Tracker } from "../tracking/tracker.ts";
import { Backlog } from "./backlog.ts";
import { Callouts } from "./callouts.ts";
import { decide, isInForce, silenceOf, subscriptionsOf, topicOf } from "./decide.ts";
import { Journal } from "./delivery-log.ts";
import type { Depot, Pacing } from "./depot.ts";
import { type ChatAddress, Destinations } from "./destinations.ts";
import { queueDueDigests, runDigests } from "./digests.ts";
import { Newsroom } from "./newsroom.ts";
import { Outbox } from "./outbox.ts";
import { People } from "./people.ts";
import { calloutsAt, watcherAt } from "./recipient.ts";
import { Roll } from "./roll.ts";
import { Sender } from "./sender.ts";

/** Somebody who cannot be reached for this long has found out by other means. */
const PRIVATE_NEWS_KEPT_MS = 3 * DAY_MS;

interface AnnouncerSetup {
  readonly tracker: Tracker;
  pacing(): Pacing;
}

/** The destinations, what each subscribes to, and the couriers that serve them. */
export class Announcer {
  readonly destinations: Destinations;
  readonly people: People;
  readonly journal: Journal;
  readonly outbox: Outbox;
  readonly roll = new Roll();
  readonly newsroom: Newsroom;
  readonly callouts: Callouts;
  readonly #depot: Depot;
  readonly #senders = new Map<string, Sender>();

  constructor(setup: AnnouncerSetup, store: Store, runtime: Runtime) {
    const [destinations, outbox] = [new Destinations(store.destinations), new Outbox(store.outbox)];
    const journal = new Journal(store.rulings);
    const backlog = new Backlog({ destinations, outbox, journal, tracker: setup.tracker });
    const wake = (key: string): void => this.#wake(key);
    this.#depot = {
      ...setup,
      roll: this.roll,
      destinations,
      outbox,
      backlog,
      journal,
      writer: store.writer,
      refusals: new QuickLRU({ maxSize: 1000 }),
      runtime,
      wake,
    };
    this.destinations = destinations;
    this.outbox = outbox;
    this.journal = journal;
    this.people = new People(store.preferences);
    this.callouts = new Callouts(this.people, store.summonses, this.#depot);
    this.newsroom = new Newsroom(this.#depot, this.callouts);
    void runDigests(this.#depot);
  }

  /** Turns the config's events on, and takes up what waits in the outbox. Call it again when the config changes. */
  configure(chats: readonly Chat[], people: readonly Person[]): void {
    this.roll.set(chats);
    this.people.set(people);
    for (const chat of chats) {
      for (const address of chat.standingAddresses()) {
        const where = { chat: chat.name, address };
        if (chat.isOneWay) this.destinations.update(where, { events: [] });
        this.welcome(where);
      }
    }
    for (const { key } of this.destinations.all()) this.#wake(key);
    queueDueDigests(this.#depot);
  }

  /** Turns on the events that the config gives a place. */
  welcome(where: ChatAddress): void {
    this.#wake(this.destinations.subscribe(where, this.roll.audienceAt(where)?.notifyEvents ?? []).key);
  }

  isAnybodySubscribed(event: EventName): boolean {
    return this.destinations.all().some((one) => one.events.includes(event) && this.roll.audienceAt(one));
  }

  /** Drops what is queued for a place but would no longer be told there, after a `mute`, `notify off` or `leave`. */
  reconsider(where: ChatAddress): void {
    const destination = this.destinations.at(where);
    const audience = this.roll.audienceAt(where);
    const now = this.#depot.runtime.clock.now();
    const isMuted = destination.mutes.some((mute) => !mute.pattern && isInForce(mute, now));
    const isDeaf = !audience || isMuted || subscriptionsOf(destination).length === 0;
    if (isDeaf && destination.behindSince !== undefined) this.destinations.update(where, { behindSince: undefined });
    const isUnwanted = (news: News): boolean => {
      if (!audience) return true;
      if (news.type === "summary" || news.type === "digest") return news.type === "summary" ? isDeaf : isMuted;
      return !this.#isStillDue(news, destination, audience, now);
    };
    for (const { news } of this.outbox.remove(destination.key, ({ news }) => isUnwanted(news))) {
      this.journal.note(news, { withdrawn: [destination.key] });
    }
  }

  /** Forgets the destinations that hear nothing, and old news for places where the bot no longer is. */
  forgetBefore(time: number): void {
    const now = this.#depot.runtime.clock.now();
    const watches = this.#depot.tracker.followers.flatMap(({ watches }) => watches.all());
    const watching = new Set(watches.flatMap(({ watchers }) => watchers.map(({ destination }) => destination)));
    for (const destination of this.destinations.all()) {
      const { key, mutes, digested } = destination;
      const isGone = !this.roll.audienceAt(destination);
      const isOld = (news: News): boolean =>
        isGone
          ? news.at < time
          : news.at < now - PRIVATE_NEWS_KEPT_MS && calloutsAt(news, key).some((one) => one.isPrivate);
      this.outbox.remove(key, ({ news }) => isOld(news));
      const isInUse =
        subscriptionsOf(destination).length > 0 || watching.has(key) || this.outbox.queueOf(key).length > 0;
      const isKept = isInUse || (digested !== undefined && !isGone) || mutes.some((mute) => isInForce(mute, now));
      if (!isKept) this.destinations.delete(key);
    }
    this.journal.forgetBefore(time);
    this.callouts.forgetBefore(time);
  }

  /** A server's database was replaced, so its build numbers mean other builds now. */
  forgetServer(server: string): void {
    this.newsroom.abandon(server);
    this.journal.forgetServer(server);
    this.callouts.forgetServer(server);
    for (const destination of this.destinations.all().filter(({ alarms }) => alarms?.length)) {
      const alarms = destination.alarms?.filter((alarm) => !alarm.startsWith(`${server} `));
      this.destinations.update(destination, { alarms });
    }
  }

  #isStillDue(news: FarmNews, destination: Destination, audience: Audience, now: number): boolean {
    if (watcherAt(news, destination.key)) return true;
    const topic = topicOf(news, this.#depot.tracker.buildersIn(news));
    if (calloutsAt(news, destination.key).length > 0) return silenceOf(topic, destination, audience, now) !== "muted";
    // Queueing it may have raised or cleared an alarm, so it counts if it would be told at once or after waiting.
    const atOnce = decide(topic, destination, { ...audience, afterFailures: 1 }, now);
    return atOnce.tell || decide(topic, { ...destination, alarms: [] }, audience, now).tell;
  }

  #wake(key: string): void {
    const working = this.#senders.get(key);
    working?.wake();
    const destination = working ? undefined : this.destinations.get(key);
    if (!destination || !this.roll.chatOf(destination)) return;
    const courier = new Sender(destination, this.#depot);
    this.#senders.set(key, courier);
    queueMicrotask(() => void courier.run(() => this.#senders.delete(key)));
  }
}
