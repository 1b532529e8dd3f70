import QuickLRU from "quick-lru";
import type { Chat } from "../chats/chat.ts";
import type { Audience } from "../model/audience.ts";
import type { BuildNews, FarmNews } from "../model/news.ts";
import type { Destination } from "../model/records.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Store } from "../store/store.ts";
import type { Fleet } from "../tracking/fleet.ts";
import { Triage } from "../triage/triage.ts";
import { Backlog, canBeSummarised } from "./backlog.ts";
import { Courier, type Depot } from "./courier.ts";
import { decide, isInForce, topicOf } from "./decide.ts";
import { Destinations, destinationKey, type Whereabouts } from "./destinations.ts";
import { Outbox, type Queued } from "./outbox.ts";
import { watcherAt } from "./word-news.ts";

/** A forced build can be over before its watch begins. This many finishes are remembered, so as not to tell one twice. */
const FINISHES_REMEMBERED = 500;

export interface AnnouncerSetup {
  readonly chats: readonly Chat[];
  readonly fleet: Fleet;
  readonly queueLimit: number;
  readonly mergeWindowMs: number;
  readonly summariseAfterMs: number;
}

/** Takes news, works out who hears it, and queues it for them. */
export class Announcer {
  readonly destinations: Destinations;
  readonly #setup: AnnouncerSetup;
  readonly #depot: Depot;
  readonly #triage: Triage;
  readonly #couriers = new Map<string, Courier>();
  readonly #toldOfFinish = new QuickLRU<string, readonly string[]>({ maxSize: FINISHES_REMEMBERED });

  constructor(setup: AnnouncerSetup, store: Store, runtime: Runtime) {
    const { fleet, mergeWindowMs, summariseAfterMs } = setup;
    const outbox = new Outbox(store.outbox);
    this.destinations = new Destinations(store.destinations);
    const backlog = new Backlog(this.destinations, outbox, fleet);
    this.#setup = setup;
    this.#depot = {
      destinations: this.destinations,
      outbox,
      backlog,
      writer: store.writer,
      refusals: new QuickLRU({ maxSize: 1000 }),
      mergeWindowMs,
      summariseAfterMs,
      runtime,
    };
    this.#triage = new Triage(fleet, runtime);
  }

  /** Turns the config's events on, and takes up what was left in the outbox. */
  start(): void {
    for (const chat of this.#setup.chats)
      for (const address of chat.standingAddresses()) this.welcome({ chat: chat.name, address });
    for (const destination of this.destinations.all()) this.#wake(destination);
  }

  /** Turns on the events that the config gives a place. */
  welcome(where: Whereabouts): void {
    this.#wake(this.destinations.subscribe(where, this.#audienceAt(where)?.notifyEvents ?? []));
  }

  publish(news: FarmNews, isStale = false): void {
    const { outbox, backlog } = this.#depot;
    const topic = topicOf(news, this.#setup.fleet.buildersIn(news));
    const finish =
      news.type === "build" && news.build.end ? `${news.server} ${news.build.id} ${news.build.startedAt}` : undefined;
    const toldBefore = finish === undefined ? undefined : this.#toldOfFinish.get(finish);
    const recipients: string[] = [];
    const audiences = new Set<Audience>();

    for (const destination of this.destinations.all()) {
      const { key } = destination;
      const audience = this.#audienceAt(destination);
      if (!audience || toldBefore?.includes(key)) continue;
      if (!watcherAt(news, key) && (toldBefore || !decide(topic, destination, audience, news.at).tell)) continue;

      const isFull = outbox.queueOf(key).length >= this.#setup.queueLimit;
      if (isFull) backlog.trim(key);
      if (canBeSummarised(news, key) && (isStale || isFull || destination.behindSince !== undefined)) {
        backlog.fallBehind(key, news.at);
      } else {
        recipients.push(key);
        audiences.add(audience);
      }
      this.#wake(destination);
    }

    if (finish) this.#toldOfFinish.set(finish, [...(toldBefore ?? []), ...recipients]);
    if (recipients.length === 0) return;
    const queued = outbox.add(news, recipients);
    if (news.type === "build") void this.#lookInto(queued, news, [...audiences]);
  }

  /** Drops what is queued for a place but would no longer be told there, after a `mute`, `notify off` or `leave`. */
  reconsider(where: Whereabouts): void {
    const destination = this.destinations.at(where);
    const audience = this.#audienceAt(where);
    const now = this.#depot.runtime.clock.now();
    const isDeaf =
      !audience ||
      destination.events.length === 0 ||
      destination.mutes.some((mute) => !mute.pattern && isInForce(mute, now));
    if (isDeaf && destination.behindSince !== undefined) this.destinations.update(where, { behindSince: undefined });
    this.#depot.outbox.remove(destination.key, ({ news }) => {
      if (!audience) return true;
      if (news.type === "summary") return isDeaf;
      const topic = topicOf(news, this.#setup.fleet.buildersIn(news));
      return !watcherAt(news, destination.key) && !decide(topic, destination, audience, now).tell;
    });
  }

  /** Forgets the destinations that hear nothing, and old news for places where the bot no longer is. */
  forgetBefore(time: number): void {
    const { outbox, runtime } = this.#depot;
    const watches = this.#setup.fleet.followers.flatMap(({ watches }) => watches.all());
    const watching = new Set(watches.flatMap(({ watchers }) => watchers.map(({ destination }) => destination)));
    for (const destination of this.destinations.all()) {
      const { key, events, mutes } = destination;
      if (!this.#audienceAt(destination)) outbox.remove(key, ({ news }) => news.at < time);
      const isInUse = events.length > 0 || watching.has(key) || outbox.queueOf(key).length > 0;
      if (!isInUse && !mutes.some((mute) => isInForce(mute, runtime.clock.now()))) this.destinations.delete(key);
    }
  }

  async #lookInto(queued: Queued, news: BuildNews, audiences: readonly Audience[]): Promise<void> {
    const inquiry = this.#triage.inquire(news, audiences);
    if (!inquiry) return;
    queued.isHeld = true;
    this.#depot.outbox.amend(queued, { ...news, findings: await inquiry });
    queued.isHeld = false;
    for (const key of queued.waiting) this.#couriers.get(key)?.wake();
  }

  #chatOf(where: Whereabouts): Chat | undefined {
    return this.#setup.chats.find(({ name }) => name === where.chat);
  }

  #audienceAt(where: Whereabouts): Audience | undefined {
    return this.#chatOf(where)?.audienceAt(where.address);
  }

  #wake(destination: Destination): void {
    const working = this.#couriers.get(destination.key);
    working?.wake();
    const chat = working ? undefined : this.#chatOf(destination);
    if (!chat) return;
    const courier = new Courier(destination, chat, this.#depot);
    this.#couriers.set(destination.key, courier);
    queueMicrotask(() => void courier.run(() => this.#couriers.delete(destinationKey(destination))));
  }
}
