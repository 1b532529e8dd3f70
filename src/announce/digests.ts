import QuickLRU from "quick-lru";
import type { Audience } from "../model/audience.ts";
import type { Destination } from "../model/records.ts";
import { Calendar } from "../runtime/calendar.ts";
import { DAY_MS, MINUTE_MS } from "../runtime/clock.ts";
import { FarmView } from "../tracking/farm-view.ts";
import { isInForce } from "./decide.ts";
import type { Depot } from "./depot.ts";
import { wordDigest } from "./word-digest.ts";

/** A digest waits this long for a master that does not answer, and then tells what is known. */
const PATIENCE_MS = 15 * MINUTE_MS;
const SOON_MS = 1000;

/** Looks at the top of each minute, until the bot stops. */
export async function runDigests(depot: Depot): Promise<void> {
  const { clock, signal } = depot.runtime;
  const calendars = new QuickLRU<string, Calendar>({ maxSize: 100 });
  let isWaiting = true;
  while (!signal.aborted) {
    await clock.sleep(isWaiting ? SOON_MS : MINUTE_MS - (clock.now() % MINUTE_MS), signal);
    if (!signal.aborted) isWaiting = queueDueDigests(depot, calendars);
  }
}

/** The period and its digest are stored together, so each period has exactly one. Returns whether any had to wait. */
export function queueDueDigests(depot: Depot, calendars: Map<string, Calendar> = new Map()): boolean {
  const { roll, destinations, runtime } = depot;
  const now = runtime.clock.now();
  let isWaiting = false;
  for (const chat of roll.all()) {
    for (const address of chat.standingAddresses()) {
      const audience = chat.audienceAt(address);
      if (!audience?.digest) continue;
      const schedule = `${audience.digest.cron} ${audience.digest.timeZone}`;
      const calendar = calendars.get(schedule) ?? new Calendar(audience.digest);
      calendars.set(schedule, calendar);
      const period = calendar.lastDue(now) ?? 0;
      const destination = destinations.at({ chat: chat.name, address });
      const { digested } = destination;
      // A clock that was wrong by days must not silence the digests until it has caught up.
      const isKnown = digested?.schedule === schedule && digested.at < now + 2 * DAY_MS;
      if (isKnown && period <= digested.period) continue;
      if (isKnown && !isUpToDate(depot, now)) isWaiting = true;
      else {
        destinations.update(destination, { digested: { schedule, period, at: now } });
        if (isKnown) queueDigest(depot, destination, audience, digested.at);
      }
    }
  }
  return isWaiting;
}

function isUpToDate({ tracker }: Depot, now: number): boolean {
  return tracker.followers.every(
    ({ reachability }) => reachability.isInStep || now - (reachability.failingSince ?? now) > PATIENCE_MS,
  );
}

function queueDigest(depot: Depot, destination: Destination, audience: Audience, since: number): void {
  const { tracker, roll, outbox, runtime } = depot;
  const now = runtime.clock.now();
  const { key, mutes } = destination;
  if (mutes.some((mute) => !mute.pattern && isInForce(mute, now))) return;
  const isRich = roll.chatOf(destination)?.isRich === true;
  const lines = wordDigest(new FarmView(tracker, audience), { mutes, since, now, isRich });
  if (lines.length === 0) return;
  outbox.remove(key, ({ news }) => news.type === "digest");
  outbox.add({ type: "digest", at: now, message: { lines } }, [key]);
  depot.wake(key);
}
