import { type Channels, ChatRefusal } from "../chat.ts";
import { type ChannelList, flawIn } from "./channel-list.ts";
import type { Session } from "./session.ts";

const MOST_JOINED_CHANNELS = 100;

/** Sends the bot to channels and out of them at somebody's word. */
export function channelCommands(list: ChannelList, session: () => Session | undefined, onChange: () => void): Channels {
  let joinsUnderWay = 0;
  return {
    async join(name, key) {
      const channel = list.entryFor(name, key);
      const flaw = flawIn(channel);
      if (flaw !== undefined) throw new ChatRefusal(flaw);
      const isNew = list.find(name) === undefined && !list.isConfigured(channel);
      if (isNew && list.joined().length + joinsUnderWay >= MOST_JOINED_CHANNELS) {
        throw new ChatRefusal(`I have joined ${MOST_JOINED_CHANNELS} channels, which is my limit. Leave one first.`);
      }
      const current = session();
      if (!current?.isOnline) throw new ChatRefusal("I am not connected to that network. Try again later.");
      // The server checks no key of somebody who is in already, so a wrong one would replace the right one.
      if (current.canReach(channel.address) && list.find(name) !== undefined) return channel.address;
      joinsUnderWay++;
      const outcome = await current.joiner.join(channel);
      joinsUnderWay--;
      if (!outcome.isIn) throw new ChatRefusal(`Cannot join ${channel.channel}: ${outcome.reason}`);
      list.add(channel);
      return channel.address;
    },

    async leave(name) {
      const channel = list.find(name);
      if (channel === undefined) throw new ChatRefusal(`I am not in ${name}.`);
      list.remove(channel);
      session()?.joiner.leave(channel);
      onChange();
      return { address: channel.address, isConfigured: list.isConfigured(channel) };
    },
  };
}
