import { z } from "zod";
import { speakerWithId } from "../chats/access-check.ts";
import type { Incoming, Chat as InnerChat } from "../chats/chat.ts";
import { audienceKeys, audienceOf } from "../config/audience.ts";
import { authz } from "../config/authz.ts";
import { ConfigError, formatPath } from "../config/config-error.ts";
import type { SchemaContext } from "../config/context.ts";
import { matching } from "../config/fields.ts";
import { named, section } from "../config/structure.ts";
import type { Audience } from "../model/audience.ts";
import type { Authz } from "../model/authz.ts";
import { type Message, plainText } from "../model/message.ts";
import { MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Chat, Heard } from "./chat.ts";

const SEND_LIMIT_MS = MINUTE_MS;
const STOP_LIMIT_MS = 3 * SECOND_MS;

interface ChatSettings {
  readonly name: string;
  readonly rooms: Record<string, Partial<Audience>>;
  readonly authz?: Authz | undefined;
}

/** Throws a `ConfigError` if its rooms or its `authz` would be one in a config. */
export function ownChat(chat: Chat, context: SchemaContext, { clock, log }: Runtime): InnerChat {
  const settings = settingsOf(chat, context);
  const audiences = new Map(Object.entries(settings.rooms).map(([room, keys]) => [room, audienceOf(keys)]));
  const name = `own/${settings.name}`;
  const complain = (error: unknown): void => log.warn({ chat: name, cause: causeOf(error) }, "A chat failed");
  let trouble: string | undefined;

  async function send(room: string, { lines }: Message, key?: string): Promise<void> {
    const sending = async (): Promise<true> => {
      await chat.send(room, { lines: lines.map(plainText), ...(key !== undefined && { key }) });
      return true;
    };
    let hasArrived = false;
    try {
      hasArrived = (await within(clock, SEND_LIMIT_MS, sending())) ?? false;
    } catch (error) {
      // The `TypeError` of a failed `fetch` would be taken for a fault in the message, which is then set aside.
      throw new Error(causeOf(error));
    } finally {
      trouble = hasArrived ? undefined : "Its last message did not arrive.";
    }
    if (!hasArrived) throw new Error("The chat did not confirm it in a minute.");
  }

  const incomingOf = ({ room, text, speaker: { id, name = id, operator = false } }: Heard): Incoming => ({
    text,
    address: room,
    isPrivate: false,
    mayBeForOthers: false,
    speaker: { ...speakerWithId({ id, name }, [], operator), identity: id },
    reply: (reply) => void (reply.lines.length > 0 && send(room, reply).catch(complain)),
  });

  return {
    name,
    authz: settings.authz ?? new Map(),
    standingAddresses: () => [...audiences.keys()],
    audienceAt: (room) => audiences.get(room),
    start: (handler) => chat.start?.((heard) => void (audiences.has(heard.room) && handler.hear(incomingOf(heard)))),
    trouble: () => trouble,
    whenReady: async () => undefined,
    deliver: send,
    stop: () => within(clock, STOP_LIMIT_MS, (async () => chat.stop?.())()).catch(complain),
  };
}

function settingsOf({ name, rooms, authz: grants }: Chat, context: SchemaContext): ChatSettings {
  const schema = section({
    name: matching(/^[^\s/\p{Cc}]+$/u, "is not a usable name. Choose one with no slash or space."),
    rooms: named(z.string(), section(audienceKeys(context))),
    authz: authz(context).optional(),
  });
  // The schemas take each single value as the text that a file would hold.
  const asTyped = (_: string, value: unknown): unknown => (typeof value === "object" ? value : String(value));
  const result = schema.safeParse(JSON.parse(JSON.stringify({ name, rooms, authz: grants }), asTyped));
  if (result.success) return result.data;
  throw new ConfigError(result.error.issues.map(({ path, message }) => `Chat ${name}: ${formatPath(path)} ${message}`));
}
