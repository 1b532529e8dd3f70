import type { IrcMessage } from "irc-framework";
import type { Check } from "../../model/checkup.ts";
import { faultCheck } from "../../model/fault-check.ts";
import { isLoopback } from "../../net/addresses.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { BOUNCER_OFFLINE } from "./bouncer.ts";
import { checkChannels } from "./check-channels.ts";
import { Connection } from "./connection.ts";
import { register } from "./login.ts";
import { isOftc, NickServ } from "./nickserv.ts";
import type { IrcOptions } from "./options.ts";
import { OwnNick } from "./own-nick.ts";
import { REAL_NAME } from "./protocol.ts";
import { queryServer } from "./query.ts";
import { Roster } from "./roster.ts";

const LONGEST_WAIT_MS = 20 * SECOND_MS;

/**
 * Connects, logs in to the bot's account and visits its channels, and says nothing in them. It goes by a nick of its
 * own, so that the bot keeps its nick, and can take it if it connects meanwhile.
 */
export async function checkIrc(options: IrcOptions, runtime: Runtime): Promise<Check[]> {
  const { nick, account = nick } = options;
  const pingTimeoutMs = Math.min(options.pingTimeoutMs, LONGEST_WAIT_MS);
  // Every server takes nine characters.
  const connection = new Connection({ ...options, nick: `${nick.slice(0, 6)}_dr`, account, pingTimeoutMs }, runtime);
  try {
    return await visit(connection, nick);
  } finally {
    await connection.sayGoodbye("Checked");
    connection.close("the check is over");
  }
}

async function visit(connection: Connection, botNick: string): Promise<Check[]> {
  const { host, port, useSSL, pingTimeoutMs } = connection.options;
  const me = new OwnNick(connection);
  const roster = new Roster(connection, me);
  const spoke = connection.watch(pingTimeoutMs, () => true);
  connection.open();
  const registration = await register(connection);
  if (!(await spoke)) {
    const message = `Cannot connect to ${host}, port ${port}: ${await connection.closed}`;
    return [faultCheck("connection", message, "Check `host`, `port` and `useSSL`.")];
  }
  const finding = `Connected to ${host}, port ${port}, ${useSSL ? "with TLS and a trusted certificate" : "without TLS"}.`;
  const connected: Check[] = [{ subject: "connection", state: "ok", finding }, ...checkSecrecy(connection.options)];
  if (registration === undefined) {
    if ((await connection.closed) === BOUNCER_OFFLINE) {
      const finding = "The bouncer is not connected to the network.";
      return [...connected, { subject: "network", state: "fault", finding, fix: "Ask its *status why not." }];
    }
    const message = `Turned away: ${await connection.closed}`;
    return [...connected, faultCheck("login", message, "Check `serverPassword`, and whom the server lets in.")];
  }

  // A bouncer gives all its clients one nick, so a change would rename the running bot.
  if (connection.greeting.isBouncer) me.keepNick();
  const login = await checkLogin(connection, me, registration.isLoggedIn);
  await me.learnAccount();
  const whois = (await queryServer(connection, botNick, [`WHOIS ${botNick}`])) ?? [];
  const nick: Check =
    connection.greeting.isBouncer && me.is(botNick)
      ? { subject: "nick", state: "ok", finding: `The bouncer holds ${botNick}.` }
      : checkNick(connection, botNick, whois);
  const channels = await checkChannels({ connection, me, roster, botNick, botChannels: channelsIn(whois) });
  if (!connection.isClosed) return [...connected, login, nick, ...channels];
  const message = `The connection was lost: ${await connection.closed}`;
  return [...connected, faultCheck("connection", message, "Try again. For a flood, raise `lineDelay`.")];
}

function checkSecrecy({ host, useSSL, password, serverPassword }: IrcOptions): Check[] {
  if (useSSL || !(password ?? serverPassword) || isLoopback(host)) return [];
  const fix = "Set `useSSL: true`, and `port` to the one for TLS, usually 6697.";
  return [{ subject: "TLS", state: "warning", finding: "The password crosses the network unencrypted.", fix }];
}

async function checkLogin(connection: Connection, me: OwnNick, isLoggedIn: boolean): Promise<Check> {
  const subject = "login";
  const { nick, account = nick, password, serverPassword, useSASL } = connection.options;
  const ok = (finding: string): Check => ({ subject, state: "ok", finding });
  if (isLoggedIn)
    return ok(useSASL ? `Logged in with SASL ${useSASL.toUpperCase()}.` : "The server logged the bot in.");
  if (password === undefined) return ok("No account is configured.");
  const nickServ = new NickServ(connection, me);
  if (!nickServ.hasPassword) return ok("The bouncer took the password. Logging in to the network is up to it.");
  if (isOftc(connection) && !me.is(account) && !(await isFree(connection, account))) {
    // The check cannot log in, so it takes the running bot's login on trust when it judges the channels.
    me.noteLogin(account, false);
    const finding = `Cannot tell whether the password is right: trying it would take the nick from ${account}.`;
    return { subject, state: "warning", finding, fix: "Run the check while the bot is stopped." };
  }
  const reason = await nickServ.identify();
  if (reason === undefined) return ok(`Identified to NickServ as ${account}.`);
  const finding = `Not identified as ${account}: ${reason}.`;
  const other = serverPassword ? "" : " If it is only the server's password, give it as `serverPassword`.";
  return { subject, state: "fault", finding, fix: `Check \`account\` and \`password\`.${other}` };
}

async function isFree(connection: Connection, nick: string): Promise<boolean> {
  const whois = await queryServer(connection, nick, [`WHOIS ${nick}`]);
  return whois?.some(({ command }) => command === "401") === true;
}

/** The channels in a WHOIS reply, without rank prefixes such as @ and +. */
function channelsIn(whois: readonly IrcMessage[]): string[] {
  const listed = whois.filter(({ command }) => command === "319").flatMap(({ params }) => params[2]?.split(" ") ?? []);
  return listed.map((name) => name.replace(/^[~&@%+]*(?=[#&+!])/, ""));
}

function checkNick(connection: Connection, nick: string, whois: readonly IrcMessage[]): Check {
  const subject = "nick";
  const longest = Number(connection.client.network.options.NICKLEN);
  if (nick.length > longest) {
    const finding = `${nick} is longer than the ${longest} characters that the server allows.`;
    return { subject, state: "fault", finding, fix: "Choose a shorter `nick`." };
  }
  const holder = whois.find(({ command }) => command === "311");
  if (holder === undefined) return { subject, state: "ok", finding: `${nick} is free.` };
  const [, , user, host, , realName] = holder.params;
  if (realName === REAL_NAME) return { subject, state: "ok", finding: `${nick} is in use by a buildcrier.` };
  const finding = `${nick} is taken by ${user}@${host}, so the bot would go by ${nick}_.`;
  return { subject, state: "warning", finding, fix: "Stop whatever has the nick, or choose another `nick`." };
}
