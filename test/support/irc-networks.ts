// Solanum, which Libera.Chat runs, and OFTC's server and services, played by the stand-in. Neither is in Debian, so the
// rules and words here follow their source: Solanum's m_message.c, channel.c and packet.c, and OFTC's nickserv.c.
import { type IrcStandIn, type StandInClient, startIrcStandIn } from "./irc-stand-in.ts";
import { type IrcLine, parseIrcLine } from "./irc-user.ts";

const answer = (client: StandInClient, numeric: number, rest: string) =>
  client.send(`:irc.test ${numeric} ${client.nick} ${rest}`);

export const SOLANUM = {
  version: "solanum-1.0-dev",
  supports: ["PREFIX=(ov)@+", "CHANMODES=eIbq,k,flj,CFLMPQRSTcgimnprstuz", "EXCEPTS", "NETWORK=Libera.Chat"],
};

/** Channel modes as Solanum has them. Nobody is logged in, and only operators would see the exceptions. */
export function solanumChannels(server: IrcStandIn) {
  const channels = new Map<string, { modes: Set<string>; quiets: Set<string>; voiced: Set<string> }>();
  const stateOf = (name: string) => {
    const state = channels.get(name) ?? { modes: new Set("n"), quiets: new Set(), voiced: new Set() };
    channels.set(name, state);
    return state;
  };
  const seenOnlyByOperators: string[] = [];

  function query(client: StandInClient, channel: string, list: string | undefined) {
    const { modes, quiets } = stateOf(channel);
    if (list === undefined) answer(client, 324, `${channel} +${[...modes].join("")}`);
    if (list === "b") answer(client, 368, `${channel} :End of Channel Ban List`);
    if (list === "e") answer(client, 482, `${channel} :You're not a channel operator`);
    if (list !== "q") return;
    for (const quiet of quiets) answer(client, 728, `${channel} q ${quiet} op 0`);
    answer(client, 729, `${channel} q :End of Channel Quiet List`);
  }

  function silence(client: StandInClient, { command, params: [channel = "", text = ""] }: IrcLine) {
    const { modes, quiets, voiced } = stateOf(channel);
    if (voiced.has(client.nick) || !(modes.has("m") || quiets.has("$~a"))) return false;
    if (modes.has("z")) {
      seenOnlyByOperators.push(text);
      if (client.capabilities.has("echo-message")) client.send(`:${client.nick}!u@h ${command} ${channel} :${text}`);
    } else if (command === "PRIVMSG") answer(client, 404, `${channel} :Cannot send to nick/channel`);
    return true;
  }

  return {
    seenOnlyByOperators,
    /** Returns true for a line that it has dealt with. */
    intercept(line: IrcLine, client: StandInClient) {
      const [channel = "", list] = line.params;
      if (!channel.startsWith("#")) return false;
      if (line.command === "MODE") query(client, channel, list);
      return line.command === "MODE" || (/^(PRIVMSG|NOTICE)$/.test(line.command) && silence(client, line));
    },
    /** An operator's change, such as "+mz" or "+q $~a". */
    setMode(channel: string, change: string) {
      const { modes, quiets, voiced } = stateOf(channel);
      const [[sign, ...letters] = "", param = ""] = change.split(" ");
      for (const letter of letters) {
        const set = { q: quiets, v: voiced }[letter];
        (set ?? modes)[sign === "+" ? "add" : "delete"](set ? param : letter);
      }
      for (const nick of server.members(channel)) server.sendTo(nick, `:op!op@irc.test MODE ${channel} ${change}`);
    },
  };
}

export async function startSolanum() {
  const server = await startIrcStandIn(SOLANUM);
  const channels = solanumChannels(server);
  server.intercept(channels.intercept);
  return { ...server, ...channels, intercept: server.intercept, interceptModes: channels.intercept };
}

/** OFTC, where `crier` is registered. Its services send no numeric for a login, and take the password first. */
export async function startOftc(password: string) {
  const server = await startIrcStandIn({
    echoMessage: false,
    version: "hybrid-7.2.2+oftc1.7.3",
    supports: ["NETWORK=OFTC"],
  });
  const identified = new WeakSet<StandInClient>();
  const takenForNicks: string[] = [];
  const rename = (client: StandInClient, nick: string) => server.handle(client, parseIrcLine(`NICK ${nick}`));

  function identify(client: StandInClient, given: string | undefined, name = client.nick) {
    const reply = (text: string) => client.send(`:NickServ!services@services.oftc.net NOTICE ${client.nick} :${text}`);
    takenForNicks.push(name);
    if (name !== "crier") return reply(`Nickname ${name} is not registered.`);
    if (given !== password) return reply(`Identify failed as ${name}.  You may have entered an incorrect password.`);
    identified.add(client);
    reply(`You are successfully identified as ${name}.`);
    const holder = server.named(name);
    if (holder === client) return;
    if (holder) rename(holder, "Guest1");
    rename(client, name);
  }

  server.intercept(({ raw, command, params: [target = "", text = ""] }, client) => {
    const [, given, name] = text.split(" ");
    if (raw === "WHOIS NickServ") {
      answer(client, 311, "NickServ services services.oftc.net * :Nickname Services");
      answer(client, 309, "NickServ :is a Network Service");
    } else if (command === "PRIVMSG" && target === "NickServ") identify(client, given, name);
    else if (command === "JOIN" && !identified.has(client)) answer(client, 477, `${target} :Cannot join channel (+R)`);
    else return false;
    return true;
  });
  return { ...server, takenForNicks };
}
