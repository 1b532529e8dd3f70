import { z } from "zod";
import type { ChatMemory } from "../../model/records.ts";
import type { Clock } from "../../runtime/clock.ts";
import { ChatFault } from "../chat-fault.ts";
import { Notes } from "../notes.ts";
import { type Api, path } from "./api.ts";
import { membersOf } from "./rooms.ts";

const MOST_KEPT = 5000;
const ENCRYPTION = { type: "m.room.encryption", state_key: "", content: { algorithm: "m.megolm.v1.aes-sha2" } };

/** The bot's private chats. Each is an ordinary room, and is private only while nobody else is in it or invited. */
export class DirectRooms {
  readonly #api: Api;
  readonly #memory: ChatMemory;
  readonly #roomOfPerson: Notes<string>;
  readonly #personInRoom: Notes<string>;

  constructor(api: Api, memory: ChatMemory, clock: Clock) {
    this.#api = api;
    this.#memory = memory;
    this.#roomOfPerson = new Notes({ name: "direct", shape: z.string(), most: MOST_KEPT }, memory, clock);
    this.#personInRoom = new Notes({ name: "partner", shape: z.string(), most: MOST_KEPT }, memory, clock);
  }

  /** Makes a room the one in which a person is written to. */
  note(userId: string, roomId: string): void {
    this.#roomOfPerson.refresh(userId, roomId);
    this.#personInRoom.refresh(roomId, userId);
  }

  personIn(roomId: string): string | undefined {
    return this.#personInRoom.get(roomId);
  }

  async isPrivate(roomId: string, userId: string, botId: string): Promise<boolean> {
    const members = await membersOf(this.#api, roomId).catch((error) =>
      error instanceof ChatFault && error.scope === "place" ? [] : Promise.reject(error),
    );
    return (
      members.length === 2 && members.every((one) => one.userId === userId || (one.userId === botId && one.isJoined))
    );
  }

  /** Invites the person to a new, encrypted room unless there is one already. */
  async roomWith(userId: string, botId: string): Promise<string> {
    const known = this.#roomOfPerson.get(userId);
    if (known !== undefined && (await this.isPrivate(known, userId, botId))) return known;
    // Synapse lets anybody be invited, so a mistyped id would get a room that nobody ever reads.
    const profile = await this.#api.find(path`/profile/${userId}`, z.object({})).catch(() => ({}));
    if (!profile) throw new ChatFault("place", `There is no user ${userId}.`, "Correct the id in people.");
    const room = { preset: "private_chat", is_direct: true, invite: [userId], initial_state: [ENCRYPTION] };
    const { room_id: roomId } = await this.#api.call("POST", "/createRoom", room, z.object({ room_id: z.string() }));
    this.note(userId, roomId);
    await this.#memory.saved();
    return roomId;
  }
}
