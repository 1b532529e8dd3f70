import QuickLRU from "quick-lru";
import type { ChatRegistry } from "../chats/chat-registry.ts";
import type { Ledger } from "../incidents/ledger.ts";
import type { BuildNews, Digest, IncidentNews, News } from "../model/news.ts";
import { eventsOf } from "../model/news.ts";
import type { FindingsEvent, IncidentEvent, NewsEvent } from "../model/pipeline.ts";
import { addressOfKey, type ChatAddress } from "../model/records.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Store } from "../store/store.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Triage } from "../triage/triage.ts";
import { Callouts } from "./callouts.ts";
import { countEvents } from "./count-events.ts";
import { isEverythingMuted, subscriptionsOf } from "./decide.ts";
import { DeliveryLog, refOf } from "./delivery-log.ts";
import type { Destinations } from "./destinations.ts";
import { Digests } from "./digests.ts";
import { FollowUps } from "./follow-ups.ts";
import { forgetOldNews } from "./forget-old-news.ts";
import { IncidentRouter } from "./incident-router.ts";
import { Outbox, type Queued } from "./outbox.ts";
import type { People } from "./people.ts";
import { RevisionReader } from "./revision-reader.ts";
import { Router } from "./router.ts";
import { type Pacing, Sender, type SenderParts } from "./sender.ts";
import { Silences } from "./silences.ts";
import { Summaries } from "./summaries.ts";

interface AnnouncerSetup {
  readonly tracker: Tracker;
  readonly triage: Triage;
  readonly ledger: Ledger;
  readonly chats: ChatRegistry;
  readonly destinations: Destinations;
  readonly people: People;
  pacing(): Pacing;
}

/**
 * The fourth stage. It has the `Router` decide who hears each piece of news, puts the news into the `Outbox`, and keeps
 * a `Sender` running for each destination that has something waiting. A build is held for a moment, so that its findings
 * can join it; if it has gone out by then, they follow in a line of their own.
 */
export class Announcer {
  readonly deliveryLog: DeliveryLog;
  readonly outbox: Outbox;
  readonly silences: Silences;
  readonly #setup: AnnouncerSetup;
  readonly #runtime: Runtime;
  readonly #router: Router;
  readonly #incidents: IncidentRouter;
  readonly #digests: Digests;
  readonly #revisions: RevisionReader;
  readonly #followUps = new FollowUps();
  readonly #senderParts: SenderParts;
  readonly #senders = new Map<string, Sender>();

  constructor(setup: AnnouncerSetup, store: Store, runtime: Runtime) {
    const { tracker, triage, ledger, chats, destinations, people, pacing } = setup;
    const log = new DeliveryLog(store);
    const outbox = new Outbox(store.outbox, ({ news, merged }) => {
      if (merged.length > 0) log.note(news, { merged: [...merged] });
    });
    const wake = (key: string): void => this.#wake(key);
    const summaries = new Summaries({
      tracker,
      ledger,
      destinations,
      outbox,
      log,
      wake,
      queueLimit: () => pacing().queueLimit,
    });
    const callouts = new Callouts({ tracker, chats, destinations, people, log });
    const queue = (digest: Digest, key: string): void => {
      outbox.remove(key, ({ news }) => news.type === "digest");
      this.#queue(digest, [key]);
    };
    this.deliveryLog = log;
    this.outbox = outbox;
    this.#setup = setup;
    this.#runtime = runtime;
    this.#router = new Router({ tracker, chats, destinations, log, callouts, summaries });
    const queueIncident = (news: IncidentNews, keys: readonly string[]): void => {
      // Each piece of news of an incident shows how it stands, so an earlier one with no line of its own is outdated.
      for (const key of keys)
        outbox.remove(key, (queued) => isOutdatedBy(news, queued) && !outbox.sending.get(key)?.has(queued));
      this.#queue(news, keys);
    };
    const parts = { tracker, ledger, chats, destinations };
    this.#incidents = new IncidentRouter({ ...parts, log, callouts, summaries, queue: queueIncident });
    this.silences = new Silences({
      ...parts,
      incidents: this.#incidents,
      queue: (notice, key) => this.#queue(notice, [key]),
    });
    this.#digests = new Digests({ tracker, triage, ledger, chats, destinations, store, queue }, runtime);
    this.#revisions = new RevisionReader(tracker, runtime.clock);
    this.#senderParts = {
      chats,
      destinations,
      outbox,
      log,
      summaries,
      store,
      pacing,
      refusals: new QuickLRU({ maxSize: 1000 }),
    };
    void this.#digests.run();
    void this.#eachMinute(store);
  }

  take(event: IncidentEvent): void {
    if (event.type === "reset") {
      this.outbox.stopAwaiting(event.server);
      this.deliveryLog.forgetServer(event.server);
      return;
    }
    if (event.type === "incident") {
      const { server, incident, build } = event.news;
      if (event.isNewBreak && build && incident.members === 1)
        this.#runtime.meter?.count("events", { server, event: "incident" });
      this.#incidents.route(event);
      return;
    }
    if (event.type === "suspects") {
      const { callouts, queuedFor } = this.#router.routeSuspects(event.news);
      const news = { ...event.news, at: this.#runtime.clock.now(), callouts, isFollowUp: true } as const;
      if (queuedFor.length > 0) this.#queue(news, queuedFor);
      return;
    }
    if (this.#runtime.meter) countEvents(this.#runtime.meter, event);
    if (event.type === "news") this.#takeNews(event, event.awaitsFindings);
    else this.#takeFindings(event);
  }

  /** Turns the config's events on, and takes up what waits in the outbox. Call it whenever the chats have changed. */
  configure(): void {
    const { chats, destinations } = this.#setup;
    for (const chat of chats.all()) {
      for (const address of chat.standingAddresses()) {
        const where = { chat: chat.name, address };
        if (chat.isOneWay) destinations.update(where, { events: [] });
        this.applyConfiguredEvents(where);
      }
    }
    for (const { key } of destinations.all()) this.#wake(key);
    this.silences.review(this.#runtime.clock.now());
    this.#digests.queueDue();
  }

  /** Turns on the events that the config gives a place. */
  applyConfiguredEvents(where: ChatAddress): void {
    const { chats, destinations } = this.#setup;
    this.#wake(destinations.subscribe(where, chats.audienceAt(where)?.notifyEvents ?? []).key);
  }

  /** Drops what is queued for a place but would no longer be told there, after a `mute`, `notify off` or `leave`. */
  reconsider(where: ChatAddress): void {
    const { chats, destinations } = this.#setup;
    const destination = destinations.at(where);
    const audience = chats.audienceAt(where);
    const now = this.#runtime.clock.now();
    const isAllMuted = isEverythingMuted(destination.mutes, now);
    const hearsNothing = !audience || isAllMuted || subscriptionsOf(destination).length === 0;
    const isUnwanted = ({ news }: Queued): boolean => {
      if (!audience || news.type === "summary" || news.type === "notice") return hearsNothing;
      if (news.type === "incident")
        return news.change.kind !== "bisected" && (isAllMuted || !subscriptionsOf(destination).includes("incident"));
      return news.type === "digest" ? isAllMuted : !this.#router.isStillDue(news, destination, audience, now);
    };
    this.#senderParts.store.writer.transaction(() => {
      if (hearsNothing && destination.behindSince)
        destinations.update(where, { behindSince: undefined, missed: undefined });
      for (const { news } of this.outbox.remove(destination.key, isUnwanted)) {
        this.deliveryLog.note(news, { outcomes: { withdrawn: [destination.key] } });
      }
    });
  }

  forgetBefore(time: number): void {
    const { outbox, deliveryLog: log } = this;
    const reconsider = (where: ChatAddress): void => this.reconsider(where);
    forgetOldNews({ ...this.#setup, outbox, log, reconsider }, time, this.#runtime.clock.now());
  }

  async #eachMinute(store: Store): Promise<void> {
    const { clock, signal } = this.#runtime;
    for (;;) {
      await clock.sleep(MINUTE_MS - (clock.now() % MINUTE_MS), signal);
      if (signal.aborted) return;
      store.attempt("mutes and quiet hours", null, () => this.silences.review(clock.now()));
      store.attempt("reminders", null, () => this.#incidents.remind(clock.now()));
    }
  }

  #takeNews({ news, isStale }: NewsEvent, awaitsFindings: boolean): void {
    const { pacing } = this.#setup;
    // A mute that lasts until the fix must not hide the fix.
    if (news.type === "build" && eventsOf(news).includes("recovery")) this.silences.review(news.at);
    const { queuedFor, needsRevisions } = this.#router.route(
      news,
      isStale,
      awaitsFindings ? "before-findings" : "only",
    );
    if (queuedFor.length === 0 && !awaitsFindings) return;
    const queued = this.#queue(news, queuedFor);
    if (news.type !== "build") return;
    queued.heldUntil = news.at + pacing().triage.waitMs;
    if (awaitsFindings) this.outbox.awaitFindings(queued, refOf(news));
    if (needsRevisions) void this.#addRevisions(queued, news);
  }

  #takeFindings({ news: found, isStale }: FindingsEvent): void {
    const queued = this.outbox.takeAwaiting(found);
    const now = this.#runtime.clock.now();
    const wasHeldForIncident = () => this.deliveryLog.of(refOf(found))?.outcomes["in-incident"] !== undefined;
    if (found.findings || wasHeldForIncident()) {
      const { callouts, queuedFor, queuedBefore } = this.#router.route(found, isStale, "with-findings");
      const news = { ...found, callouts, revisions: queued.news.type === "build" ? queued.news.revisions : undefined };
      this.outbox.amend(queued, news);
      this.outbox.extend(queued, queuedFor);
      if (queuedFor.length > 0) queued.readyAt = now;

      const logged = queuedBefore.length > 0 ? this.deliveryLog.of(refOf(news))?.merged : undefined;
      const merged = new Set([...queued.merged, ...(logged ?? [])]);
      const stateAt = (key: string): "waiting" | "alone" | "merged" => {
        const message = this.outbox.sending.get(key);
        if (queuedFor.includes(key)) return "waiting";
        if (message?.has(queued)) return message.size > 1 ? "merged" : "alone";
        if (queued.waiting.includes(key)) return "waiting";
        return merged.has(key) ? "merged" : "alone";
      };
      const hearers = new Map([...queuedBefore, ...queuedFor].map((key) => [key, stateAt(key)]));
      const owed = this.#followUps.owedFor(news, hearers, this.#setup.pacing().mergeWindowMs > 0);
      if (owed.length > 0) this.#queue({ ...news, isFollowUp: true }, owed).readyAt = now;
      for (const key of queuedFor) this.#wake(key);
    }
    // A summary may have been waiting for these findings too.
    for (const key of this.outbox.awaitsFindings ? queued.waiting : this.#senders.keys()) this.#wake(key);
  }

  async #addRevisions(queued: Queued, news: BuildNews): Promise<void> {
    const reading = this.#revisions.read(news, queued.heldUntil);
    if (!reading) return;
    queued.awaited++;
    const revisions = await reading.catch(
      (error) => void this.#senderParts.store.setAside("a build's revisions", news, error),
    );
    queued.awaited--;
    if (queued.news.type === "build") this.outbox.amend(queued, { ...queued.news, revisions });
    for (const key of queued.waiting) this.#wake(key);
  }

  #queue(news: News, keys: readonly string[]): Queued {
    const queued = this.outbox.add(news, keys);
    for (const key of keys) this.#senderFor(key)?.wakeForNewest();
    return queued;
  }

  #wake(key: string): void {
    this.#senderFor(key)?.wake();
  }

  /** Starts one if none is running. Undefined if the config no longer has the chat. */
  #senderFor(key: string): Sender | undefined {
    const working = this.#senders.get(key);
    if (working || !this.#setup.chats.chatOf(addressOfKey(key))) return working;
    const sender = new Sender(key, this.#senderParts, this.#runtime);
    this.#senders.set(key, sender);
    queueMicrotask(() => void sender.run(() => this.#senders.delete(key)));
    return sender;
  }
}

function isOutdatedBy({ incident }: IncidentNews, { news }: Queued): boolean {
  return news.type === "incident" && news.incident.id === incident.id && news.change.kind === "changed";
}
