import { type Chat, Undeliverable } from "../chats/chat.ts";
import type { Audience } from "../model/audience.ts";
import type { Attempt, Destination } from "../model/records.ts";
import { MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";
import { Wakeup } from "../runtime/wakeup.ts";
import { canBeSummarised } from "./backlog.ts";
import { type Batch, nextBatch, sameBatch } from "./batching.ts";
import type { Depot } from "./depot.ts";
import type { ChatAddress } from "./destinations.ts";
import type { Queued } from "./outbox.ts";
import { richPost } from "./post.ts";
import { wordNews } from "./word-news.ts";

const FIRST_RETRY_MS = SECOND_MS / 2;
const LONGEST_RETRY_MS = MINUTE_MS;
/** A message is chosen from this much of the queue, so that a long one does not make each message cost more. */
const LOOK_AHEAD = 1000;

/** Delivers one destination's queue, a message at a time. Each has its own, so that a dead one delays no other. */
export class Sender {
  readonly #key: string;
  readonly #where: ChatAddress;
  readonly #depot: Depot;
  readonly #wakeup: Wakeup;
  readonly #lastTold = new Map<string, { at: number; subject: string | undefined }>();
  #toldAt = Number.NEGATIVE_INFINITY;
  #failures = 0;

  constructor({ key, chat, address }: Destination, depot: Depot) {
    this.#key = key;
    this.#where = { chat, address };
    this.#depot = depot;
    this.#wakeup = new Wakeup(depot.runtime);
  }

  wake(): void {
    this.#wakeup.wake();
  }

  /** Calls `onIdle` and returns when there is nothing to tell, and nothing recent enough to merge with. */
  async run(onIdle: () => void): Promise<void> {
    const { runtime, roll, pacing } = this.#depot;
    while (!runtime.signal.aborted) {
      const chat = roll.chatOf(this.#where);
      const lingerMs = this.#toldAt + 2 * pacing().mergeWindowMs - runtime.clock.now();
      if (chat && roll.audienceAt(this.#where) && this.#hasWork()) await this.#turn(chat);
      else if (lingerMs > 0) await this.#wakeup.wait(lingerMs);
      else break;
    }
    onIdle();
  }

  #hasWork(): boolean {
    return this.#depot.outbox.queueOf(this.#key).length > 0 || this.#isBehind();
  }

  #isBehind(): boolean {
    return this.#depot.destinations.get(this.#key)?.behindSince !== undefined;
  }

  async #turn(chat: Chat): Promise<void> {
    const { roll, outbox, backlog, writer, runtime } = this.#depot;
    // What to say is chosen as late as can be, so that all that came in meanwhile is merged.
    await chat.whenReady(this.#where.address);
    await writer.saved();
    // A reload may have replaced the chat meanwhile, or changed the audience.
    const audience = roll.audienceAt(this.#where);
    if (runtime.signal.aborted || roll.chatOf(this.#where) !== chat || !audience) return;

    const { mergeWindowMs, summariseAfterMs } = this.#depot.pacing();
    const now = runtime.clock.now();
    const oldest = outbox.queueOf(this.#key).find(({ news }) => canBeSummarised(news, this.#key));
    if (oldest && now - oldest.news.at > summariseAfterMs + mergeWindowMs) backlog.fallBehind(this.#key, now);
    // In a storm that keeps filling the queue, one summary for each window is enough.
    if (Math.abs(now - this.#toldAt) >= mergeWindowMs) backlog.trySummary(this.#key, audience, now);

    const again = sameBatch(outbox.queueOf(this.#key), this.#depot.destinations.get(this.#key)?.unconfirmed);
    if (again) return this.#deliver(chat, again, audience);
    const next = nextBatch(outbox.queueOf(this.#key).slice(0, LOOK_AHEAD), {
      destination: this.#key,
      lastTold: this.#lastTold,
      mergeWindowMs,
      now,
    });
    if ("items" in next) await this.#deliver(chat, next, audience);
    else await this.#wakeup.wait(Math.min(next.waitUntil - now, SECOND_MS));
  }

  async #deliver(chat: Chat, { items, kind, isSequel }: Batch, audience: Audience): Promise<void> {
    const { outbox, writer, runtime } = this.#depot;
    const [first, ...more] = items;
    const post = (chat.isRich ? richPost : wordNews)([first.news, ...more.map(({ news }) => news)], {
      destination: this.#key,
      audience,
      isSequel,
    });
    const bare = items.filter(mayGetFindings);
    for (const { toldAlone, toldMerged } of bare) (more.length === 0 ? toldAlone : toldMerged).add(this.#key);
    this.#noteUnconfirmed(chat, { ids: items.map(({ id }) => id), at: first.news.at });
    // Nothing is told that is not on disk, or a restart would find it news again.
    await writer.saved();
    if (runtime.signal.aborted) return;
    try {
      await chat.deliver(this.#where.address, post, `${this.#key} ${first.news.at} ${items.map(({ id }) => id)}`);
      runtime.meter?.time("delivery", { chat: chat.name }, runtime.clock.now() - first.news.at);
    } catch (error) {
      for (const queued of bare) for (const told of [queued.toldAlone, queued.toldMerged]) told.delete(this.#key);
      if (!(error instanceof Undeliverable)) return this.#backOff(error);
      this.#giveUp(items, error.message);
    }
    const told = new Set(items);
    outbox.remove(this.#key, (queued) => told.has(queued), LOOK_AHEAD);
    this.#noteUnconfirmed(chat, undefined);
    this.#failures = 0;
    this.#toldAt = runtime.clock.now();
    if (kind) this.#lastTold.set(kind, { at: this.#toldAt, subject: more.length === 0 ? first.subject : undefined });
  }

  /** A plain chat cannot tell a key that it has had before, and is spared the write. */
  #noteUnconfirmed(chat: Chat, unconfirmed: Attempt | undefined): void {
    const { destinations } = this.#depot;
    const destination = destinations.get(this.#key);
    if (destination && chat.isRich) destinations.update(destination, { unconfirmed });
  }

  #giveUp(items: Batch["items"], cause: string): void {
    const { refusals, journal, runtime } = this.#depot;
    for (const { news } of items) journal.note(news, { refused: [this.#key] });
    runtime.meter?.count("refusals", { chat: this.#where.chat });
    const isKnown = refusals.get(this.#key) === cause;
    runtime.log[isKnown ? "debug" : "error"]({ destination: this.#key, cause }, "A message was refused for good");
    refusals.set(this.#key, cause);
  }

  async #backOff(error: unknown): Promise<void> {
    const { clock, log, signal } = this.#depot.runtime;
    if (this.#failures === 0 && !signal.aborted) {
      log.warn({ destination: this.#key, cause: causeOf(error) }, "A message was not delivered; I will keep trying");
    }
    await clock.sleep(Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, LONGEST_RETRY_MS), signal);
  }
}

/** After a restart nothing is awaited, but a build that is not green may still be looked into. */
function mayGetFindings({ news, awaited }: Queued): boolean {
  if (news.type !== "build" || !news.build.end || news.findings) return false;
  return awaited > 0 || news.build.end.result !== "success";
}
