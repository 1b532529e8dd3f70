import QuickLRU from "quick-lru";
import { z } from "zod";
import { causeOf } from "../../runtime/log.ts";
import { AccessCheck, speakerWithId } from "../access-check.ts";
import type { Reply } from "../chat.ts";
import { RateLimited } from "../chat-fault.ts";
import { Notes } from "../notes.ts";
import { OLDEST_COMMAND_MS } from "../recent-messages.ts";
import type { TransportHost } from "../transport.ts";
import { commandIn, localpartOf } from "./addressing.ts";
import { type Api, anything, path } from "./api.ts";
import type { DirectRooms } from "./direct-rooms.ts";
import type { Encryption } from "./encryption.ts";
import { CONFIRM } from "./render.ts";
import { serverOf } from "./room-state.ts";
import type { Rooms } from "./rooms.ts";
import type { MatrixOptions } from "./settings.ts";
import type { RoomEvent, Sync } from "./sync.ts";

const MOST_WAITING = 200;
const MOST_OFFERS = 100;

const membership = z.object({ membership: z.string() });

export interface Session {
  readonly botId: string;
  readonly encryption: Encryption | undefined;
}

interface Parts {
  readonly api: Api;
  readonly rooms: Rooms;
  readonly direct: DirectRooms;
}

/** Turns what a sync brings into commands, and takes up invitations. */
export class Hearing {
  readonly #host: TransportHost<MatrixOptions>;
  readonly #parts: Parts;
  readonly #access: AccessCheck;
  /** The button that Matrix lacks: what each person in each place would confirm. */
  readonly #offers: Notes<string>;
  /** Messages whose key has yet to come. */
  readonly #locked = new QuickLRU<string, { roomId: string; event: RoomEvent }>({
    maxSize: MOST_WAITING,
    maxAge: OLDEST_COMMAND_MS,
  });
  /** Who has invited the bot to each private chat that it has yet to join. */
  readonly #invitations = new QuickLRU<string, string>({ maxSize: MOST_WAITING });

  constructor(host: TransportHost<MatrixOptions>, parts: Parts) {
    this.#host = host;
    this.#parts = parts;
    this.#offers = new Notes({ name: "offer", shape: z.string(), most: MOST_OFFERS }, host.memory, host.runtime.clock);
    this.#access = new AccessCheck({
      configured: () => host.options().rooms.map(({ address }) => parts.rooms.idOf(address)),
      isListed: (userId) => host.options().listed.includes(userId),
      async rolesIn(roomId, userId) {
        if (!parts.rooms.stateOf(roomId)) return undefined;
        const member = await parts.api.find(path`/rooms/${roomId}/state/m.room.member/${userId}`, membership);
        return member?.membership === "join" ? [] : undefined;
      },
    });
  }

  /** The first sync of a run holds only what was said before it. */
  async take({ rooms, to_device: keys }: Sync, session: Session, isFirst: boolean): Promise<void> {
    for (const [roomId, { invite_state: state }] of Object.entries(rooms.invite)) {
      const invitation = state.events.findLast(
        (one) => one.type === "m.room.member" && one.state_key === session.botId,
      );
      if (invitation?.content.is_direct === true) this.#invitations.set(roomId, invitation.sender);
    }
    for (const [roomId, inviter] of [...this.#invitations]) await this.#attempt(this.#takeUp(roomId, inviter));
    const heard = keys.events.length > 0 ? [...this.#locked.entriesAscending()].map(([, one]) => one) : [];
    for (const [roomId, { timeline }] of isFirst ? [] : Object.entries(rooms.join)) {
      // In a private chat, the first words come before the bot has joined. In a room, those were not meant for it.
      const joinedAt = this.#addressOf(roomId)
        ? timeline.events.findLastIndex((one) => isJoining(one, session.botId))
        : -1;
      heard.push(...timeline.events.slice(joinedAt + 1).map((event) => ({ roomId, event })));
    }
    for (const { roomId, event } of heard) await this.#attempt(this.#hear(roomId, event, session));
  }

  async #attempt(work: Promise<void>): Promise<void> {
    const { log, signal } = this.#host.runtime;
    await work.catch(
      (error) => signal.aborted || log.warn({ cause: causeOf(error) }, "Somebody on Matrix went unanswered"),
    );
  }

  async #takeUp(roomId: string, inviter: string): Promise<void> {
    const { api, rooms, direct } = this.#parts;
    this.#invitations.delete(roomId);
    if (this.#addressOf(roomId)) return;
    try {
      if (!(await this.#access.rolesInPrivate(inviter)))
        return void (await api.call("POST", path`/rooms/${roomId}/leave`, {}, anything));
      direct.note(inviter, roomId);
      await rooms.join(roomId, [serverOf(inviter)]);
    } catch (error) {
      if (!(error instanceof RateLimited)) throw error;
      this.#invitations.set(roomId, inviter);
    }
  }

  async #hear(roomId: string, sent: RoomEvent, { botId, encryption }: Session): Promise<void> {
    const { handler, publisher, recent } = this.#host;
    const { rooms, direct } = this.#parts;
    const { sender, event_id: key } = sent;
    const room = this.#addressOf(roomId);
    const isPrivate = room === undefined;
    if (sender === botId || sent.state_key !== undefined || (isPrivate && direct.personIn(roomId) !== sender)) return;
    const event = sent.type === "m.room.encrypted" ? await encryption?.decrypt(roomId, sent) : sent;
    if (!event) return void (this.#locked.has(key) || this.#locked.set(key, { roomId, event: sent }));
    this.#locked.delete(key);
    const command = commandIn(event, botId, isPrivate);
    if (!command || !recent.isNew(key, event.origin_server_ts)) return;
    if (isPrivate && !((await this.#access.rolesInPrivate(sender)) && (await direct.isPrivate(roomId, sender, botId))))
      return;
    if (isPrivate) direct.note(sender, roomId);

    const address = room ?? sender;
    const isModerator = !isPrivate && rooms.stateOf(roomId)?.isModerator(sender) === true;
    const speaker = speakerWithId({ id: sender, name: localpartOf(sender) }, [], isModerator);
    const offerKey = `${address} ${sender}`;
    const reply = (answer: Reply): void => {
      const actions = answer.actions?.filter(({ invocation }) => invocation.isConfirmed);
      const [offer] = publisher.buttonsFor({ actions }, sender);
      if (offer) this.#offers.set(offerKey, offer.token);
      publisher.answer(
        { address, askerId: sender, key, under: command.thread && `${roomId} ${command.thread}` },
        answer,
      );
    };
    const details = { address, isPrivate, speaker, mayBeForOthers: command.mayBeForOthers, reply };
    const offered = command.text.toLowerCase() === CONFIRM ? this.#offers.get(offerKey) : undefined;
    if (offered === undefined) return handler.hear({ ...details, text: command.text });
    this.#offers.delete(offerKey);
    const invocation = publisher.press(offered, sender);
    if (typeof invocation === "string") reply({ lines: [[invocation]] });
    else handler.hear({ ...details, invocation });
  }

  /** The room as the config spells it, if it is there. */
  #addressOf(roomId: string): string | undefined {
    return this.#host.options().rooms.find(({ address }) => this.#parts.rooms.idOf(address) === roomId)?.address;
  }
}

/** A change of name is a `join` too. */
function isJoining({ type, state_key: userId, content, unsigned }: RoomEvent, botId: string): boolean {
  const before = membership.safeParse(unsigned?.prev_content).data?.membership;
  return type === "m.room.member" && userId === botId && content.membership === "join" && before !== "join";
}
