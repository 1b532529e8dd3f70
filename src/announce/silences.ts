import type { ChatRegistry } from "../chats/chat-registry.ts";
import type { Ledger } from "../incidents/ledger.ts";
import type { Audience } from "../model/audience.ts";
import { BREAK_EVENTS } from "../model/event.ts";
import { matchesName } from "../model/glob.ts";
import type { Incident } from "../model/incident.ts";
import type { LaneId } from "../model/lane.ts";
import { laneIdOf } from "../model/lane.ts";
import { joined, type Line, line, link, painted } from "../model/message.ts";
import type { Notice } from "../model/news.ts";
import { isQuiet } from "../model/quiet-hours.ts";
import type { Destination, Mute } from "../model/records.ts";
import { isRed } from "../model/result.ts";
import { MINUTE_MS } from "../runtime/clock.ts";
import { FarmView, type FoundLane } from "../tracking/farm-view.ts";
import type { Tracker } from "../tracking/tracker.ts";
import { laneName } from "../wording/builds.ts";
import { wordIncidentName } from "../wording/incidents.ts";
import { dotted, listed } from "../wording/phrases.ts";
import { isInForce, isMuted, muteCovers, subscriptionsOf } from "./decide.ts";
import type { Destinations } from "./destinations.ts";
import type { IncidentRouter } from "./incident-router.ts";

interface Parts {
  readonly tracker: Tracker;
  readonly ledger: Ledger;
  readonly chats: ChatRegistry;
  readonly destinations: Destinations;
  readonly incidents: IncidentRouter;
  queue(notice: Notice, key: string): void;
}

/** Ends mutes and quiet hours, and then tells what broke meanwhile and is still red, so that silence hides nothing. */
export class Silences {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Call it at the top of each minute, and before a recovery is routed. */
  review(now: number): void {
    const { chats, destinations } = this.#parts;
    for (const destination of destinations.all()) {
      const { mutes, quietSince } = destination;
      const audience = chats.audienceAt(destination);
      if (!audience || (mutes.length === 0 && quietSince === undefined && audience.quietHours.length === 0)) continue;

      const isFixed = (mute: Mute): boolean =>
        mute.isUntilFixed === true && this.#redLanes(audience, mute).length === 0;
      const ended = mutes.filter((mute) => !isInForce(mute, now) || isFixed(mute));
      if (isQuiet(audience.quietHours, now)) {
        // What was muted before is told with the rest when the quiet hours end.
        const since = Math.min(quietSince ?? now - MINUTE_MS, ...ended.map((mute) => mute.since ?? now));
        if (since !== quietSince || ended.length > 0)
          destinations.update(destination, { quietSince: since, mutes: mutes.filter((one) => !ended.includes(one)) });
      } else if (ended.length > 0 || quietSince !== undefined) this.end(destination, ended, now);
    }
  }

  /** Takes mutes off a destination. */
  end(before: Destination, ended: readonly Mute[], now: number): void {
    const { chats, destinations, ledger, incidents, queue } = this.#parts;
    const audience = chats.audienceAt(before);
    const isStillQuiet = audience !== undefined && isQuiet(audience.quietHours, now);
    const mutes = before.mutes.filter((mute) => !ended.includes(mute));
    const quietSince = isStillQuiet
      ? Math.min(before.quietSince ?? now, ...ended.map(({ since = now }) => since))
      : undefined;
    const destination = destinations.update(before, { mutes, quietSince });
    const events = subscriptionsOf(destination);
    const hearsBreaks = events.some((event) =>
      [...BREAK_EVENTS, "incident", "failure", "finished", "worse"].includes(event),
    );
    if (!audience || isStillQuiet || !hearsBreaks) return;

    const quiet = before.quietSince === undefined ? [] : [{ since: before.quietSince, by: "", reason: "" }];
    const broken = new Map(
      [...ended, ...quiet].flatMap((mute) => this.#brokenDuring(audience, mute)).map((one) => [one.lane, one]),
    );
    const untold = [...broken.values()].filter(
      (one) => !isMuted(mutes, one.builder.follower.farm.name, one.builder.item, now) && follows(destination, one),
    );
    const [first] = untold;
    if (!first) return;

    const openOn = (one: FoundLane): Incident[] => (events.includes("incident") ? ledger.openOn(memberOf(one)) : []);
    for (const incident of new Map(untold.flatMap(openOn).map((one) => [one.id, one])).values())
      incidents.addHearers(incident.id, incident.first, [destination.key]);
    const view = new FarmView(this.#parts.tracker, audience);
    const word = (one: FoundLane): Line =>
      joined([laneName(view.builderLabel(one.builder), one.lane), ...openOn(one).map(wordIncidentName)], " in ");
    const lead = line`While I was silent here, ${untold.length} ${painted("failure", "broke")} and ${untold.length > 1 ? "are" : "is"} still red`;
    queue(
      {
        type: "notice",
        at: now,
        message: { lines: [dotted(line`${lead}: ${listed(untold, word, 200)}`, [link(first.lane.build.url)])] },
      },
      destination.key,
    );
  }

  /** A lane that was red before counts if it has joined a newer incident. */
  #brokenDuring(audience: Audience, mute: Mute): FoundLane[] {
    const { since = Number.POSITIVE_INFINITY } = mute;
    return this.#redLanes(audience, mute).filter(
      (one) =>
        (one.lane.changedAt ?? 0) >= since ||
        this.#parts.ledger.openOn(memberOf(one)).some(({ openedAt }) => openedAt >= since),
    );
  }

  #redLanes(audience: Audience, mute: Mute): FoundLane[] {
    const view = new FarmView(this.#parts.tracker, audience);
    const builders = view.builders().filter(({ follower, item }) => muteCovers(mute, follower.farm.name, item));
    return builders.flatMap((builder) =>
      view.lanesOf(builder).flatMap((lane) => (isRed(lane.verdict) ? [{ builder, lane }] : [])),
    );
  }
}

function memberOf({ builder, lane }: FoundLane): { server: string } & LaneId {
  return { server: builder.follower.farm.name, ...laneIdOf(lane) };
}

function follows({ events, scopes = [] }: Destination, { builder: { follower, item } }: FoundLane): boolean {
  return events.length > 0 || scopes.some(({ pattern }) => matchesName(pattern, follower.farm.name, item.name));
}
