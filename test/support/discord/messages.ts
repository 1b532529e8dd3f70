import { PermissionFlagsBits as Permission } from "discord.js";
import type { Clock } from "../../../src/runtime/clock.ts";
import { checked, type MessageBody, messageBody } from "./limits.ts";
import { type Message, Refusal, type World } from "./world.ts";

/** The documentation says "the past few minutes". */
const NONCE_HOLDS_MS = 180_000;

/** Without `allowed_mentions`, every mention in the content pings. */
function pingsOf({ content = "", allowed_mentions: allowed }: MessageBody) {
  const idsIn = (pattern: RegExp) => [...content.matchAll(pattern)].map(([, id = ""]) => id);
  const parses = (kind: "users" | "roles" | "everyone") => !allowed || allowed.parse.includes(kind);
  return [
    ...idsIn(/<@!?(\d+)>/g).filter((id) => parses("users") || allowed?.users.includes(id)),
    ...(parses("roles") ? idsIn(/<@&(\d+)>/g) : []),
    ...(parses("everyone") && /@(everyone|here)/.test(content) ? ["everyone"] : []),
  ];
}

function partsOf(body: MessageBody, before?: Message) {
  const parts = {
    content: body.content ?? before?.content ?? "",
    embeds: body.embeds ?? before?.embeds ?? [],
    buttons: body.components?.flatMap((row) => row.components) ?? before?.buttons ?? [],
  };
  if (parts.content.trim() || parts.embeds.length > 0 || parts.buttons.length > 0) return parts;
  throw new Refusal(400, 50_006, "Cannot send an empty message");
}

export class Messages {
  readonly #world: World;
  readonly #clock: Clock;
  readonly #onCreated: (message: Message) => void;
  readonly #nonces = new Map<string, { at: number; message: Message }>();

  constructor(world: World, clock: Clock, onCreated: (message: Message) => void) {
    this.#world = world;
    this.#clock = clock;
    this.#onCreated = onCreated;
  }

  /** As an interaction does it, with no regard to permissions. */
  add(channelId: string, body: MessageBody, onlyFor?: string) {
    const parts = partsOf(body);
    const message: Message = { id: this.#world.newId(), channelId, onlyFor, pinged: pingsOf(body), edits: 0, ...parts };
    this.#world.messages.push(message);
    this.#onCreated(message);
    return message;
  }

  change(message: Message | undefined, body: MessageBody) {
    if (!message || !this.#world.messages.includes(message)) throw new Refusal(404, 10_008, "Unknown Message");
    return Object.assign(message, partsOf(body, message), { edits: message.edits + 1, isLoading: false });
  }

  remove(message: Message | undefined) {
    this.#world.messages = this.#world.messages.filter((other) => other !== message);
  }

  post(channelId: string, json: unknown) {
    const channel = this.#world.channel(channelId);
    const body = this.#permitted(channelId, json);
    if (this.#world.closedDms.has(channel.recipient?.id ?? "")) {
      throw new Refusal(403, 50_007, "Cannot send messages to this user");
    }
    if (this.#world.denies(channel, channel.parentId ? Permission.SendMessagesInThreads : Permission.SendMessages)) {
      throw new Refusal(403, 50_013, "Missing Permissions");
    }
    if (channel.isLocked) throw new Refusal(403, 160_005, "Thread is locked");
    const earlier = body.enforce_nonce ? this.#nonces.get(body.nonce ?? "") : undefined;
    if (earlier && this.#clock.now() - earlier.at < NONCE_HOLDS_MS) return earlier.message;
    const message = this.add(channelId, body);
    if (body.nonce) this.#nonces.set(body.nonce, { at: this.#clock.now(), message });
    return message;
  }

  edit(channelId: string, messageId: string, json: unknown) {
    const message = this.#world.messages.find((one) => one.id === messageId && one.channelId === channelId);
    return this.change(message?.onlyFor ? undefined : message, this.#permitted(channelId, json));
  }

  #permitted(channelId: string, json: unknown) {
    const mayEmbed = !this.#world.denies(this.#world.channel(channelId), Permission.EmbedLinks);
    const body = checked(messageBody.omit({ flags: true }), json);
    return mayEmbed ? body : { ...body, embeds: [] };
  }
}
