import { PermissionFlagsBits } from "discord.js";

const { Administrator, EmbedLinks, ManageThreads, SendMessages, SendMessagesInThreads, ViewChannel } =
  PermissionFlagsBits;

interface Overwrite {
  /** A role's or a member's. */
  readonly id: string;
  readonly allow: bigint;
  readonly deny: bigint;
}

interface Membership {
  readonly guild: { readonly id: string; readonly roles: readonly { id: string; permissions: bigint }[] };
  readonly member: { readonly id: string; readonly roles: readonly string[] };
  /** For a thread, those of its parent. */
  readonly overwrites: readonly Overwrite[];
}

/** The link that adds the bot to a guild, with only the permissions that it needs. */
export function inviteLink(applicationId: string): string {
  const query = new URLSearchParams({
    client_id: applicationId,
    scope: "bot applications.commands",
    permissions: String(ViewChannel | SendMessages | SendMessagesInThreads | EmbedLinks),
  });
  return `https://discord.com/oauth2/authorize?${query}`;
}

export const PERMISSION_FIX = "Allow that for its role, under Edit Channel, Permissions.";

interface Place {
  readonly isThread: boolean;
  readonly isLocked: boolean;
}

/** What posting takes and is not among the permissions held, by the names in Discord's settings. */
export function missingPermissions(held: bigint, { isThread, isLocked }: Place): string[] {
  const needed: [string, bigint][] = [
    ["View Channel", ViewChannel],
    isThread ? ["Send Messages in Threads", SendMessagesInThreads] : ["Send Messages", SendMessages],
  ];
  if (isLocked) needed.push(["Manage Threads, which a locked thread takes,", ManageThreads]);
  return held & Administrator ? [] : needed.filter(([, bit]) => (held & bit) === 0n).map(([name]) => name);
}

export const mayEmbed = (held: bigint): boolean => (held & EmbedLinks) !== 0n;

const union = (all: readonly bigint[]): bigint => all.reduce((sum, bits) => sum | bits, 0n);

/** The role of everybody has the id of the guild. */
export function permissionsOf({ guild, member, overwrites }: Membership): bigint {
  const roles = guild.roles.filter(({ id }) => id === guild.id || member.roles.includes(id));
  let held = union(roles.map(({ permissions }) => permissions));
  if (held & Administrator) return ~0n;
  for (const ids of [[guild.id], member.roles, [member.id]]) {
    const layer = overwrites.filter(({ id }) => ids.includes(id));
    held = (held & ~union(layer.map(({ deny }) => deny))) | union(layer.map(({ allow }) => allow));
  }
  return held;
}
