import { z } from "zod";
import type { RoomEvent } from "./sync.ts";

/** What clients call a moderator. */
const MODERATOR_LEVEL = 50;
const FIRST_VERSION_WITH_RULING_CREATORS = 12;

// Before room version 10, a level could be written as text.
const level = z.coerce.number();
const levels = z.record(z.string(), level).catch({});
const powerLevels = z.object({
  users: levels,
  users_default: level.catch(0),
  events: levels,
  events_default: level.catch(0),
});
const creation = z.object({ room_version: z.string().catch("1"), additional_creators: z.array(z.string()).catch([]) });

/** The state of a room that the bot goes by. */
export class RoomState {
  readonly #events = new Map<string, RoomEvent>();

  /** Members are left out, as a large room has very many. */
  take(events: readonly RoomEvent[]): boolean {
    const changes = events.filter(({ state_key: key }) => key === "");
    for (const event of changes) this.#events.set(event.type, event);
    return changes.length > 0;
  }

  get isEncrypted(): boolean {
    return this.#events.has("m.room.encryption");
  }

  /** The room that an upgrade has put in this one's place, and a server that is in it. */
  get successor(): { roomId: string; via: string } | undefined {
    const tombstone = this.#events.get("m.room.tombstone");
    const roomId = tombstone?.content.replacement_room;
    return tombstone && typeof roomId === "string" ? { roomId, via: serverOf(tombstone.sender) } : undefined;
  }

  isModerator(userId: string): boolean {
    return this.#levelOf(userId) >= MODERATOR_LEVEL;
  }

  maySpeak(userId: string): boolean {
    const { events, events_default: usual } = this.#powers();
    return this.#levelOf(userId) >= (events[this.isEncrypted ? "m.room.encrypted" : "m.room.message"] ?? usual);
  }

  #powers(): z.output<typeof powerLevels> {
    return powerLevels.parse(this.#events.get("m.room.power_levels")?.content ?? {});
  }

  /** From room version 12 on, the creators outrank everybody and are not in the power levels. */
  #levelOf(userId: string): number {
    const create = this.#events.get("m.room.create");
    const { room_version: version, additional_creators: others } = creation.parse(create?.content ?? {});
    const doCreatorsRule = Number(version) >= FIRST_VERSION_WITH_RULING_CREATORS;
    if (doCreatorsRule && [create?.sender, ...others].includes(userId)) return Number.POSITIVE_INFINITY;
    if (!this.#events.has("m.room.power_levels") && create?.sender === userId) return 100;
    const { users, users_default: usual } = this.#powers();
    return users[userId] ?? usual;
  }
}

export function serverOf(id: string): string {
  return id.slice(id.indexOf(":") + 1);
}
