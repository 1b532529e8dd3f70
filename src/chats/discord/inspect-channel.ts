import { ChannelType, RESTJSONErrorCodes, Routes } from "discord.js";
import { z } from "zod";
import { type Api, isRefusal } from "./api.ts";
import { mayEmbed, missingPermissions, PERMISSION_FIX, permissionsOf } from "./permissions.ts";

export const THREADS = [ChannelType.PublicThread, ChannelType.PrivateThread, ChannelType.AnnouncementThread];
const WITHOUT_MESSAGES = [ChannelType.GuildCategory, ChannelType.GuildForum, ChannelType.GuildMedia];

const bits = z.string().regex(/^\d+$/).transform(BigInt);
const channelShape = z.object({
  type: z.number(),
  name: z.string().nullish(),
  guild_id: z.string().optional(),
  parent_id: z.string().nullish(),
  thread_metadata: z.object({ locked: z.boolean().optional() }).optional(),
  permission_overwrites: z.array(z.object({ id: z.string(), allow: bits, deny: bits })).default([]),
});
const rolesShape = z.array(z.object({ id: z.string(), permissions: bits }));
export const memberShape = z.object({ roles: z.array(z.string()) });

export interface ChannelProblem {
  readonly finding: string;
  readonly fix: string;
  readonly isGone?: true;
}

interface Inspection {
  readonly name?: string | undefined;
  readonly guildId?: string | undefined;
  readonly problem?: ChannelProblem | undefined;
  /** Set if the bot can post there, but only as text. */
  readonly noEmbeds?: ChannelProblem;
}

/** Finds out, by reading alone, whether the bot can announce in a channel. Rejects if Discord does not say. */
export async function inspectChannel(api: Api, channelId: string, botId: string): Promise<Inspection> {
  try {
    return await inspectVisible(api, channelId, botId);
  } catch (error) {
    if (isRefusal(error, RESTJSONErrorCodes.UnknownChannel)) {
      const fix = "If the config lists it, correct its id or remove it from channels.";
      return { problem: { finding: `Channel ${channelId} does not exist, or was deleted.`, fix, isGone: true } };
    }
    if (!isRefusal(error, RESTJSONErrorCodes.MissingAccess, RESTJSONErrorCodes.UnknownGuild)) throw error;
    const fix = "Add the bot to that server with its invite link, and give it View Channel there.";
    return { problem: { finding: `The bot cannot see channel ${channelId}.`, fix } };
  }
}

async function inspectVisible(api: Api, channelId: string, botId: string): Promise<Inspection> {
  const channel = await api.get(Routes.channel(channelId), channelShape);
  const { guild_id: guildId, parent_id: parentId, type } = channel;
  if (guildId === undefined || WITHOUT_MESSAGES.includes(type)) {
    const finding = `Channel ${channelId} is not a text channel of a server.`;
    return {
      guildId,
      problem: { finding, fix: "Put the id of a text channel, a thread or one post of a forum in channels." },
    };
  }
  const isThread = THREADS.includes(type);
  const [roles, member, governing] = await Promise.all([
    api.get(Routes.guildRoles(guildId), rolesShape),
    api.get(Routes.guildMember(guildId, botId), memberShape),
    isThread && parentId ? api.get(Routes.channel(parentId), channelShape) : channel,
  ]);
  const held = permissionsOf({
    guild: { id: guildId, roles },
    member: { id: botId, roles: member.roles },
    overwrites: governing.permission_overwrites,
  });
  const missing = missingPermissions(held, { isThread, isLocked: channel.thread_metadata?.locked === true });
  const name = `#${channel.name}`;
  const lacking = (what: string, result = ""): ChannelProblem => ({
    finding: `The bot lacks ${what} in ${name} (${channelId})${result}.`,
    fix: PERMISSION_FIX,
  });
  if (missing.length > 0) return { name, guildId, problem: lacking(missing.join(" and ")) };
  return mayEmbed(held)
    ? { name, guildId }
    : { name, guildId, noEmbeds: lacking("Embed Links", ", so news goes as text") };
}
