import { once } from "node:events";
import { PermissionFlagsBits } from "discord.js";
import { reading, startDiscord } from "../support/discord/stand-in.ts";
import type { Destination } from "./cast.ts";
import type { StartChat } from "./chat.ts";
import type { Fault } from "./fault.ts";
import { asLine } from "./rich-chat.ts";

/** The Discord stand-in, where a nonce must keep even a message in flight from being repeated. */
export const discordServer: StartChat = async (destinations, dice) => {
  const discord = await startDiscord();
  const { link, world, rateLimits } = discord;
  const channels = new Map(destinations.map((destination) => [destination, world.addChannel().id]));
  const channelOf = (destination: Destination) => channels.get(destination) ?? "";
  const dead = destinations.filter(({ isDead }) => isDead).map(channelOf);
  const living = destinations.filter(({ isDead }) => !isDead).map(channelOf);
  for (const channel of dead) discord.deny(channel, PermissionFlagsBits.ViewChannel);
  rateLimits.perChannel = { requests: 40, perMs: 500 };
  discord.events.setMaxListeners(0);

  const fault = (kind: string, part: string, begin: Fault["begin"]): Fault => ({
    name: `Discord ${kind}`,
    part: `Discord ${part}`,
    begin,
  });
  const spoiling = (mishap: "unanswered" | 500) => () => {
    discord.interfere(() => mishap);
    return () => discord.interfere(() => undefined);
  };

  return {
    name: "team",
    section: "discord",
    settings: {
      ...discord.settings,
      channels: destinations.map((destination) => ({ channel: channelOf(destination), ...destination.audience })),
    },
    faults: [
      fault("link cut", "link", () => {
        link.refuse();
        return link.mend;
      }),
      fault("answers lost", "API", spoiling("unanswered")),
      fault("server errors", "API", spoiling(500)),
      fault("rate limit", "limits", () => {
        rateLimits.exhaust(dice.pick(living), 900);
        return () => {};
      }),
      fault("permission withdrawn", "channel", () => {
        const channel = dice.pick(living);
        discord.deny(channel, PermissionFlagsBits.SendMessages);
        return () => discord.deny(channel, 0n);
      }),
    ],
    mayRepeatInFlight: false,

    hasBot: discord.isReady,
    heard: (destination) =>
      discord.messagesIn(channelOf(destination)).map((message) => ({ text: asLine(reading(message)) })),
    keyOf: (destination) => `discord/team ${channelOf(destination)}`,
    nextMessage: async () => void (await once(discord.events, "message")),
    botDied() {},
    revive() {
      for (const channel of dead) discord.deny(channel, 0n);
    },
    close: discord.close,
  };
};
