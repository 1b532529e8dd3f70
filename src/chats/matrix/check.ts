import { z } from "zod";
import type { Check } from "../../model/checkup.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { ChatFault, checked } from "../chat-fault.ts";
import { Api, anything, type Credentials, path } from "./api.ts";
import { logIn } from "./login.ts";
import { RoomState } from "./room-state.ts";
import { checkVoice, lookUp } from "./rooms.ts";
import type { MatrixOptions } from "./settings.ts";
import { events } from "./sync.ts";

const joinedRooms = z.object({ joined_rooms: z.array(z.string()) });
const NOT_JOINED = "The bot is not in it yet.";

/** Looks at the login and each room, and joins none. With a password it uses a device of its own, and removes that. */
export async function checkMatrix(options: MatrixOptions, { clock, signal }: Runtime): Promise<Check[]> {
  const credentials: Credentials = { token: undefined };
  const api = new Api({ options, credentials, clock, signal });
  let joined: string[] = [];
  const login = await checked("login", async () => {
    const { userId } = await logIn({ api, options, credentials });
    joined = (await api.get("/joined_rooms", joinedRooms)).joined_rooms;
    return `The bot is ${userId}.`;
  });

  async function describe(roomId: string): Promise<string> {
    if (!joined.includes(roomId))
      throw new ChatFault("place", NOT_JOINED, "Unless the room is public, invite the bot. It joins when it runs.");
    const state = new RoomState();
    state.take(await api.get(path`/rooms/${roomId}/state`, events));
    if (state.successor) {
      // Two rooms that each name the other as their successor would be followed for ever.
      joined = joined.filter((id) => id !== roomId);
      return describe(state.successor.roomId);
    }
    checkVoice(state, options.user);
    return `The bot can announce there${state.isEncrypted ? ", encrypted" : ""}.`;
  }

  const checks = [login];
  for (const { address } of login.state === "ok" ? options.rooms : []) {
    const check = await checked(`room ${address}`, async () => describe((await lookUp(api, address)).roomId));
    checks.push(check.state === "fault" && check.finding === NOT_JOINED ? { ...check, state: "warning" } : check);
  }
  if (options.password && credentials.token) await api.call("POST", "/logout", {}, anything).catch(() => undefined);
  return checks;
}
