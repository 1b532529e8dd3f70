import { type Message, PermissionFlagsBits } from "discord.js";
import { line, mention } from "../../model/message.ts";
import { causeOf, type Log } from "../../runtime/log.ts";
import type { Admission } from "../access-check.ts";
import type { Reply } from "../chat.ts";
import { addressOfUser } from "./addresses.ts";
import type { Caller } from "./admission.ts";
import type { CommandDependencies } from "./interactions.ts";
import type { Sender } from "./sender.ts";

/** A message that begins by mentioning the bot, or any in a DM. */
export async function hearMessage(
  message: Message,
  { handler, admit, sender }: CommandDependencies,
  log: Log,
): Promise<void> {
  const { author, content, client, guildId } = message;
  if (author.bot || message.system || message.webhookId) return;
  const [mentionOfBot] = new RegExp(`^\\s*<@!?${client.user.id}>[\\s:,]*`).exec(content) ?? [];
  if (mentionOfBot === undefined && (guildId !== null || content.trim() === "")) return;

  const admission = await admit(callerOf(message));
  if (!admission) return;
  if (admission.isPrivate) sender.noteDm(author.id, message.channelId);
  handler.hear({
    ...admission,
    text: content.slice(mentionOfBot?.length).trim(),
    mayBeForOthers: false,
    reply(reply) {
      answer(reply, { ...admission, key: message.id }, sender).catch((error) => {
        log.warn({ address: admission.address, cause: causeOf(error) }, "An answer was not delivered");
      });
    },
  });
}

function callerOf({ author: user, channelId, guildId, member, channel }: Message): Caller {
  if (guildId === null) return { user, channelId, guild: undefined };
  const permissions = member && !channel.isDMBased() ? channel.permissionsFor(member) : undefined;
  const isManager = permissions?.has(PermissionFlagsBits.ManageChannels) ?? false;
  return { user, channelId, guild: { id: guildId, roles: [...(member?.roles.cache.keys() ?? [])], isManager } };
}

/** Only an interaction can be answered unseen in a channel, so an aside goes by DM where it can. */
async function answer(reply: Reply, asked: Admission & { key: string }, sender: Sender): Promise<void> {
  const { address, isPrivate, speaker, key } = asked;
  const [first, ...rest] = reply.lines;
  if (!first) return;
  const sending = { key, askerId: speaker.id };
  if (isPrivate || !reply.isAside)
    return sender.edited.answer(address, reply.live, () => sender.send(address, reply, sending));

  // A button gives its command in the place where it is pressed, so it must stay here.
  const byDm = reply.actions?.length ? undefined : sender.send(addressOfUser(speaker.id), reply, sending);
  if (await byDm?.catch(() => undefined)) return;
  const lines = [line`${mention(speaker.name, speaker.handle)} ${first}`, ...rest];
  await sender.send(address, { ...reply, lines }, sending);
}
