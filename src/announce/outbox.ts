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
  readonly kind: string | undefined;
  /** It waits while triage looks into it. After a restart it goes out as it is. */
  isHeld: boolean;
  readonly waiting: Set<string>;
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
    this.#save(queued);
  }

  /** Takes news out of one queue, and returns it. */
  remove(destination: string, isDone: (queued: Queued) => boolean): Queued[] {
    const [done, rest]: [Queued[], Queued[]] = [[], []];
    for (const queued of this.queueOf(destination)) (isDone(queued) ? done : rest).push(queued);
    if (rest.length > 0) this.#queues.set(destination, rest);
    else this.#queues.delete(destination);
    for (const queued of done) {
      queued.waiting.delete(destination);
      this.#save(queued);
    }
    return done;
  }

  #enqueue({ id, news, waiting }: OutboxEntry): Queued {
    const queued = { id, news, ...labelsOf(news), isHeld: false, waiting: new Set(waiting) };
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
    case "summary":
      return { subject: "summary", kind: undefined };
  }
}
