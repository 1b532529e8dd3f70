import type { EventName } from "../model/event.ts";
import type { Destination } from "../model/records.ts";
import type { Records } from "../store/records.ts";

/** Where news can go: an address in a chat. */
export type ChatAddress = Pick<Destination, "chat" | "address">;

export function destinationKey({ chat, address }: ChatAddress): string {
  return `${chat} ${address}`;
}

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

  /** One that is not known yet hears nothing. */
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

  delete(key: string): void {
    this.#records.delete(key);
  }
}
