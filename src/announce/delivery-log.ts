import QuickLRU from "quick-lru";
import type { IncidentDeliveries } from "../model/delivery.ts";
import {
  DELIVERY_OUTCOMES,
  type DeliveryOutcome,
  type DeliveryOutcomes,
  type DeliveryRecord,
} from "../model/delivery.ts";
import { type BuildNews, eventsOf, type News } from "../model/news.ts";
import type { Callout } from "../model/people.ts";
import type { Deliveries } from "../store/deliveries.ts";
import type { Store } from "../store/store.ts";
import type { Writer } from "../store/writer.ts";

/** Each build that waits for its findings is looked up again, and triage and incidents each hold up to 1,000 of those. */
const BUILDS_CACHED = 2000;

type Entry = Pick<DeliveryRecord, "merged" | "alerted" | "called"> & { readonly outcomes?: DeliveryOutcomes };

/**
 * The one record of what each destination has been told about each incident and finished build, and why the others were not. The
 * router reads it so as to tell nothing twice and to call nobody twice, a summary reads what it stands in for, and
 * `explain` and the status page show it.
 */
export class DeliveryLog {
  readonly #table: Deliveries;
  readonly #incidents: Store["incidentDeliveries"];
  readonly #writer: Writer;
  readonly #cache = new QuickLRU<string, readonly DeliveryRecord[]>({ maxSize: BUILDS_CACHED });

  constructor({ deliveries, incidentDeliveries, writer }: Pick<Store, "deliveries" | "incidentDeliveries" | "writer">) {
    this.#table = deliveries;
    this.#incidents = incidentDeliveries;
    this.#writer = writer;
  }

  ofIncident(id: number): IncidentDeliveries {
    return this.#incidents.get(id) ?? { id, hearers: {}, firsts: [], called: [], reminded: [] };
  }

  noteIncident(record: IncidentDeliveries): void {
    this.#incidents.put(record);
  }

  forgetIncidentsBut(isKept: (id: number) => boolean): void {
    this.#incidents.deleteWhere(({ id }) => !isKept(id));
  }

  /** Other news than a build's finish leaves no record. `isFirst` says that the build cannot have one yet. */
  note(news: News, entry: Entry, isFirst = false): void {
    if (news.type !== "build" || !news.build.end || news.isFollowUp) return;
    const { server, builderId, at, passedOver } = news;
    const { number, end } = news.build;
    const record = {
      server,
      builderId,
      number,
      at,
      result: end.result,
      events: eventsOf(news),
      passedOver,
      outcomes: {},
      ...entry,
    };
    const key = buildKey(record);
    const earlier = isFirst ? [] : this.#cache.get(key);
    if (earlier) this.#cache.set(key, [...earlier, record]);
    this.#writer.onRollback(() => this.#cache.delete(key));
    this.#table.add(record);
  }

  /** All that is recorded of a build, as one record. Undefined if it was never news, or is forgotten. */
  of(build: BuildRef): DeliveryRecord | undefined {
    return combined(
      this.#cache.get(buildKey(build)) ?? this.#table.ofBuild(build.server, build.builderId, build.number),
    );
  }

  /** The destinations with `afterFailures` that have heard, from a build below `before`, that a lane is red since this one. */
  alertedSince({ server, builderId, number }: BuildRef, before: number): Set<string> {
    const records = this.#table.ofBreaks(server, builderId, number).filter((record) => record.number < before);
    return new Set(records.flatMap(({ alerted }) => (alerted?.since === number ? alerted.destinations : [])));
  }

  /** The people who have been called to the break that this build opened. */
  calledTo({ server, builderId, number }: BuildRef): Callout[] {
    const records = this.#table.ofBreaks(server, builderId, number);
    return records.flatMap(({ called }) => (called?.incident === number ? called.callouts : []));
  }

  /** The builds since a time that a summary stands in for at a destination, oldest first. */
  summarisedFor(destination: string, since: number): DeliveryRecord[] {
    return combinedByBuild(this.#table.summarisedFor(destination, since));
  }

  /** Newest first. */
  latest(most: number): DeliveryRecord[] {
    return combinedByBuild(this.#table.latest(3 * most).reverse())
      .reverse()
      .slice(0, most);
  }

  forgetServer(server: string): void {
    this.#cache.clear();
    this.#table.forgetServer(server);
  }

  /** Who was alerted and called is kept for the breaks that began with these builds, which still last. */
  forgetBefore(time: number, lasting: readonly BuildRef[]): void {
    this.#cache.clear();
    this.#table.forgetBefore(
      time,
      lasting.map(({ server, builderId, number }) => [server, builderId, number]),
    );
  }
}

export type BuildRef = Pick<DeliveryRecord, "server" | "builderId" | "number">;

export function buildKey({ server, builderId, number }: BuildRef): string {
  return `${server} ${builderId} ${number}`;
}

/** Names the build of a piece of news, or another build of the same builder. */
export function refOf({ server, builderId, build }: BuildNews, number = build.number): BuildRef {
  return { server, builderId, number };
}

/** By the key of the destination. Those that were not subscribed are left out. */
export function outcomesIn(records: readonly (DeliveryRecord | undefined)[]): Map<string, DeliveryOutcome> {
  const last = new Map<string, DeliveryOutcome>();
  for (const record of records) {
    for (const outcome of DELIVERY_OUTCOMES) for (const key of record?.outcomes[outcome] ?? []) last.set(key, outcome);
  }
  return last;
}

export function byOutcome(outcomes: ReadonlyMap<string, DeliveryOutcome>): DeliveryOutcomes {
  const keys: Partial<Record<DeliveryOutcome, string[]>> = {};
  for (const [key, outcome] of outcomes) {
    keys[outcome] ??= [];
    keys[outcome].push(key);
  }
  return keys;
}

function combined(records: readonly DeliveryRecord[]): DeliveryRecord | undefined {
  const [first] = records;
  const events = [...new Set(records.flatMap((record) => record.events))];
  // A record with no events holds only who was called or alerted.
  if (!first || events.length === 0) return undefined;
  return {
    ...first,
    events,
    outcomes: byOutcome(outcomesIn(records)),
    merged: records.flatMap(({ merged = [] }) => merged),
  };
}

function combinedByBuild(records: readonly DeliveryRecord[]): DeliveryRecord[] {
  const byBuild = new Map<string, DeliveryRecord[]>();
  for (const record of records) byBuild.set(buildKey(record), [...(byBuild.get(buildKey(record)) ?? []), record]);
  return [...byBuild.values()].flatMap((some) => combined(some) ?? []);
}
