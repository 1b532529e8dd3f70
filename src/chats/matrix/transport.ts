import { z } from "zod";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { ChatFault, isFault } from "../chat-fault.ts";
import { idFor } from "../notes.ts";
import type { Transport, TransportHost } from "../transport.ts";
import { Api, type Credentials, path } from "./api.ts";
import { DirectRooms } from "./direct-rooms.ts";
import { Encryption } from "./encryption.ts";
import { Hearing, type Session } from "./hearing.ts";
import { type Device, resume } from "./login.ts";
import { asEdit, inThread, render } from "./render.ts";
import { Rooms } from "./rooms.ts";
import { isPerson, type MatrixOptions } from "./settings.ts";
import { roomEvent, type Sync, sync } from "./sync.ts";

const POLL_MS = 10 * SECOND_MS;
/** A poll that is this much overdue counts as a lost connection. */
const POLL_GRACE_MS = 8 * SECOND_MS;
const FIRST_SYNC_TIMEOUT_MS = 2 * MINUTE_MS;

const sentShape = z.object({ event_id: z.string() });

const noKeys = (): ChatFault =>
  new ChatFault(
    "setup",
    "The room is encrypted, and the bot does not hold the keys of its token's device.",
    "Use password, or a token from a login that no other client has used.",
  );

/** The id of a message is its room's id and its event's, since an upgrade leaves the old messages behind. */
export function createTransport(host: TransportHost<MatrixOptions>): Transport {
  const { memory, runtime, cutOff } = host;
  const { clock, signal } = runtime;
  const options = host.options();
  const credentials: Credentials = { token: undefined };
  const api = new Api({ options, credentials, clock, signal: cutOff });
  const poller = new Api({ options, credentials, clock, signal }, POLL_MS + POLL_GRACE_MS);
  const patient = new Api({ options, credentials, clock, signal }, FIRST_SYNC_TIMEOUT_MS);
  const rooms = new Rooms(api, memory, runtime);
  const direct = new DirectRooms(api, memory, clock);
  const hearing = new Hearing(host, { api, rooms, direct });
  let session: Session & { deviceId?: string | undefined } = { botId: options.user, encryption: undefined };
  let since: string | undefined;
  cutOff.addEventListener("abort", () => void session.encryption?.close());

  async function useDevice({ userId, deviceId }: Device): Promise<void> {
    if (deviceId === undefined || deviceId === session.deviceId) return;
    const old = session.encryption;
    session = { botId: userId, encryption: undefined };
    await old?.close();
    session = { botId: userId, deviceId, encryption: await Encryption.start(api, memory, userId, deviceId) };
    since = undefined;
  }

  async function take(news: Sync): Promise<void> {
    await session.encryption?.take(news);
    const before = host.options().rooms.map(({ address }) => ({ address, roomId: rooms.idOf(address) }));
    const changed = rooms.take(news);
    // An invitation may be to a room that an alias has come to name.
    const isInvited = Object.keys(news.rooms.invite).length > 0;
    for (const { address, roomId } of since === undefined ? [] : before)
      if (changed.includes(roomId) || (isInvited && !rooms.stateOf(roomId))) host.recheck(address);
    await hearing.take(news, session, since === undefined);
    since = news.next_batch;
  }

  const roomAt = async (address: string): Promise<string> =>
    isPerson(address) ? direct.roomWith(address, session.botId) : rooms.idOf(address);

  /** The server posts only once for each transaction id of a device, so an attempt after a crash repeats nothing. */
  async function put(roomId: string, key: string, content: object): Promise<string> {
    const { encryption } = session;
    const isEncrypted = await rooms.isEncrypted(roomId);
    if (isEncrypted && !encryption) throw noKeys();
    const body = isEncrypted ? await encryption?.encrypt(roomId, content) : content;
    const route = path`/rooms/${roomId}/send/${isEncrypted ? "m.room.encrypted" : "m.room.message"}/${idFor(key)}`;
    return (await api.call("PUT", route, body, sentShape)).event_id;
  }

  return {
    // Synapse limits each account, whichever rooms it writes in.
    rateLimitKey: () => "account",

    async listen(onOnline) {
      await useDevice(await resume({ api: poller, options, credentials }, memory));
      try {
        await take(await sync(patient, since, 0));
        onOnline();
        while (!signal.aborted) await take(await sync(poller, since, POLL_MS));
      } catch (error) {
        const canLogIn = options.password !== undefined && isFault(error, "M_UNKNOWN_TOKEN", "soft logout");
        throw canLogIn ? new Error("The homeserver has ended the bot's session.") : error;
      }
    },

    async inspect(address) {
      await rooms.enter(address, session.botId);
      if (!session.encryption && rooms.stateOf(rooms.idOf(address))?.isEncrypted) throw noKeys();
    },

    async send(address, message) {
      const roomId = await roomAt(address);
      const content = render(message, isPerson(address) && message.askerId === undefined);
      const rootId = eventIn(roomId, message.under);
      return `${roomId} ${await put(roomId, message.key, rootId === undefined ? content : inThread(content, rootId))}`;
    },

    async edit(address, messageId, message) {
      const roomId = await roomAt(address);
      const eventId = eventIn(roomId, messageId);
      // The server takes an edit of a deleted message, and no client shows it.
      const original = eventId && (await api.find(path`/rooms/${roomId}/event/${eventId}`, roomEvent));
      if (!original || original.unsigned?.redacted_because || original.sender !== session.botId) return false;
      // Clients also ignore an encrypted edit of a plain message.
      if (original.type !== "m.room.encrypted" && (await rooms.isEncrypted(roomId))) return false;
      await put(roomId, message.key, asEdit(render(message), original.event_id));
      return true;
    },
  };
}

/** The event of a message, if it is in this room. */
function eventIn(roomId: string, messageId: string | undefined): string | undefined {
  const [room, eventId] = messageId?.split(" ") ?? [];
  return room === roomId ? eventId : undefined;
}
