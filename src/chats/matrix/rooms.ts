import { z } from "zod";
import type { ChatMemory } from "../../model/records.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { ChatFault } from "../chat-fault.ts";
import { Notes } from "../notes.ts";
import { type Api, anything, path } from "./api.ts";
import { RoomState } from "./room-state.ts";
import { events, type Sync } from "./sync.ts";

const MOST_KEPT = 5000;
const MOST_UPGRADES = 20;
const MOST_SERVERS = 3;

const aliasShape = z.object({ room_id: z.string(), servers: z.array(z.string()).catch([]) });
const successorShape = z.object({ roomId: z.string(), via: z.string() });

export interface Member {
  readonly userId: string;
  readonly isJoined: boolean;
}

/** Resolves an alias. An id stands for itself. */
export async function lookUp(api: Api, address: string): Promise<{ roomId: string; via: string[] }> {
  if (address.startsWith("!")) return { roomId: address, via: address.match(/(?<=:).+/) ?? [] };
  const found = await api.find(path`/directory/room/${address}`, aliasShape);
  if (!found)
    throw new ChatFault("place", `No room is called ${address}.`, "Correct the alias, or write the room's id.");
  return { roomId: found.room_id, via: found.servers.slice(0, MOST_SERVERS) };
}

export function checkVoice(state: RoomState, userId: string): void {
  if (!state.maySpeak(userId))
    throw new ChatFault("place", "The bot may not send messages there.", "Raise its power level in the room.");
}

/** Those who are in a room or invited to it, as the server has it now. */
export async function membersOf(api: Api, roomId: string): Promise<Member[]> {
  const { chunk } = await api.get(path`/rooms/${roomId}/members?not_membership=leave`, z.object({ chunk: events }));
  return chunk.flatMap(({ state_key: userId = "", content: { membership } }) =>
    membership === "join" || membership === "invite" ? [{ userId, isJoined: membership === "join" }] : [],
  );
}

/** The rooms that the bot is in, and which of them each room of the config has become. */
export class Rooms {
  readonly #api: Api;
  readonly #runtime: Runtime;
  readonly #joined = new Map<string, RoomState>();
  readonly #idOfAlias: Notes<string>;
  readonly #successors: Notes<z.output<typeof successorShape>>;
  readonly #encrypted: Notes<true>;

  constructor(api: Api, memory: ChatMemory, runtime: Runtime) {
    const { clock } = runtime;
    this.#api = api;
    this.#runtime = runtime;
    this.#idOfAlias = new Notes({ name: "alias", shape: z.string(), most: MOST_KEPT }, memory, clock);
    this.#successors = new Notes({ name: "successor", shape: successorShape, most: MOST_KEPT }, memory, clock);
    this.#encrypted = new Notes({ name: "encrypted", shape: z.literal(true), most: MOST_KEPT }, memory, clock);
  }

  /** Returns the rooms in which the bot's standing may have changed. */
  take({ rooms }: Sync): string[] {
    const changed = Object.keys(rooms.leave);
    for (const roomId of changed) this.#joined.delete(roomId);
    for (const [roomId, { state, timeline }] of Object.entries(rooms.join)) {
      const room = this.#joined.get(roomId) ?? new RoomState();
      this.#joined.set(roomId, room);
      if (room.take([...state.events, ...timeline.events])) changed.push(roomId);
      if (room.isEncrypted && !this.#encrypted.get(roomId)) this.#encrypted.set(roomId, true);
      if (room.successor && !this.#successors.get(roomId)) this.#successors.set(roomId, room.successor);
    }
    return changed;
  }

  stateOf(roomId: string): RoomState | undefined {
    return this.#joined.get(roomId);
  }

  /** The room that an address of the config stands for, as far as is known without asking. */
  idOf(address: string): string {
    return this.#latest({ roomId: this.#idOfAlias.get(address) ?? address, via: [] }).roomId;
  }

  /** Joins a room of the config unless the bot is in it, and rejects unless it may speak there. */
  async enter(address: string, userId: string): Promise<void> {
    const found = await lookUp(this.#api, address);
    if (found.roomId !== address) this.#idOfAlias.refresh(address, found.roomId);
    const { roomId, via } = this.#latest(found);
    const state = this.#joined.get(roomId);
    if (state) return checkVoice(state, userId);
    await this.join(roomId, via);
    this.#runtime.log.info({ room: address, id: roomId }, "Joined a room");
  }

  async join(roomId: string, via: readonly string[]): Promise<void> {
    // Servers from before Matrix 1.12 know `via` as `server_name`.
    const query = via.map((server) => path`via=${server}&server_name=${server}`).join("&");
    await this.#api.call("POST", `${path`/join/${roomId}`}?${query}`, {}, anything);
  }

  /** Asks the server, as the sync may be a moment behind. A room that was ever encrypted stays so. */
  async isEncrypted(roomId: string): Promise<boolean> {
    if (this.#encrypted.get(roomId)) return true;
    if ((await this.#api.find(path`/rooms/${roomId}/state/m.room.encryption/`, anything)) === undefined) return false;
    this.#encrypted.set(roomId, true);
    return true;
  }

  #latest(first: { roomId: string; via: string[] }): { roomId: string; via: string[] } {
    let room = first;
    for (let upgrades = 0; upgrades < MOST_UPGRADES; upgrades++) {
      const next = this.#successors.get(room.roomId);
      if (!next) break;
      room = { roomId: next.roomId, via: [next.via] };
    }
    return room;
  }
}
