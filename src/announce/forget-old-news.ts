import type { ChatRegistry } from "../chats/chat-registry.ts";
import type { Ledger } from "../incidents/ledger.ts";
import { addressOfKey, type ChatAddress } from "../model/records.ts";
import { DAY_MS } from "../runtime/clock.ts";
import type { Tracker } from "../tracking/tracker.ts";
import { isInForce, subscriptionsOf } from "./decide.ts";
import type { DeliveryLog } from "./delivery-log.ts";
import type { Destinations } from "./destinations.ts";
import type { Outbox, Queued } from "./outbox.ts";
import type { People } from "./people.ts";
import { calloutsAt } from "./recipient.ts";

/** Somebody who cannot be reached for this long has found out by other means. */
const PRIVATE_NEWS_KEPT_MS = 3 * DAY_MS;
/** A private subscription ends when its owner has neither given a command nor received a message for this long. */
const PRIVATE_IDLE_MS = 90 * DAY_MS;

interface Parts {
  readonly tracker: Tracker;
  readonly ledger: Ledger;
  readonly chats: ChatRegistry;
  readonly destinations: Destinations;
  readonly people: People;
  readonly outbox: Outbox;
  readonly log: DeliveryLog;
  reconsider(where: ChatAddress): void;
}

/** Forgets deliveries from before `time`, idle private subscriptions, and the destinations that hear nothing. */
export function forgetOldNews(parts: Parts, time: number, now: number): void {
  const { tracker, ledger, chats, destinations, outbox, log } = parts;
  const watches = tracker.followers.flatMap(({ watches }) => watches.all());
  const watching = new Set(watches.flatMap(({ watchers }) => watchers.map(({ destination }) => destination)));
  for (const key of destinations.all().map((one) => one.key)) {
    expireIfIdle(parts, key, now);
    const destination = destinations.at(addressOfKey(key));
    const isGone = !chats.audienceAt(destination);
    const isOld = ({ news }: Queued): boolean =>
      isGone
        ? news.at < time
        : news.at < now - PRIVATE_NEWS_KEPT_MS && calloutsAt(news, key).some((one) => one.isPrivate);
    outbox.remove(key, isOld);
    const isInUse = subscriptionsOf(destination).length > 0 || watching.has(key) || outbox.queueOf(key).length > 0;
    const hasSettings = (destination.digested && !isGone) || destination.mutes.some((mute) => isInForce(mute, now));
    if (!isInUse && !hasSettings) destinations.delete(key);
  }
  const lasting = tracker.followers.flatMap(({ farm: { name: server, records } }) =>
    records.lanes
      .all()
      .flatMap(({ verdict, build, streak }) =>
        verdict === "success" ? [] : [{ server, builderId: build.builderId, number: streak.firstNumber }],
      ),
  );
  log.forgetBefore(time, lasting);
  log.forgetIncidentsBut((id) => ledger.get(id) !== undefined);
}

/** The mutes of somebody in `people` stay, since they keep the bot from calling that person. */
function expireIfIdle({ chats, destinations, people, reconsider }: Parts, key: string, now: number): void {
  const destination = destinations.at(addressOfKey(key));
  const { address, activeAt, mutes } = destination;
  const chat = chats.chatOf(destination);
  if (!chat?.directory?.isPrivate?.(address) || chat.standingAddresses().includes(address)) return;
  if (activeAt === undefined) destinations.noteActivity(key, now);
  if (now - (activeAt ?? now) < PRIVATE_IDLE_MS) return;
  destinations.update(destination, {
    events: [],
    scopes: [],
    mutes: people.isAddressOfSomebody(chat, address) ? mutes : [],
  });
  reconsider(destination);
}
