import type { Channels } from "../chats/chat.ts";
import { code, line } from "../model/message.ts";
import { type Context, command } from "./command.ts";
import { CommandError } from "./command-error.ts";

export const join = command({
  name: "join",
  summary: "Joins a channel, and comes back to it after a restart. Give a key in private.",
  isDangerous: true,
  needsChannels: true,
  parameters: { channel: { kind: "word" }, key: { kind: "word", isSecret: true, isOptional: true } },
  async run(context, { channel, key }) {
    const address = await channelsOf(context).join(channel, key || undefined);
    context.announcer.applyConfiguredEvents({ chat: context.chat.name, address });
    return [line`Joined ${code(address)}.`];
  },
});

export const leave = command({
  name: "leave",
  summary: "Leaves a channel. One that is in the config is joined again at the next start.",
  isDangerous: true,
  needsChannels: true,
  parameters: { channel: { kind: "word" } },
  async run(context, { channel }) {
    const { address, isConfigured } = await channelsOf(context).leave(channel);
    context.announcer.reconsider({ chat: context.chat.name, address });
    if (address === context.here.address) return [];
    return [
      line`Left ${code(address)}.${isConfigured ? " It is in my config, so I will join it again at my next start." : ""}`,
    ];
  },
});

function channelsOf({ chat }: Context): Channels {
  if (chat.channels) return chat.channels;
  throw new CommandError("This chat has no channels that I could join or leave.");
}
