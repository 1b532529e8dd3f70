import { type Message, startTelegram } from "../support/telegram/stand-in.ts";
import type { StartChat } from "./chat.ts";
import { OneWayTranscript } from "./one-way-transcript.ts";
import { asLine, faultsOf } from "./rich-chat.ts";

export const telegramGroups: StartChat = async (destinations, dice) => {
  const telegram = await startTelegram();
  const { link, state, rateLimit } = telegram;
  const transcript = new OneWayTranscript(destinations);
  const rooms = destinations.map((destination) => ({ ...destination, id: telegram.addGroup() }));
  const dead = rooms.filter(({ isDead }) => isDead);
  for (const { id } of dead) telegram.setBotIn(id, false);
  telegram.events.on("message", ({ chat, text }: Message) => {
    const name = rooms.find(({ id }) => id === chat)?.name ?? String(chat);
    transcript.add(name, asLine(text), state.mishap && "Telegram answers lost");
  });

  return {
    name: "team",
    section: "telegram",
    settings: { ...telegram.settings, chats: rooms.map(({ id, audience }) => ({ chat: id, ...audience })) },
    faults: faultsOf("Telegram", {
      link,
      state,
      onCut: (fault) => transcript.interrupt(fault),
      throttle: () => rateLimit.tighten(),
      expelBot() {
        const { id } = dice.pick(rooms.filter(({ isDead }) => !isDead));
        telegram.setBotIn(id, false);
        return () => telegram.setBotIn(id, true);
      },
    }),
    mayRepeatInFlight: true,

    hasBot: () => state.polls > 0,
    heard: (destination) => transcript.of(destination),
    keyOf: (destination) => `telegram/team ${rooms.find(({ name }) => name === destination.name)?.id}`,
    nextMessage: () => transcript.nextMessage(),
    botDied: (fault) => transcript.interrupt(fault),
    revive() {
      for (const { id } of dead) telegram.setBotIn(id, true);
    },
    close: telegram.close,
  };
};
