import { startCuttableLink } from "../support/cuttable-link.ts";
import { type StandInClient, startIrcStandIn } from "../support/irc-stand-in.ts";
import type { Destination } from "./cast.ts";
import type { ChatUnderTest, StartChat } from "./chat.ts";
import type { Fault } from "./fault.ts";
import { IrcTranscript } from "./irc-transcript.ts";

const channelOf = ({ name }: Destination) => `#${name}`;

/** An IRC network behind a link that can be broken. */
export function ircNetwork(name: string, { echoMessage }: { echoMessage: boolean }): StartChat {
  return async (destinations, dice): Promise<ChatUnderTest> => {
    const server = await startIrcStandIn({ echoMessage });
    const link = await startCuttableLink(server.port);
    const transcript = new IrcTranscript();
    const banned = new Set(destinations.filter(({ isDead }) => isDead).map(channelOf));
    const living = destinations.filter(({ isDead }) => !isDead).map(channelOf);
    const moderated = new Set<string>();
    let current: StandInClient | undefined;
    let waiters: (() => void)[] = [];

    server.intercept((line, client) => {
      const [target = ""] = line.params;
      // Only the bot speaks, so a connection that it has replaced is over, and no later fault excuses what it carried.
      if (line.command === "USER") current = client;
      if (line.command === "JOIN") {
        const asked = target.split(",");
        for (const channel of asked.filter((channel) => banned.has(channel))) {
          client.send(`:irc.test 474 ${client.nick} ${channel} :You are banned`);
        }
        line.params[0] = asked.filter((channel) => !banned.has(channel)).join();
        return line.params[0] === "";
      }
      if (line.command === "PONG") transcript.answered(client, line.text);
      if (line.command !== "PRIVMSG" || !client.channels.has(target)) return false;
      if (moderated.has(target)) {
        client.send(`:irc.test 404 ${client.nick} ${target} :The channel is moderated`);
        return true;
      }
      transcript.add(client, target, line.text);
      for (const wake of waiters) wake();
      waiters = [];
      return false;
    });

    const linkFault = (kind: string, strike: () => void): Fault => ({
      name: `IRC link ${kind}`,
      part: `${name} link`,
      begin() {
        strike();
        transcript.interrupt(`IRC link ${kind}`, current);
        return link.mend;
      },
    });
    const channelFault = (kind: string, strike: (channel: string) => void): Fault => ({
      name: `IRC ${kind}`,
      part: `${name} channel`,
      begin() {
        strike(dice.pick(living));
        return () => moderated.clear();
      },
    });

    return {
      name,
      section: "irc",
      settings: {
        host: "127.0.0.1",
        port: link.port,
        nick: "crier",
        channels: destinations.map((destination) => ({ channel: channelOf(destination), ...destination.audience })),
        lineDelay: 0,
        lostDelay: "50ms",
        failedDelay: "100ms",
        pingTimeout: "4s",
      },
      faults: [
        linkFault("cut", link.refuse),
        linkFault("stalled", link.stall),
        channelFault("kick", server.kickAll),
        channelFault("channel moderated", (channel) => moderated.add(channel)),
      ],
      mayRepeatInFlight: true,

      hasBot: () => living.every((channel) => server.members(channel).length > 0),
      heard: (destination) => transcript.of(channelOf(destination)),
      keyOf: (destination) => `irc/${name} ${channelOf(destination)}`,
      nextMessage: () => new Promise((resolve) => waiters.push(resolve)),
      botDied(fault, wasUnableToSave) {
        transcript.interrupt(fault, current);
        if (wasUnableToSave) transcript.forgetLast(fault);
      },
      revive() {
        for (const channel of banned) current?.send(`:op INVITE ${current.nick} ${channel}`);
        banned.clear();
      },
      async close() {
        await link.close();
        await server.close();
      },
    };
  };
}
