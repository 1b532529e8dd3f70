import type { EventName } from "../model/event.ts";
import { type ChatAddress, type Destination, destinationKey } from "../model/records.ts";
import { DAY_MS } from "../runtime/clock.ts";
import type { Records } from "../store/records.ts";

/** Every destination's subscriptions and mutes. */
export class Destinations {
  readonly #records: Records<string, Destination>;

  constructor(records: Records<string, Destination>) {
    this.#records = records;
  }

  all(): Destination[] {
    return this.#records.all();
  }

  get(key: string): Destination | undefined {
    return this.#records.get(key);
  }

  /** A destination that is not known yet hears nothing. */
  at({ chat, address }: ChatAddress): Destination {
    const key = destinationKey({ chat, address });
    return this.get(key) ?? { key, chat, address, events: [], mutes: [] };
  }

  update(where: ChatAddress, change: Partial<Omit<Destination, keyof ChatAddress | "key">>): Destination {
    const updated = { ...this.at(where), ...change };
    this.#records.put(updated);
    return updated;
  }

  /** Makes it known, so that news can be queued for it. */
  ensure(where: ChatAddress): Destination {
    return this.get(destinationKey(where)) ?? this.update(where, {});
  }

  subscribe(where: ChatAddress, events: readonly EventName[]): Destination {
    return this.update(where, { events: [...new Set([...this.at(where).events, ...events])] });
  }

  /** Notes that somebody is there, if it is known. To spare the disk, that is stored at most once a day. */
  noteActivity(key: string, now: number): void {
    const destination = this.get(key);
    if (destination && Math.abs(now - (destination.activeAt ?? 0)) > DAY_MS)
      this.update(destination, { activeAt: now });
  }

  delete(key: string): void {
    this.#records.delete(key);
  }
}
