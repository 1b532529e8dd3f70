import { RESTJSONErrorCodes as Code, Routes } from "discord.js";
import { AccessCheck, type Admission, speakerWithId } from "../access-check.ts";
import { addressOfUser } from "./addresses.ts";
import { type Api, isRefusal } from "./api.ts";
import type { ChannelMonitor } from "./channel-monitor.ts";
import { memberShape } from "./inspect-channel.ts";
import type { KnownChannels } from "./known-channels.ts";

export interface Caller {
  /** People are named by their username, which unlike a display name is theirs alone. */
  readonly user: { readonly id: string; readonly username: string };
  readonly channelId: string;
  /** Undefined in a DM. */
  readonly guild: { readonly id: string; readonly roles: readonly string[]; readonly isManager: boolean } | undefined;
}

/** Resolves to undefined for a stranger. Rejects if Discord does not say whether the caller is one. */
export type Admit = (caller: Caller) => Promise<Admission | undefined>;

/** Applies the `AccessCheck` to Discord, whose groups are guilds. The role of everybody has the id of its guild. */
export function admitterFor(api: Api, channels: KnownChannels, monitor: ChannelMonitor): Admit {
  const access = new AccessCheck({
    configured: () => channels.guildIds(),
    isListed: (userId) => channels.options.dmUsers.includes(userId),
    async rolesIn(guildId, userId) {
      try {
        return [guildId, ...(await api.get(Routes.guildMember(guildId, userId), memberShape)).roles];
      } catch (error) {
        if (isRefusal(error, Code.UnknownMember, Code.UnknownUser, Code.UnknownGuild, Code.MissingAccess))
          return undefined;
        throw error;
      }
    },
  });
  return async ({ user: { id, username: name }, channelId, guild }) => {
    if (!guild || !access.admitsIn(guild.id)) await monitor.placeNewChannels();
    if (!guild) {
      const roles = await access.rolesInPrivate(id);
      return (
        roles && { address: addressOfUser(id), isPrivate: true, speaker: speakerWithId({ id, name }, roles, false) }
      );
    }
    if (!access.admitsIn(guild.id) && !channels.channelIds().includes(channelId)) return undefined;
    channels.place(channelId, guild.id);
    const speaker = speakerWithId({ id, name }, [guild.id, ...guild.roles], guild.isManager);
    return { address: channelId, isPrivate: false, speaker };
  };
}
