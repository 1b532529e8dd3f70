import { connect } from "node:net";
import { connect as connectSecurely } from "node:tls";
import { withoutFormatting } from "../../src/chats/irc/formatting.ts";

const WAIT_TIMEOUT_MS = 45_000;

export interface IrcLine {
  raw: string;
  /** When it arrived, by `performance.now()`. */
  at: number;
  from: string;
  command: string;
  params: string[];
  /** The last parameter as people see it: without colours, or the mark that keeps a name from highlighting. */
  text: string;
}

export interface IrcUserOptions {
  port: number;
  nick: string;
  /** Default: the nick. */
  user?: string;
  /** Logs in with SASL PLAIN. */
  account?: { name: string; password: string };
  serverPassword?: string;
  /** Connects with TLS, trusting this authority. */
  ca?: string;
}

export type IrcUser = Awaited<ReturnType<typeof connectIrcUser>>;

export function parseIrcLine(raw: string): IrcLine {
  const [, from = "", command = "", middle = "", last] =
    /^(?:@\S+ )?(?::([^\s!]+)\S* )?(\S*)(.*?)(?: :(.*))?$/s.exec(raw) ?? [];
  const params = [...middle.split(" ").filter(Boolean), ...(last === undefined ? [] : [last])];
  const text = withoutFormatting(params.at(-1) ?? "").replaceAll("\u2060", "");
  return { raw, at: performance.now(), from, command, params, text };
}

/** A person on IRC, on loopback. Resolves once the server has welcomed them. */
export async function connectIrcUser({ port, nick, user = nick, account, serverPassword, ca }: IrcUserOptions) {
  const address = { host: "127.0.0.1", port };
  const socket = (ca === undefined ? connect(address) : connectSecurely({ ...address, ca })).setNoDelay();
  const lines: IrcLine[] = [];
  const waiters = new Set<() => void>();
  const raw = (line: string) => void socket.write(`${line}\r\n`);
  const wake = () => {
    for (const waiter of waiters) waiter();
  };

  let unread = "";
  socket.setEncoding("utf8").on("data", (chunk: string) => {
    const parts = (unread + chunk).split("\r\n");
    unread = parts.pop() ?? "";
    for (const line of parts.map(parseIrcLine)) {
      if (line.command === "PING") raw(`PONG :${line.text}`);
      lines.push(line);
    }
    wake();
  });
  socket.on("error", () => {}).on("close", wake);

  /** The first line, from index `since` of `lines` on, whose raw form matches or that passes the test. */
  function waitFor(wanted: RegExp | ((line: IrcLine) => boolean), since = 0, timeoutMs = WAIT_TIMEOUT_MS) {
    const matches = wanted instanceof RegExp ? (line: IrcLine) => wanted.test(line.raw) : wanted;
    return new Promise<IrcLine>((resolve, reject) => {
      let next = since;
      const finish = (line?: IrcLine) => {
        clearTimeout(timer);
        waiters.delete(check);
        const latest = lines.slice(-15).map((line) => line.raw);
        if (line === undefined) reject(new Error(`${nick} never saw ${wanted}. Last lines:\n${latest.join("\n")}`));
        else resolve(line);
      };
      const check = () => {
        const found = lines.slice(next).find(matches);
        next = lines.length;
        if (found !== undefined || socket.destroyed) finish(found);
      };
      const timer = setTimeout(finish, timeoutMs);
      waiters.add(check);
      check();
    });
  }

  /** Sends a line, and waits for the first matching one after it. */
  function ask(line: string, wanted: Parameters<typeof waitFor>[0]) {
    raw(line);
    return waitFor(wanted, lines.length);
  }

  const messages = (target: string) =>
    lines.filter(
      ({ command, params }) => /^(PRIVMSG|NOTICE)$/.test(command) && params[0]?.toLowerCase() === target.toLowerCase(),
    );

  if (serverPassword !== undefined) raw(`PASS :${serverPassword}`);
  if (account !== undefined) await ask("CAP REQ :sasl", / ACK /);
  raw(`NICK ${nick}`);
  raw(`USER ${user.replace(/[^\w-]/g, "")} 0 * :${nick}`);
  if (account !== undefined) {
    await ask("AUTHENTICATE PLAIN", /AUTHENTICATE/);
    await ask(`AUTHENTICATE ${Buffer.from(`\0${account.name}\0${account.password}`).toString("base64")}`, / 903 /);
    raw("CAP END");
  }
  await waitFor(/^\S+ (376|422) /);

  return {
    nick,
    /** Everything that the server sent. */
    lines,
    raw,
    ask,
    waitFor,
    /** The messages and notices sent to a channel, or to this user's nick. */
    messages,
    /** Their texts, without colours. */
    heard: (target: string, from?: string) =>
      messages(target)
        .filter((line) => (from === undefined ? !line.from.includes(".") : line.from === from))
        .map(({ text }) => text),
    say: (target: string, text: string) => raw(`PRIVMSG ${target} :${text}`),
    notice: (target: string, text: string) => raw(`NOTICE ${target} :${text}`),
    async join(channel: string, key = "") {
      await ask(`JOIN ${channel} ${key}`.trim(), / 366 /);
    },
    /** Resolves once the server has handled all that this user sent, and the user has all it sent before. */
    async sync() {
      await ask(`PING sync${lines.length}`, new RegExp(`PONG .*sync${lines.length}$`));
    },
    close: () => void socket.destroy(),
  };
}
