// The parts of `/sync` that the bot reads. Events come from anybody, so one that is malformed is left out.

import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { Api } from "./api.ts";

const STATE_TYPES = ["m.room.create", "m.room.power_levels", "m.room.tombstone", "m.room.encryption", "m.room.member"];
const NOTHING = { not_types: ["*"] };
/** If a room has more new events than this in one answer, the older ones are not heard. */
const MOST_EVENTS = 100;

export const roomEvent = z.looseObject({
  type: z.string(),
  sender: z.string(),
  content: z.record(z.string(), z.unknown()),
  event_id: z.string().default(""),
  state_key: z.string().optional(),
  origin_server_ts: z.number().default(0),
  unsigned: z.looseObject({ redacted_because: z.unknown().optional() }).optional(),
});
export type RoomEvent = z.output<typeof roomEvent>;

export const events = z
  .array(z.unknown())
  .transform((all) => all.flatMap((one) => roomEvent.safeParse(one).data ?? []));
const eventList = z.object({ events: events.prefault([]) }).prefault({});
const byRoom = <Shape>(shape: z.ZodType<Shape>): z.ZodPrefault<z.ZodRecord<z.ZodString, z.ZodType<Shape>>> =>
  z.record(z.string(), shape).prefault({});
const userIds = z.array(z.string()).prefault([]);

const syncShape = z.object({
  next_batch: z.string(),
  rooms: z
    .object({
      join: byRoom(z.object({ state: eventList, timeline: eventList })),
      invite: byRoom(z.object({ invite_state: eventList })),
      leave: byRoom(z.unknown()),
    })
    .prefault({}),
  to_device: z.object({ events: z.array(z.unknown()).prefault([]) }).prefault({}),
  device_lists: z.object({ changed: userIds, left: userIds }).prefault({}),
  device_one_time_keys_count: z.record(z.string(), z.number()).prefault({}),
  device_unused_fallback_key_types: z.array(z.string()).optional(),
});
export type Sync = z.output<typeof syncShape>;

/** Without `since`, it gives the state of every room. */
export function sync(api: Api, since: string | undefined, waitMs: number): Promise<Sync> {
  const types = [...STATE_TYPES, "m.room.message", "m.room.encrypted"];
  const room = {
    state: { types: STATE_TYPES, lazy_load_members: true },
    timeline: { types, limit: since === undefined ? 1 : MOST_EVENTS },
    ephemeral: NOTHING,
    account_data: NOTHING,
  };
  // For two minutes Synapse repeats its answer to the same request, which after a restart would be out of date.
  const presence = since === undefined ? { not_types: ["*", randomUUID()] } : NOTHING;
  const filter = JSON.stringify({ room, presence, account_data: NOTHING });
  const query = new URLSearchParams({ filter, timeout: String(waitMs), ...(since && { since }) });
  return api.get(`/sync?${query}`, syncShape);
}
