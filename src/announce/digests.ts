import QuickLRU from "quick-lru";
import type { Chat } from "../chats/chat.ts";
import type { ChatRegistry } from "../chats/chat-registry.ts";
import type { Ledger } from "../incidents/ledger.ts";
import type { Audience } from "../model/audience.ts";
import type { Digest } from "../model/news.ts";
import type { Destination } from "../model/records.ts";
import { Calendar } from "../runtime/calendar.ts";
import { DAY_MS, MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Store } from "../store/store.ts";
import { FarmView } from "../tracking/farm-view.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Triage } from "../triage/triage.ts";
import { isEverythingMuted } from "./decide.ts";
import type { Destinations } from "./destinations.ts";
import { wordDigest } from "./word-digest.ts";

/** A digest waits this long for a server that does not answer, and then tells what is known. */
const LONGEST_WAIT_MS = 15 * MINUTE_MS;

interface DigestParts {
  readonly tracker: Tracker;
  readonly triage: Triage;
  readonly ledger: Ledger;
  readonly chats: ChatRegistry;
  readonly destinations: Destinations;
  readonly store: Store;
  /** Queues a digest for a destination, in place of any that still waits there. */
  queue(digest: Digest, key: string): void;
}

/** Queues each destination's digest when its schedule falls due. The period is stored with it, so each has exactly one. */
export class Digests {
  readonly #parts: DigestParts;
  readonly #runtime: Runtime;
  readonly #calendars = new QuickLRU<string, Calendar>({ maxSize: 100 });

  constructor(parts: DigestParts, runtime: Runtime) {
    this.#parts = parts;
    this.#runtime = runtime;
  }

  /** Looks at the top of each minute, and each second while a digest waits for a server, until the bot stops. */
  async run(): Promise<void> {
    const { clock, signal } = this.#runtime;
    for (let isWaiting = true; !signal.aborted; isWaiting = !signal.aborted && this.queueDue()) {
      await clock.sleep(isWaiting ? SECOND_MS : MINUTE_MS - (clock.now() % MINUTE_MS), signal);
    }
  }

  /** Returns whether any had to wait. */
  queueDue(): boolean {
    const { tracker, chats, destinations, store } = this.#parts;
    const now = this.#runtime.clock.now();
    const isUpToDate = tracker.followers.every(
      ({ reachability }) => reachability.isInStep || now - (reachability.failingSince ?? now) > LONGEST_WAIT_MS,
    );
    let isWaiting = false;
    for (const chat of chats.all()) {
      for (const address of chat.standingAddresses()) {
        const audience = chat.audienceAt(address);
        if (!audience?.digest) continue;
        const schedule = `${audience.digest.cron} ${audience.digest.timeZone}`;
        const calendar = this.#calendars.get(schedule) ?? new Calendar(audience.digest);
        this.#calendars.set(schedule, calendar);
        const period = calendar.lastDue(now) ?? 0;
        const destination = destinations.at({ chat: chat.name, address });
        const { digested } = destination;
        // A clock that was wrong by days must not silence the digests until it has caught up.
        const isKnown = digested?.schedule === schedule && digested.at < now + 2 * DAY_MS;
        if (isKnown && period <= digested.period) continue;
        if (isKnown && !isUpToDate) isWaiting = true;
        else
          store.writer.transaction(() => {
            destinations.update(destination, { digested: { schedule, period, at: now } });
            if (isKnown)
              store.attempt("a digest", destination, () => this.#queue(chat, destination, audience, digested.at));
          });
      }
    }
    return isWaiting;
  }

  #queue({ isRich = false }: Chat, { key, mutes }: Destination, audience: Audience, since: number): void {
    const { tracker, queue } = this.#parts;
    const now = this.#runtime.clock.now();
    if (isEverythingMuted(mutes, now)) return;
    const lines = wordDigest(new FarmView(tracker, audience), this.#parts, { mutes, since, now, isRich });
    if (lines.length > 0) queue({ type: "digest", at: now, message: { lines } }, key);
  }
}
