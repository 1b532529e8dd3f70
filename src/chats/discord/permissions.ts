import { PermissionFlagsBits } from "discord.js";

const { Administrator, EmbedLinks, SendMessages, SendMessagesInThreads, ViewChannel } = PermissionFlagsBits;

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
  readonly isThread: boolean;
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

/** What announcing takes and the member lacks, by the names in Discord's settings. */
export function missingPermissions(membership: Membership): string[] {
  const needed: [string, bigint][] = [
    ["View Channel", ViewChannel],
    membership.isThread ? ["Send Messages in Threads", SendMessagesInThreads] : ["Send Messages", SendMessages],
    ["Embed Links", EmbedLinks],
  ];
  const held = permissionsOf(membership);
  return needed.filter(([, bit]) => (held & bit) === 0n).map(([name]) => name);
}

const union = (all: readonly bigint[]): bigint => all.reduce((sum, bits) => sum | bits, 0n);

/** The role of everybody has the id of the guild. */
function permissionsOf({ guild, member, overwrites }: Membership): bigint {
  const roles = guild.roles.filter(({ id }) => id === guild.id || member.roles.includes(id));
  let held = union(roles.map(({ permissions }) => permissions));
  if (held & Administrator) return ~0n;
  for (const ids of [[guild.id], member.roles, [member.id]]) {
    const layer = overwrites.filter(({ id }) => ids.includes(id));
    held = (held & ~union(layer.map(({ deny }) => deny))) | union(layer.map(({ allow }) => allow));
  }
  return held;
}
