import type { EventEmitter } from "node:events";
import type { CuttableLink } from "../support/cuttable-link.ts";
import type { Mishap, RateLimit } from "../support/http-stand-in.ts";
import { startSlack } from "../support/slack/stand-in.ts";
import { startTelegram } from "../support/telegram/stand-in.ts";
import type { StartChat } from "./chat.ts";
import { OneWayTranscript } from "./one-way-transcript.ts";
import { asLine, faultsOf } from "./rich-chat.ts";

interface StandIn<Id> {
  readonly settings: object;
  readonly link: CuttableLink;
  readonly state: { mishap: Mishap };
  readonly rateLimit: RateLimit;
  readonly events: EventEmitter;
  addRoom(): Id;
  setBotIn(room: Id, isIn: boolean): void;
  hasBot(): boolean;
  close(): Promise<void>;
}

/** `roomKey` is what the chat calls a room, in the config and in a message. */
function onStandIn<Id>(title: string, roomKey: string, start: () => Promise<StandIn<Id>>): StartChat {
  return async (destinations, dice) => {
    const chat = await start();
    const { link, state } = chat;
    const section = title.toLowerCase();
    const transcript = new OneWayTranscript(destinations);
    const rooms = destinations.map((destination) => ({ ...destination, id: chat.addRoom() }));
    const dead = rooms.filter(({ isDead }) => isDead);
    for (const { id } of dead) chat.setBotIn(id, false);
    chat.events.on("message", (message) => {
      const name = rooms.find(({ id }) => id === message[roomKey])?.name ?? String(message[roomKey]);
      transcript.add(name, asLine(message.text), state.mishap && `${title} answers lost`);
    });

    return {
      name: "team",
      section,
      settings: {
        ...chat.settings,
        [`${roomKey}s`]: rooms.map(({ id, audience }) => ({ [roomKey]: id, ...audience })),
      },
      faults: faultsOf(title, {
        link,
        state,
        onCut: (fault) => transcript.interrupt(fault),
        throttle: () => chat.rateLimit.tighten(),
        expelBot() {
          const { id } = dice.pick(rooms.filter(({ isDead }) => !isDead));
          chat.setBotIn(id, false);
          return () => chat.setBotIn(id, true);
        },
      }),
      mayRepeatInFlight: true,

      hasBot: chat.hasBot,
      heard: (destination) => transcript.of(destination),
      keyOf: (destination) => `${section}/team ${rooms.find(({ name }) => name === destination.name)?.id}`,
      nextMessage: () => transcript.nextMessage(),
      botDied: (fault) => transcript.interrupt(fault),
      revive() {
        for (const { id } of dead) chat.setBotIn(id, true);
      },
      close: chat.close,
    };
  };
}

export const slackWorkspace = onStandIn("Slack", "channel", async () => {
  const slack = await startSlack();
  return { ...slack, addRoom: slack.addChannel };
});

export const telegramGroups = onStandIn("Telegram", "chat", async () => {
  const telegram = await startTelegram();
  return { ...telegram, addRoom: () => telegram.addGroup(), hasBot: () => telegram.state.polls > 0 };
});
