// What the stand-in holds, and how Discord spells it.
import { ChannelType, PermissionFlagsBits as Permission } from "discord.js";

export const TOKEN = "stand-in.bot-token.0123456789";
const GUILD = "900000000000000001";
export const OTHER_GUILD = "900000000000000002";
export const RELEASE_ROLE = "910000000000000001";
const MANAGER_ROLE = "910000000000000002";
/** As a JavaScript number, each of these would lose its last digit. */
export const DEV = "920000000000000001";
export const RANDOM = "920000000000000003";
export const ELSEWHERE = "920000000000000005";

export interface Person {
  readonly id: string;
  readonly username: string;
  readonly bot?: true;
  readonly nick?: string;
  readonly guilds: readonly string[];
  readonly roles: readonly string[];
}

const BOTH = [GUILD, OTHER_GUILD];
export const BOT: Person = { id: "930000000000000001", username: "crier", bot: true, guilds: BOTH, roles: [] };
/** Has Manage Channels. */
export const ALICE: Person = { id: "930000000000000011", username: "alice", guilds: BOTH, roles: [MANAGER_ROLE] };
export const BOB: Person = { id: "930000000000000013", username: "bob", guilds: [GUILD], roles: [RELEASE_ROLE] };
export const CAROL: Person = { id: "930000000000000015", username: "carol", guilds: [GUILD], roles: [] };
export const STRANGER: Person = { id: "930000000000000017", username: "dave", guilds: [OTHER_GUILD], roles: [] };
export const PEOPLE = [BOT, ALICE, BOB, CAROL, STRANGER];

export interface Channel {
  readonly id: string;
  readonly type: ChannelType;
  readonly guildId?: string;
  readonly parentId?: string;
  readonly recipient?: Person;
  /** What an overwrite takes from the bot. */
  denied?: bigint;
  isLocked?: boolean;
}

export interface Embed {
  title?: string;
  description?: string;
  url?: string;
  color?: number;
  fields?: { name: string; value: string; inline?: boolean }[];
}

export interface Message {
  readonly id: string;
  readonly channelId: string;
  /** Set for an ephemeral message. */
  readonly onlyFor?: string | undefined;
  /** Whom it alerted: user ids, role ids and "everyone". An edit alerts nobody. */
  pinged: string[];
  content: string;
  embeds: Embed[];
  buttons: { label: string; custom_id: string }[];
  edits: number;
  isLoading?: boolean;
}

/** An error as Discord's API gives it. */
export class Refusal extends Error {
  readonly status: number;
  readonly code: number;

  constructor(status: number, code: number, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

const EVERYBODY_MAY =
  Permission.ViewChannel | Permission.SendMessages | Permission.SendMessagesInThreads | Permission.EmbedLinks;

export class World {
  readonly channels = new Map<string, Channel>();
  readonly closedDms = new Set<string>();
  messages: Message[] = [];
  commands: { name: string; options?: { name: string; required?: boolean; autocomplete?: boolean }[] }[] = [];
  token = TOKEN;
  #lastId = 940_000_000_000_000_000n;

  constructor() {
    this.addChannel({ id: DEV });
    this.addChannel({ id: RANDOM });
    this.addChannel({ id: ELSEWHERE, guildId: OTHER_GUILD });
  }

  newId() {
    return String(++this.#lastId);
  }

  addChannel(given: Partial<Channel> = {}) {
    const channel = { id: this.newId(), type: ChannelType.GuildText, guildId: GUILD, ...given };
    this.channels.set(channel.id, channel);
    return channel;
  }

  dmWith(recipient: Person): Channel {
    const known = [...this.channels.values()].find((channel) => channel.recipient?.id === recipient.id);
    return known ?? this.addChannel({ type: ChannelType.DM, guildId: undefined, recipient });
  }

  denies(channel: Channel, permission: bigint) {
    return ((this.channels.get(channel.parentId ?? channel.id)?.denied ?? 0n) & permission) !== 0n;
  }

  permissionsIn(channel: Channel) {
    return EVERYBODY_MAY & ~(this.channels.get(channel.parentId ?? channel.id)?.denied ?? 0n);
  }

  /** The channel, if the bot can see it. */
  channel(id = "") {
    const channel = this.channels.get(id);
    if (!channel) throw new Refusal(404, 10_003, "Unknown Channel");
    if (this.denies(channel, Permission.ViewChannel)) throw new Refusal(403, 50_001, "Missing Access");
    return channel;
  }
}

export function userJson({ id, username, bot }: Person) {
  return { id, username, bot, discriminator: "0", global_name: null, avatar: null };
}

export function memberJson(person: Person, guildId: string) {
  const roles = guildId === GUILD ? [...person.roles] : [];
  const permissions = String(EVERYBODY_MAY | (roles.includes(MANAGER_ROLE) ? Permission.ManageChannels : 0n));
  const constants = { joined_at: "2020-01-01T00:00:00Z", deaf: false, mute: false, flags: 0 };
  return { user: userJson(person), nick: person.nick, roles, permissions, ...constants };
}

export function rolesJson(guildId: string) {
  const own = guildId === GUILD ? { [RELEASE_ROLE]: 0n, [MANAGER_ROLE]: Permission.ManageChannels } : {};
  return Object.entries({ [guildId]: EVERYBODY_MAY, ...own }).map(([id, permissions], position) => ({
    id,
    name: `role-${position}`,
    position,
    permissions: String(permissions),
  }));
}

export function channelJson({ id, type, guildId, parentId, recipient, denied, isLocked = false }: Channel) {
  if (recipient) return { id, type, recipients: [userJson(recipient)] };
  const overwrites = denied ? [{ id: BOT.id, type: 1, allow: "0", deny: String(denied) }] : [];
  const place = parentId
    ? { parent_id: parentId, thread_metadata: { locked: isLocked } }
    : { permission_overwrites: overwrites };
  return { id, type, guild_id: guildId, name: id === DEV ? "dev" : "other", ...place };
}

export function guildJson(id: string, world: World) {
  const channels = [...world.channels.values()].filter(({ guildId }) => guildId === id);
  return {
    id,
    name: id === GUILD ? "Team" : "Others",
    unavailable: false,
    owner_id: "930000000000000099",
    roles: rolesJson(id),
    members: [memberJson(BOT, id)],
    channels: channels.filter(({ parentId }) => !parentId).map(channelJson),
    threads: channels.filter(({ parentId }) => parentId).map(channelJson),
  };
}

export function messageJson({ id, channelId, content, embeds }: Message) {
  return { id, type: 0, channel_id: channelId, author: userJson(BOT), content, embeds };
}
