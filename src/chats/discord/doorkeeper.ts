import { RESTJSONErrorCodes as Code, Routes } from "discord.js";
import QuickLRU from "quick-lru";
import { MINUTE_MS } from "../../runtime/clock.ts";
import type { Speaker } from "../chat.ts";
import { addressOfUser } from "./addresses.ts";
import { type Api, isRefusal } from "./api.ts";
import type { ChannelMonitor } from "./channel-monitor.ts";
import { memberShape } from "./inspect-channel.ts";
import type { KnownChannels } from "./known-channels.ts";

const MOST_PEOPLE = 1000;
const MEMBERSHIP_HOLDS_MS = MINUTE_MS;

export interface Caller {
  readonly user: { readonly id: string; readonly username: string };
  readonly channelId: string;
  /** Undefined in a DM. */
  readonly guild: { readonly id: string; readonly roles: readonly string[]; readonly isManager: boolean } | undefined;
}

export interface Admission {
  readonly address: string;
  readonly isPrivate: boolean;
  readonly speaker: Speaker;
}

/** Decides whom the bot listens to, and who they are. */
export class Doorkeeper {
  readonly #api: Api;
  readonly #channels: KnownChannels;
  readonly #monitor: ChannelMonitor;
  readonly #roles = new QuickLRU<string, Promise<string[]>>({ maxSize: MOST_PEOPLE, maxAge: MEMBERSHIP_HOLDS_MS });

  constructor(api: Api, channels: KnownChannels, monitor: ChannelMonitor) {
    this.#api = api;
    this.#channels = channels;
    this.#monitor = monitor;
  }

  /** Undefined for a stranger. Rejects if Discord does not say whether they are one. */
  async admit({ user, channelId, guild }: Caller): Promise<Admission | undefined> {
    const channels = this.#channels;
    if (!guild || !channels.guildIds().includes(guild.id)) await this.#monitor.placeNewChannels();
    if (guild) {
      if (!channels.guildIds().includes(guild.id) && !channels.channelIds().includes(channelId)) return undefined;
      channels.place(channelId, guild.id);
      const speaker = speakerOf(user, [guild.id, ...guild.roles], guild.isManager);
      return { address: channelId, isPrivate: false, speaker };
    }
    const isListed = channels.options.dmUsers.includes(user.id);
    const answers = await Promise.allSettled(channels.guildIds().map((guildId) => this.#rolesIn(guildId, user.id)));
    const roles = answers.flatMap((answer) => (answer.status === "fulfilled" ? answer.value : []));
    if (isListed || roles.length > 0) {
      return { address: addressOfUser(user.id), isPrivate: true, speaker: speakerOf(user, roles, false) };
    }
    for (const answer of answers) if (answer.status === "rejected") throw answer.reason;
    return undefined;
  }

  /** A member has at least the role of everybody, whose id is the guild's. */
  #rolesIn(guildId: string, userId: string): Promise<string[]> {
    const key = `${guildId} ${userId}`;
    const known = this.#roles.get(key);
    if (known) return known;
    const asking = this.#api.get(Routes.guildMember(guildId, userId), memberShape).then(
      ({ roles }) => [guildId, ...roles],
      (error) => {
        if (isRefusal(error, Code.UnknownMember, Code.UnknownUser, Code.UnknownGuild, Code.MissingAccess)) return [];
        this.#roles.delete(key);
        throw error;
      },
    );
    this.#roles.set(key, asking);
    return asking;
  }
}

/** Named by their username, which unlike a display name is theirs alone. */
function speakerOf({ id, username }: Caller["user"], roles: readonly string[], isOperator: boolean): Speaker {
  const entries = [id, ...roles.map((role) => `role:${role}`)];
  return {
    name: username,
    handle: id,
    id,
    identity: `${username} (${id})`,
    isOperator,
    isAmong: async (people) => ({ isListed: people.some((person) => entries.includes(person)) }),
  };
}
