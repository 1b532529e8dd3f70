import { type Message, startSlack } from "../support/slack/stand-in.ts";
import type { StartChat } from "./chat.ts";
import { OneWayTranscript } from "./one-way-transcript.ts";
import { asLine, faultsOf } from "./rich-chat.ts";

export const slackWorkspace: StartChat = async (destinations, dice) => {
  const slack = await startSlack();
  const { link, state, rateLimit } = slack;
  const transcript = new OneWayTranscript(destinations);
  const rooms = destinations.map((destination) => ({ ...destination, id: slack.addChannel() }));
  const dead = rooms.filter(({ isDead }) => isDead);
  for (const { id } of dead) slack.setBotIn(id, false);
  slack.events.on("message", ({ channel, text }: Message) => {
    const name = rooms.find(({ id }) => id === channel)?.name ?? channel;
    transcript.add(name, asLine(text), state.mishap && "Slack answers lost");
  });

  return {
    name: "team",
    section: "slack",
    settings: { ...slack.settings, channels: rooms.map(({ id, audience }) => ({ channel: id, ...audience })) },
    faults: faultsOf("Slack", {
      link,
      state,
      onCut: (fault) => transcript.interrupt(fault),
      throttle: () => rateLimit.tighten(),
      expelBot() {
        const { id } = dice.pick(rooms.filter(({ isDead }) => !isDead));
        slack.setBotIn(id, false);
        return () => slack.setBotIn(id, true);
      },
    }),
    mayRepeatInFlight: true,

    hasBot: slack.hasBot,
    heard: (destination) => transcript.of(destination),
    keyOf: (destination) => `slack/team ${rooms.find(({ name }) => name === destination.name)?.id}`,
    nextMessage: () => transcript.nextMessage(),
    botDied: (fault) => transcript.interrupt(fault),
    revive() {
      for (const { id } of dead) slack.setBotIn(id, true);
    },
    close: slack.close,
  };
};
