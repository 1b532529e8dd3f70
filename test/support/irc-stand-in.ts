import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { freePort } from "./free-port.ts";
import { type IrcLine, parseIrcLine } from "./irc-user.ts";

export interface StandInOptions {
  port?: number;
  /** Default true. */
  echoMessage?: boolean;
  /** Whoever joins an empty channel is then not made its operator, whom no mode would silence. */
  hasRegisteredChannels?: boolean;
  /** Further capabilities to offer. The stand-in acts on none of them. */
  capabilities?: string[];
  /** Further ISUPPORT tokens. */
  supports?: string[];
  /** The software that it claims to be. Default: it does not say. */
  version?: string;
}

export interface StandInClient {
  nick: string;
  user: string;
  readonly socket: Socket;
  readonly channels: Set<string>;
  readonly capabilities: Set<string>;
  isNegotiating: boolean;
  isRegistered: boolean;
  /** WHOIS shows it to be one of the network's services. */
  isService?: boolean;
  send(line: string): void;
}

export type IrcStandIn = Awaited<ReturnType<typeof startIrcStandIn>>;

/** Just enough of an IRC server, in this process. The first to join a channel is its operator. No flood limits. */
export async function startIrcStandIn({ echoMessage = true, supports = [], ...options }: StandInOptions = {}) {
  const offered = [...(echoMessage ? ["echo-message"] : []), ...(options.capabilities ?? [])];
  const clients = new Set<StandInClient>();
  const operators = new Map<string, StandInClient>();
  const received: IrcLine[] = [];
  const said = new Map<string, IrcLine[]>();
  let intercept: (line: IrcLine, client: StandInClient) => unknown = () => false;
  let connections = 0;

  const maskOf = ({ nick, user }: StandInClient) => `${nick}!${user}@127.0.0.1`;
  const named = (nick: string) => [...clients].find((client) => client.nick.toLowerCase() === nick.toLowerCase());
  const membersOf = (channel: string) => [...clients].filter(({ channels }) => channels.has(channel.toLowerCase()));
  const neighboursOf = (client: StandInClient) => [client, ...[...client.channels].flatMap(membersOf)];
  const answer = (client: StandInClient, code: string, rest: string) =>
    client.send(`:irc.test ${code} ${client.nick || "*"} ${rest}`);

  function tell(listeners: StandInClient[], from: StandInClient, line: string) {
    for (const listener of new Set(listeners)) listener.send(`:${maskOf(from)} ${line}`);
  }

  function welcome(client: StandInClient) {
    if (client.isRegistered || client.isNegotiating || client.nick === "" || client.user === "") return;
    client.isRegistered = true;
    answer(client, "001", ":Welcome");
    if (options.version) answer(client, "004", `irc.test ${options.version} i bklimnt`);
    answer(client, "005", ["PREFIX=(qohv)~@%+", "CHANMODES=b,k,l,imnt", ...supports, ":are supported"].join(" "));
    answer(client, "422", ":No message of the day");
  }

  function join(client: StandInClient, channel: string) {
    const key = channel.toLowerCase();
    if (client.channels.has(key)) return;
    if (membersOf(key).length === 0 && !options.hasRegisteredChannels) operators.set(key, client);
    client.channels.add(key);
    tell(membersOf(key), client, `JOIN ${channel}`);
    const names = membersOf(key).map((member) => (operators.get(key) === member ? "@" : "") + member.nick);
    answer(client, "353", `= ${channel} :${names.join(" ")}`);
    answer(client, "366", `${channel} :End of names`);
  }

  function relay(client: StandInClient, line: IrcLine) {
    const [target = "", text = ""] = line.params;
    const key = target.toLowerCase();
    const isChannel = target.startsWith("#");
    if (isChannel && !client.channels.has(key)) return answer(client, "404", `${target} :Cannot send to channel`);
    const listeners = isChannel ? membersOf(key) : [named(key) ?? []].flat();
    if (listeners.length === 0) return answer(client, "401", `${target} :No such nick`);
    if (!said.has(key)) said.set(key, []);
    said.get(key)?.push({ ...line, from: client.nick });
    const echo = client.capabilities.has("echo-message") ? [client] : [];
    tell(
      [...listeners.filter((listener) => listener !== client), ...echo],
      client,
      `${line.command} ${target} :${text}`,
    );
  }

  function negotiate(client: StandInClient, verb: string, names: string) {
    client.isNegotiating = verb !== "END";
    if (verb === "LS") answer(client, "CAP", `LS :${offered.join(" ")}`);
    if (verb !== "REQ") return;
    for (const name of names.split(" ")) client.capabilities.add(name);
    answer(client, "CAP", `ACK :${names}`);
  }

  function rename(client: StandInClient, nick: string) {
    if ((named(nick) ?? client) !== client) return answer(client, "433", `${nick} :Nickname is already in use`);
    if (client.isRegistered) tell(neighboursOf(client), client, `NICK ${nick}`);
    client.nick = nick;
  }

  function whois(client: StandInClient, nick: string) {
    const found = named(nick);
    if (found) answer(client, "311", `${nick} ${found.user} 127.0.0.1 * :${nick}`);
    else answer(client, "401", `${nick} :No such nick`);
    if (found?.isService) answer(client, "313", `${nick} :is a Network Service`);
    answer(client, "318", `${nick} :End of WHOIS`);
  }

  function handle(client: StandInClient, line: IrcLine) {
    const { command } = line;
    const [first = "", second = ""] = line.params;
    if (command === "CAP") negotiate(client, first, second);
    else if (command === "NICK") rename(client, first);
    else if (command === "USER") client.user = first;
    else if (command === "PING") client.send(`:irc.test PONG irc.test :${first}`);
    else if (command === "JOIN") for (const channel of first.split(",")) join(client, channel);
    else if (command === "PRIVMSG" || command === "NOTICE") relay(client, line);
    else if (command === "WHOIS") whois(client, first);
    else if (command === "ISON") answer(client, "303", `:${named(first)?.nick ?? ""}`);
    else if (command === "QUIT") client.socket.end("ERROR :Closing link\r\n");
    else if (command === "PART") {
      tell(membersOf(first), client, `PART ${first}`);
      client.channels.delete(first.toLowerCase());
    }
    welcome(client);
  }

  const server = createServer({ noDelay: true }, (socket) => {
    const client: StandInClient = {
      nick: "",
      user: "",
      socket,
      channels: new Set(),
      capabilities: new Set(),
      isNegotiating: false,
      isRegistered: false,
      send: (line) => void (socket.writable && socket.write(`${line}\r\n`)),
    };
    connections++;
    clients.add(client);
    let unread = "";
    socket.setEncoding("utf8").on("data", (chunk: string) => {
      const parts = (unread + chunk).split(/\r\n|\r|\n/);
      unread = parts.pop() ?? "";
      for (const line of parts.filter(Boolean).map(parseIrcLine)) {
        if (socket.destroyed) return;
        received.push(line);
        if (intercept(line, client) !== true) handle(client, line);
      }
    });
    socket.on("error", () => {});
    socket.on("close", () => {
      clients.delete(client);
      tell(neighboursOf(client), client, "QUIT :Gone");
    });
  });
  const port = options.port ?? (await freePort());
  await once(server.listen(port, "127.0.0.1"), "listening");

  const messages = (target: string) => said.get(target.toLowerCase()) ?? [];
  function dropConnections(nick?: string) {
    for (const client of clients) if (nick === undefined || client === named(nick)) client.socket.destroy();
  }

  return {
    port,
    /** Every line from every client. */
    received,
    /** What was said to a channel or nick, with who said it and when. */
    messages,
    /** The texts of those, without colours. */
    heard: (target: string, from?: string) =>
      messages(target)
        .filter((line) => from === undefined || line.from === from)
        .map(({ text }) => text),
    members: (channel: string) => membersOf(channel).map(({ nick }) => nick),
    /** The connection that has a nick, and what the server would do with a line from it. */
    named,
    handle,
    connections: () => connections,
    /** Sends raw lines to a client, as if they came from the network. */
    sendTo: (nick: string, ...lines: string[]) => named(nick)?.send(lines.join("\r\n")),
    /** Puts everybody out of a channel. */
    kickAll(channel: string) {
      for (const member of membersOf(channel)) {
        member.send(`:op!op@127.0.0.1 KICK ${channel} ${member.nick} :Out`);
        member.channels.delete(channel.toLowerCase());
      }
    },
    /** Sees each line first, and returns true to keep it from the server. Replaces the one set before. */
    intercept(handler: typeof intercept) {
      intercept = handler;
    },
    /** Answers the lines that match with these, instead of handling them. Replaces `intercept`. */
    answerWith(pattern: RegExp, ...lines: string[]) {
      intercept = ({ raw }, client) => {
        if (pattern.test(raw)) client.send(lines.join("\r\n"));
        return pattern.test(raw);
      };
    },
    /** Drops one nick's connection, or everybody's. */
    dropConnections,
    async close() {
      dropConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
