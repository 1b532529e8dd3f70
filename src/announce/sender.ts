import { Blocked, type Chat, Undeliverable } from "../chats/chat.ts";
import type { ChatRegistry } from "../chats/chat-registry.ts";
import type { Audience } from "../model/audience.ts";
import type { DeliveryOutcome } from "../model/delivery.ts";
import type { Post } from "../model/post.ts";
import { addressOfKey, type ChatAddress } from "../model/records.ts";
import { isVerdict } from "../model/result.ts";
import { type BackOff, backOffMs } from "../net/back-off.ts";
import { MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { Wakeup } from "../runtime/wakeup.ts";
import type { Store } from "../store/store.ts";
import { type Batch, nextBatch, sameBatch } from "./batching.ts";
import type { DeliveryLog } from "./delivery-log.ts";
import type { Destinations } from "./destinations.ts";
import type { Outbox, Queued } from "./outbox.ts";
import { richPost } from "./post.ts";
import type { Recipient } from "./recipient.ts";
import type { Summaries } from "./summaries.ts";
import { wordNews } from "./word-news.ts";

const RETRY: BackOff = { firstMs: SECOND_MS / 2, longestMs: MINUTE_MS };
/** A message is chosen from this much of the queue, so that a long one does not make each message cost more. */
const LOOK_AHEAD = 1000;
/** A message that a chat's own code stumbles over this often, with a `TypeError` or the like, will never go out. */
const MOST_CRASHES = 3;

export interface Pacing {
  readonly queueLimit: number;
  readonly mergeWindowMs: number;
  readonly summariseAfterMs: number;
  readonly triage: { readonly waitMs: number };
}

export interface SenderParts {
  readonly chats: ChatRegistry;
  readonly destinations: Destinations;
  readonly outbox: Outbox;
  readonly log: DeliveryLog;
  readonly summaries: Summaries;
  readonly store: Store;
  /** Why each destination last refused a message for good, so that this is logged once. */
  readonly refusals: Map<string, string>;
  pacing(): Pacing;
}

/**
 * Empties one destination's queue, a message at a time: it waits until the chat is ready, merges and words what waits,
 * and removes that from the outbox once the chat has confirmed it. Each destination has its own, so a dead one delays no
 * other.
 */
export class Sender {
  readonly #key: string;
  readonly #where: ChatAddress;
  readonly #parts: SenderParts;
  readonly #runtime: Runtime;
  readonly #wakeup: Wakeup;
  readonly #lastTold = new Map<string, { at: number; subject: string | undefined }>();
  #toldAt = Number.NEGATIVE_INFINITY;
  #failures = 0;

  constructor(key: string, parts: SenderParts, runtime: Runtime) {
    this.#key = key;
    this.#where = addressOfKey(key);
    this.#parts = parts;
    this.#runtime = runtime;
    this.#wakeup = new Wakeup(runtime);
  }

  wake(): void {
    this.#wakeup.wake();
  }

  /** News that joins the end of a long queue has no bearing on the next message. */
  wakeForNewest(): void {
    if (this.#parts.outbox.queueOf(this.#key).length <= LOOK_AHEAD) this.wake();
  }

  /** Calls `onIdle` and returns when there is nothing to tell, and nothing recent enough to merge with. */
  async run(onIdle: () => void): Promise<void> {
    const { chats, destinations, outbox, pacing } = this.#parts;
    const { clock, signal } = this.#runtime;
    while (!signal.aborted) {
      const chat = chats.chatOf(this.#where);
      const hasWork = outbox.queueOf(this.#key).length > 0 || destinations.get(this.#key)?.behindSince !== undefined;
      const lingerMs = this.#toldAt + 2 * pacing().mergeWindowMs - clock.now();
      if (chat && hasWork && chat.audienceAt(this.#where.address))
        await this.#turn(chat).catch((error) => this.#backOff(error));
      else if (lingerMs > 0) await this.#wakeup.wait(lingerMs);
      else break;
    }
    onIdle();
  }

  async #turn(chat: Chat): Promise<void> {
    const { chats, destinations, outbox, store, pacing } = this.#parts;
    const key = this.#key;
    // What to say is chosen as late as can be, so that all that came in meanwhile is merged.
    await chats.holds.whenDue(this.#where);
    await chat.whenReady(this.#where.address);
    await store.writer.saved();
    // A reload may have replaced the chat meanwhile, or changed the audience.
    const audience = chats.audienceAt(this.#where);
    if (this.#runtime.signal.aborted || chats.chatOf(this.#where) !== chat || !audience) return;

    const now = this.#runtime.clock.now();
    this.#summarise(audience, now);
    const next =
      sameBatch(outbox.queueOf(key), destinations.get(key)?.unconfirmed) ??
      nextBatch(outbox.queueOf(key).slice(0, LOOK_AHEAD), {
        destination: key,
        lastTold: this.#lastTold,
        mergeWindowMs: pacing().mergeWindowMs,
        now,
      });
    if (!("items" in next)) await this.#wakeup.wait(Math.min(next.waitUntil - now, SECOND_MS));
    else if (chats.holds.takeTurn(this.#where))
      await this.#send(chat, next, { destination: key, audience, followsSameKind: next.followsSameKind });
  }

  #summarise(audience: Audience, now: number): void {
    const { destinations, summaries, store, pacing } = this.#parts;
    const { mergeWindowMs, summariseAfterMs } = pacing();
    store.writer.transaction(() => summaries.giveUpIfOlder(this.#key, now - summariseAfterMs - mergeWindowMs));
    const destination = destinations.at(this.#where);
    // In a storm that keeps filling the queue, one summary for each window is enough.
    if (destination.behindSince === undefined || Math.abs(now - this.#toldAt) < mergeWindowMs) return;
    const hasWorked = store.attempt(
      "a summary",
      destination,
      () => summaries.queueIfDue(destination, audience, now) ?? true,
    );
    if (!hasWorked) destinations.update(destination, { behindSince: undefined, missed: undefined });
  }

  async #send(chat: Chat, { items, kind }: Batch, recipient: Recipient): Promise<void> {
    const { destinations, outbox, store } = this.#parts;
    const { clock, meter, signal } = this.#runtime;
    const [first, ...more] = items;
    const post = this.#word(chat, items, recipient);
    if (!post) return;
    const ids = items.map(({ id }) => id);
    // Only a rich chat can tell a key that it has had before, so a plain one is spared the write.
    if (chat.isRich) destinations.update(this.#where, { unconfirmed: { ids, at: first.news.at } });
    const told = new Set(items);
    outbox.sending.set(this.#key, told);
    try {
      // Nothing is told that is not on disk, or a restart would find it news again.
      await store.writer.saved();
      if (signal.aborted) return;
      await chat.deliver(this.#where.address, post, `${this.#key} ${first.news.at} ${ids}`);
      meter?.time("delivery", { chat: chat.name }, clock.now() - first.news.at);
      this.#parts.chats.holds.lift(this.#where);
      this.#finish(told, "told");
    } catch (error) {
      const isCrash = error instanceof TypeError || error instanceof RangeError;
      if (error instanceof Blocked) return this.#hold(error);
      this.#parts.chats.holds.lift(this.#where);
      if (error instanceof Undeliverable) this.#noteRefusal(items, error.message);
      else if (isCrash && this.#failures + 1 >= MOST_CRASHES) this.#setAside(items, error);
      else throw error;
    } finally {
      outbox.sending.delete(this.#key);
    }
    this.#toldAt = clock.now();
    if (kind) this.#lastTold.set(kind, { at: this.#toldAt, subject: more.length === 0 ? first.subject : undefined });
  }

  /** Undefined if some of the news cannot be worded. That is set aside, and the rest goes in the next turn. */
  #word(chat: Chat, items: Batch["items"], recipient: Recipient): Post | undefined {
    const [first, ...more] = items;
    try {
      return (chat.isRich ? richPost : wordNews)([first.news, ...more.map(({ news }) => news)], recipient);
    } catch (error) {
      const canBeWorded = (queued: Queued): boolean => this.#word(chat, [queued], recipient) !== undefined;
      if (more.length === 0 || items.filter(canBeWorded).length === items.length) this.#setAside([first], error);
      return undefined;
    }
  }

  #finish(items: ReadonlySet<Queued>, outcome: DeliveryOutcome): void {
    const { destinations, outbox, log, store } = this.#parts;
    const key = this.#key;
    store.writer.transaction(() => {
      for (const queued of items) {
        if (outcome !== "told") log.note(queued.news, { outcomes: { [outcome]: [key] } });
        else if (items.size > 1 && mayGetFindings(queued)) queued.merged.push(key);
      }
      outbox.remove(key, (queued) => items.has(queued), LOOK_AHEAD);
      if (destinations.get(key)?.unconfirmed) destinations.update(this.#where, { unconfirmed: undefined });
      if (outcome === "told") destinations.noteActivity(key, this.#runtime.clock.now());
    });
    this.#failures = 0;
  }

  #setAside(items: readonly Queued[], error: unknown): void {
    for (const { news } of items) this.#parts.store.setAside(`a message for ${this.#key}`, news, error);
    this.#finish(new Set(items), "set-aside");
  }

  #hold(refusal: Blocked): void {
    const { chats } = this.#parts;
    const cause = refusal.message;
    const isKnown = chats.holds.causeAt(this.#where) === cause;
    this.#runtime.log[isKnown ? "debug" : "warn"]({ destination: this.#key, cause }, "News waits until this is mended");
    chats.holds.add(this.#where, refusal);
  }

  #noteRefusal(items: readonly Queued[], cause: string): void {
    const { refusals } = this.#parts;
    const { log, meter } = this.#runtime;
    meter?.count("refusals", { chat: this.#where.chat });
    log[refusals.get(this.#key) === cause ? "debug" : "error"](
      { destination: this.#key, cause },
      "A message was refused for good",
    );
    refusals.set(this.#key, cause);
    this.#finish(new Set(items), "refused");
  }

  async #backOff(error: unknown): Promise<void> {
    const { clock, log, signal } = this.#runtime;
    if (this.#failures === 0 && !signal.aborted) {
      log.warn({ destination: this.#key, cause: causeOf(error) }, "A message was not delivered; I will keep trying");
    }
    await clock.sleep(backOffMs(RETRY, this.#failures++), signal);
  }
}

/** After a restart nothing is awaited, but a verdict that is not green may still be looked into. */
function mayGetFindings({ news, awaited }: Queued): boolean {
  if (news.type !== "build" || !news.build.end || news.findings) return false;
  const { result } = news.build.end;
  return awaited > 0 || (isVerdict(result) && result !== "success");
}
