import { startCuttableLink } from "../support/cuttable-link.ts";
import { SOLANUM, solanumChannels } from "../support/irc-networks.ts";
import { type StandInClient, startIrcStandIn } from "../support/irc-stand-in.ts";
import type { IrcLine } from "../support/irc-user.ts";
import type { Destination } from "./cast.ts";
import type { ChatUnderTest, StartChat } from "./chat.ts";
import type { Fault } from "./fault.ts";
import { IrcTranscript } from "./irc-transcript.ts";

const channelOf = ({ name }: Destination) => `#${name}`;

/** Solanum has op-moderation and forwards, the plain server has services and floods, and the bouncer loses its network. */
const SERVERS = { solanum: SOLANUM, "without-echo": { echoMessage: false }, bouncer: {} };

/** An IRC network behind a link that can be broken. */
export function ircNetwork(name: keyof typeof SERVERS): StartChat {
  return async (destinations, dice): Promise<ChatUnderTest> => {
    const server = await startIrcStandIn({ ...SERVERS[name], hasRegisteredChannels: true });
    const modes = solanumChannels(server);
    const link = await startCuttableLink(server.port);
    const transcript = new IrcTranscript();
    const banned = new Set(destinations.filter(({ isDead }) => isDead).map(channelOf));
    const living = destinations.filter(({ isDead }) => !isDead).map(channelOf);
    const forwarded = new Set<string>();
    const identified = new WeakSet<StandInClient>();
    let isOffNetwork = false;
    let current: StandInClient | undefined;
    let waiters: (() => void)[] = [];

    /** Echoes and answers PING by itself, as ZNC does. Returns true for a line that does not get through. */
    function bounce({ command, params, raw }: IrcLine, client: StandInClient) {
      if (command === "PING") client.send(`:irc.znc.in PONG irc.znc.in ${params[0]}`);
      if (command === "PRIVMSG") client.send(`:${client.nick}!u@h ${raw}`);
      const isLost = isOffNetwork && /^(PRIVMSG|WHOIS)$/.test(command);
      if (isLost) client.send(":irc.test 451 * :You have not registered");
      return isLost || command === "PING";
    }

    /** Only those who have identified may speak. Returns true for a line that it has dealt with. */
    function guard({ command, params: [target] }: IrcLine, client: StandInClient) {
      if (command === "WHOIS") client.send(`:irc.test 313 ${client.nick} NickServ :is a Network Service`);
      else if (command !== "PRIVMSG" || (target !== "NickServ" && identified.has(client))) return false;
      else if (target !== "NickServ") client.send(`:irc.test 477 ${client.nick} ${target} :Log in first`);
      else {
        identified.add(client);
        client.send(`:NickServ!s@h NOTICE ${client.nick} :Password accepted`);
      }
      return true;
    }

    server.intercept((line, client) => {
      const [target = ""] = line.params;
      // Only the bot speaks, so a connection that it has replaced is over, and no later fault excuses what it carried.
      if (line.command === "USER") current = client;
      if ((name === "bouncer" && bounce(line, client)) || (name === "without-echo" && guard(line, client))) return true;
      if (line.command === "JOIN") {
        const asked = target.split(",");
        for (const channel of asked.filter((channel) => banned.has(channel))) {
          client.send(`:irc.test 474 ${client.nick} ${channel} :You are banned`);
        }
        for (const channel of asked.filter((channel) => forwarded.has(channel))) {
          client.send(`:irc.test 470 ${client.nick} ${channel} #overflow :Forwarding to another channel`);
        }
        const joined = asked.filter((channel) => !banned.has(channel));
        line.params[0] = joined.map((channel) => (forwarded.has(channel) ? "#overflow" : channel)).join();
        return line.params[0] === "";
      }
      if (line.command === "PONG") transcript.answered(client, line.text);
      if (modes.intercept(line, client)) return true;
      if (line.command !== "PRIVMSG" || !client.channels.has(target)) return false;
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
    const channelFault = (
      kind: string,
      strike: (channel: string) => unknown,
      mend: typeof strike = () => {},
    ): Fault => ({
      name: `IRC ${kind}`,
      part: `${name} channel`,
      begin() {
        const channel = dice.pick(living);
        strike(channel);
        return () => mend(channel);
      },
    });
    const modeFault = (kind: string, letters: string) =>
      channelFault(
        kind,
        (channel) => modes.setMode(channel, `+${letters}`),
        (channel) => modes.setMode(channel, `-${letters}`),
      );
    const forward = channelFault(
      "channel forwarded",
      (channel) => forwarded.add(channel) && server.kickAll(channel),
      (channel) => forwarded.delete(channel) && current?.send(`:op INVITE ${current.nick} ${channel}`),
    );
    const offNetwork: Fault = {
      name: "IRC bouncer off the network",
      part: "bouncer upstream",
      begin() {
        isOffNetwork = true;
        transcript.interrupt(this.name, current);
        return () => {
          isOffNetwork = false;
          current?.send(`:irc.test 422 ${current.nick} :No message of the day`);
        };
      },
    };
    const common = [
      linkFault("cut", link.refuse),
      linkFault("stalled", link.stall),
      channelFault("kick", server.kickAll),
    ];
    const faults = {
      solanum: [...common, modeFault("channel op-moderated", "mz"), forward],
      "without-echo": [
        ...common,
        modeFault("channel moderated", "m"),
        linkFault("ended by an Excess Flood", () => current?.socket.end("ERROR :Closing Link (Excess Flood)\r\n")),
        channelFault("login lost", () => current && identified.delete(current)),
      ],
      bouncer: [offNetwork, modeFault("channel moderated behind a bouncer", "m")],
    };

    return {
      name,
      section: "irc",
      settings: {
        host: "127.0.0.1",
        port: link.port,
        nick: "crier",
        channels: destinations.map((destination) => ({ channel: channelOf(destination), ...destination.audience })),
        // After a flood the bot is up to eight times slower, and 0 would fall back to a real server's pace.
        ...(name === "without-echo" ? { lineDelay: "1ms", burstLines: 10_000, password: "sesame" } : { lineDelay: 0 }),
        lostDelay: "50ms",
        failedDelay: "100ms",
        pingTimeout: "4s",
      },
      faults: faults[name],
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
