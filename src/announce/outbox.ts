import type { News } from "../model/news.ts";
import type { OutboxEntry } from "../model/records.ts";
import type { Records } from "../store/records.ts";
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
  readonly waiting: Set<string>;
  /** Where it has gone out without its findings, in a message of its own or with others. */
  readonly toldAlone: Set<string>;
  readonly toldMerged: Set<string>;
}

/** What is still to be told. Each piece of news is stored once, however many wait for it. */
export class Outbox {
  readonly #records: Records<number, OutboxEntry>;
  readonly #queues = new Map<string, Queued[]>();
  #lastId = 0;

  constructor(records: Records<number, OutboxEntry>) {
    this.#records = records;
    for (const entry of records.all().sort((one, other) => one.id - other.id)) this.#enqueue(entry);
  }

  /** Oldest first. */
  queueOf(destination: string): readonly Queued[] {
    return this.#queues.get(destination) ?? [];
  }

  add(news: News, destinations: readonly string[]): Queued {
    const queued = this.#enqueue({ id: this.#lastId + 1, news, waiting: destinations });
    this.#save(queued);
    return queued;
  }

  amend(queued: Queued, news: News): void {
    queued.news = news;
    queued.kind = labelsOf(news).kind;
    this.#save(queued);
  }

  /**
   * Queues it for more destinations, in the place that it would have had from the start. But a restart can cost an
   * earlier build its place, so it goes behind any of its builder whose findings came first.
   */
  extend(queued: Queued, destinations: readonly string[]): void {
    const wasFoundFirst = ({ subject, news }: Queued): boolean =>
      subject === queued.subject && news.type === "build" && news.findings !== undefined && !news.isFollowUp;
    const atTheEnd: string[] = [];
    for (const destination of destinations.filter((one) => !queued.waiting.has(one))) {
      const queue = this.queueOf(destination);
      const place = queue.findLastIndex(({ id }) => id < queued.id) + 1;
      if (queue.slice(place).some(wasFoundFirst)) {
        atTheEnd.push(destination);
        continue;
      }
      queued.waiting.add(destination);
      this.#queues.set(destination, queue.toSpliced(place, 0, queued));
    }
    this.#save(queued);
    if (atTheEnd.length > 0) this.add(queued.news, atTheEnd);
  }

  find(isWanted: (queued: Queued) => boolean): Queued | undefined {
    return [...this.#queues.values()].flat().find(isWanted);
  }

  /** How many messages wait at each destination that has any, and since when. */
  depths(): { destination: string; count: number; oldestAt: number }[] {
    return [...this.#queues].map(([destination, queue]) => ({
      destination,
      count: queue.length,
      oldestAt: queue[0]?.news.at ?? 0,
    }));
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
      queued.waiting.delete(destination);
      this.#save(queued);
    }
    return done;
  }

  #enqueue({ id, news, waiting }: OutboxEntry): Queued {
    const told = { toldAlone: new Set<string>(), toldMerged: new Set<string>() };
    const queued = { id, news, ...labelsOf(news), ...told, awaited: 0, heldUntil: 0, waiting: new Set(waiting) };
    this.#lastId = id;
    for (const destination of waiting) {
      const queue = this.#queues.get(destination);
      if (queue) queue.push(queued);
      else this.#queues.set(destination, [queued]);
    }
    return queued;
  }

  #save(queued: Queued): void {
    if (queued.waiting.size === 0) this.#records.delete(queued.id);
    else this.#records.put(new StoredForm(queued));
  }
}

/** Lists who waits only when it is written, which is once for a hundred confirmations. */
class StoredForm implements OutboxEntry {
  readonly #queued: Queued;

  constructor(queued: Queued) {
    this.#queued = queued;
  }

  get id(): number {
    return this.#queued.id;
  }

  get news(): News {
    return this.#queued.news;
  }

  get waiting(): string[] {
    return [...this.#queued.waiting];
  }

  toJSON(): OutboxEntry {
    return { id: this.id, news: this.news, waiting: this.waiting };
  }
}

function labelsOf(news: News): Pick<Queued, "subject" | "kind"> {
  switch (news.type) {
    case "build":
      return { subject: `builder ${news.server}/${news.builderId}`, kind: headlineOf(news) };
    case "request":
      return { subject: `builder ${news.server}/${news.builderId}`, kind: undefined };
    case "worker":
      return { subject: `worker ${news.server}/${news.workerId}`, kind: news.isMissing ? "missing" : "back" };
    case "server":
      return { subject: `server ${news.server}`, kind: undefined };
    case "change":
      return { subject: `branch ${news.server}/${news.changes[0].commit.branch}`, kind: "change" };
    case "summary":
    case "digest":
      return { subject: news.type, kind: undefined };
  }
}
