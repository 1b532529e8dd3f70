import type { BuildNews, News } from "../model/news.ts";
import type { OutboxEntry } from "../model/records.ts";
import type { Records } from "../store/records.ts";
import { type BuildRef, buildKey, refOf } from "./delivery-log.ts";
import { headlineOf } from "./headline.ts";

/** A piece of news in the queues of the destinations that have not confirmed it. */
export interface Queued {
  readonly id: number;
  news: News;
  /** News of one subject goes out in order, and is never merged. */
  readonly subject: string;
  /** News of one kind may be merged. */
  kind: string | undefined;
  /** How many details are still being read. It waits for them until `heldUntil`, and not at all after a restart. */
  awaited: number;
  heldUntil: number;
  /** When findings made it news for somebody, which can be long after the build. */
  readyAt?: number;
  /** The keys of the destinations that have yet to confirm it. */
  readonly waiting: string[];
  /** The keys of those that heard it merged with other news, while its findings might still come. */
  readonly merged: string[];
  /** What is stored of it. The lists are the same ones, so it need not be made anew for each confirmation. */
  entry: OutboxEntry;
}

/**
 * What is still to be told: a queue for each destination, from which news is removed when the chat confirms it. Each
 * piece of news is stored once, however many wait for it.
 */
export class Outbox {
  readonly #records: Records<number, OutboxEntry>;
  readonly #queues = new Map<string, Queued[]>();
  /** The builds whose findings are still to come. Each keeps its place in line, even if nobody waits for it yet. */
  readonly #awaiting = new Map<string, Queued>();
  /** By destination, the news in the message that is on its way at this moment. */
  readonly sending = new Map<string, ReadonlySet<Queued>>();
  readonly #onLeaving: (queued: Queued) => void;
  #lastId = 0;

  /** `onLeaving` is called for news that no destination waits for any longer. */
  constructor(records: Records<number, OutboxEntry>, onLeaving: (queued: Queued) => void) {
    this.#records = records;
    this.#onLeaving = onLeaving;
    for (const entry of records.all().sort((one, other) => one.id - other.id)) this.#enqueue(entry);
  }

  get awaitsFindings(): boolean {
    return this.#awaiting.size > 0;
  }

  /** Oldest first. */
  queueOf(destination: string): readonly Queued[] {
    return this.#queues.get(destination) ?? [];
  }

  /** The `buildKey` of each finished build that waits at a destination. */
  buildsQueuedFor(destination: string): Set<string> {
    return new Set(this.queueOf(destination).flatMap((queued) => finishKeyOf(queued) ?? []));
  }

  /** How many messages wait at each destination that has any, and since when. */
  depths(): { destination: string; count: number; oldestAt: number }[] {
    return [...this.#queues].map(([destination, queue]) => ({
      destination,
      count: queue.length,
      oldestAt: queue[0]?.news.at ?? 0,
    }));
  }

  add(news: News, destinations: readonly string[]): Queued {
    const queued = this.#enqueue({ id: this.#lastId + 1, news, waiting: destinations });
    this.#save(queued);
    return queued;
  }

  awaitFindings(queued: Queued, build: BuildRef): void {
    queued.awaited++;
    this.#awaiting.set(buildKey(build), queued);
    this.#records.writer.onRollback(() => this.#awaiting.delete(buildKey(build)));
  }

  /** The entry of a build whose findings have come. After a restart it is searched for, and may have to be made anew. */
  takeAwaiting(news: BuildNews): Queued {
    const key = buildKey(refOf(news));
    const awaiting = this.#awaiting.get(key);
    if (awaiting && this.#awaiting.delete(key)) awaiting.awaited--;
    const isIt = (queued: Queued): boolean => finishKeyOf(queued) === key;
    return awaiting ?? [...this.#queues.values()].flat().find(isIt) ?? this.add(news, []);
  }

  /** Nothing more will be found out about a server's builds. */
  stopAwaiting(server: string): void {
    for (const key of this.#awaiting.keys()) if (key.startsWith(`${server} `)) this.#awaiting.delete(key);
  }

  amend(queued: Queued, news: News): void {
    const before = queued.news;
    this.#records.writer.onRollback(() => this.amend(queued, before));
    queued.news = news;
    queued.kind = labelsOf(news).kind;
    queued.entry = { ...queued.entry, news };
    this.#save(queued);
  }

  /**
   * Queues it for more destinations, in the place that it would have had from the start. But a restart can cost an
   * earlier build its place, so it goes behind any of its builder whose findings came first.
   */
  extend(queued: Queued, destinations: readonly string[]): void {
    const wasFoundFirst = ({ id, subject, news }: Queued): boolean =>
      id > queued.id && subject === queued.subject && news.type === "build" && !!news.findings && !news.isFollowUp;
    const added = destinations.filter((one) => !queued.waiting.includes(one));
    const atTheEnd = added.filter((destination) => this.queueOf(destination).some(wasFoundFirst));
    for (const destination of added) if (!atTheEnd.includes(destination)) this.#insert(queued, destination);
    this.#records.writer.onRollback(() => this.#takeBack(queued, added));
    this.#save(queued);
    if (atTheEnd.length > 0) this.add(queued.news, atTheEnd);
  }

  /** Takes news out of one queue, or out of its oldest part, and returns it. */
  remove(destination: string, isDone: (queued: Queued) => boolean, among = Number.POSITIVE_INFINITY): Queued[] {
    const queue = this.#queues.get(destination) ?? [];
    const done: Queued[] = [];
    let kept = 0;
    for (const queued of queue.slice(0, among)) {
      if (isDone(queued)) done.push(queued);
      else queue[kept++] = queued;
    }
    queue.splice(kept, done.length);
    if (queue.length === 0) this.#queues.delete(destination);
    for (const queued of done) {
      queued.waiting.splice(queued.waiting.indexOf(destination), 1);
      this.#save(queued);
      if (queued.waiting.length === 0) this.#onLeaving(queued);
    }
    this.#records.writer.onRollback(() => {
      for (const queued of done) this.#insert(queued, destination);
    });
    return done;
  }

  #enqueue({ id, news, waiting, merged = [] }: OutboxEntry): Queued {
    const lists: Pick<Queued, "waiting" | "merged"> = { waiting: [], merged: [...merged] };
    const queued = { id, news, ...labelsOf(news), awaited: 0, heldUntil: 0, ...lists, entry: { id, news, ...lists } };
    this.#lastId = id;
    for (const destination of waiting) this.#insert(queued, destination);
    this.#records.writer.onRollback(() => this.#takeBack(queued, waiting));
    return queued;
  }

  #insert(queued: Queued, destination: string): void {
    const queue = this.#queues.get(destination) ?? [];
    if (queue.length === 0) this.#queues.set(destination, queue);
    if ((queue.at(-1)?.id ?? 0) < queued.id) queue.push(queued);
    else queue.splice(queue.findLastIndex(({ id }) => id < queued.id) + 1, 0, queued);
    queued.waiting.push(destination);
  }

  #takeBack(queued: Queued, destinations: readonly string[]): void {
    for (const destination of destinations) this.remove(destination, (other) => other === queued);
  }

  #save({ id, waiting, entry }: Queued): void {
    if (waiting.length > 0) this.#records.put(entry);
    else this.#records.delete(id);
  }
}

function finishKeyOf({ news }: Queued): string | undefined {
  return news.type === "build" && news.build.end && !news.isFollowUp ? buildKey(refOf(news)) : undefined;
}

function labelsOf(news: News): Pick<Queued, "subject" | "kind"> {
  switch (news.type) {
    case "build":
      return { subject: `builder ${news.server}/${news.builderId}`, kind: headlineOf(news) };
    case "queue":
      return { subject: `builder ${news.server}/${news.builderId}`, kind: undefined };
    case "worker":
      return { subject: `worker ${news.server}/${news.workerId}`, kind: news.isMissing ? "missing" : "back" };
    case "server":
      return { subject: `server ${news.server}`, kind: undefined };
    case "change":
      return { subject: `branch ${news.server}/${news.changes[0].commit.branch}`, kind: "change" };
    case "incident":
      return { subject: `incident ${news.incident.id}`, kind: undefined };
    case "stuck":
      return { subject: `builder ${news.server}/${news.builderId}`, kind: "stuck" };
    case "notice":
    case "summary":
    case "digest":
      return { subject: news.type, kind: undefined };
  }
}
