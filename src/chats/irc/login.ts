import type { IrcMessage } from "irc-framework";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { type Connection, type PingBarrier, reasonIn } from "./connection.ts";
import { serverTimeOf } from "./history.ts";
import type { OwnNick } from "./own-nick.ts";

/** How far our clock may be from the server's. It matters on servers that put a time only on replayed messages. */
const CLOCK_SKEW_MS = MINUTE_MS;
const NICKSERV_TIMEOUT_MS = 10 * SECOND_MS;
const NICKSERV_ACCEPTS = /(now|already|successfully) (identified|recognized|logged in)|password accepted/i;
const NICKSERV_REFUSES = /invalid password|password incorrect|(is not|isn't) (a )?registered/i;

const SASL_NOT_OFFERED =
  "the server does not offer SASL. Its services may be down; if it has none, turn `useSASL` off.";
const SASL_FAILURES = new Map([
  ["capability_missing", SASL_NOT_OFFERED],
  ["unsupported_mechanism", "the server does not offer that SASL mechanism. Check `useSASL`."],
]);

export interface Registration {
  /** When the bot came online, by the server's clock. */
  readonly serverTime: number;
  readonly isLoggedIn: boolean;
}

/** Resolves once the server has said all that it says to a newcomer. On failure, closes the connection with the reason. */
export async function register(connection: Connection): Promise<Registration | undefined> {
  const { useSASL, pingTimeoutMs } = connection.options;
  const credential = useSASL === "external" ? "clientCertificate" : "password";
  const saslRefused = `the server refused the SASL login. Check \`account\` and \`${credential}\`.`;
  connection.client.on("sasl failed", ({ reason }) => connection.close(SASL_FAILURES.get(reason) ?? saslRefused));

  let isLoggedIn = false;
  let welcomeEnd: PingBarrier | undefined;
  const registration = await connection.watch(pingTimeoutMs, (message) => {
    if (message.command === "900" || message.command === "903") isLoggedIn = true;
    if (message.command === "464") connection.close("the server refused the password. Check `serverPassword`.");
    if (message.command === "001") {
      if (useSASL && !isLoggedIn) connection.close(connection.has("sasl") ? saslRefused : SASL_NOT_OFFERED);
      welcomeEnd = connection.pingBarrier();
      connection.pacer.sendNow([welcomeEnd.line]);
    }
    if (!welcomeEnd?.isAnsweredBy(message)) return undefined;
    return { serverTime: serverTimeOf(message) ?? connection.runtime.clock.now() - CLOCK_SKEW_MS, isLoggedIn };
  });
  if (registration === undefined) connection.close(`the server did not let the bot in within ${pingTimeoutMs} ms`);
  return registration;
}

/** NickServ's own words stay out of the log, because they can quote the password. */
function nickServOutcome(connection: Connection, message: IrcMessage): string | undefined {
  const { command, nick, params } = message;
  if (command === "900") return "identified";
  if (/^(401|440)$/.test(command) && connection.isSame(params[1], "NickServ")) return "the network has no NickServ";
  if (command !== "NOTICE" || !connection.isSame(nick, "NickServ")) return undefined;
  if (NICKSERV_ACCEPTS.test(reasonIn(message))) return "identified";
  return NICKSERV_REFUSES.test(reasonIn(message)) ? "NickServ refused the account or password" : undefined;
}

/** Resolves once NickServ has answered, to the reason if it did not take the password. */
export async function identifyToNickServ(connection: Connection, me: OwnNick): Promise<string | undefined> {
  const { nick, account } = connection.options;
  const password = connection.options.password?.reveal();
  if (password === undefined) return undefined;
  // Some services know only the short form, which is for the current nick.
  const canBeShort = account === undefined && me.isWanted && !password.includes(" ");
  const credentials = canBeShort ? password : `${account ?? nick} ${password}`;
  connection.pacer.sendNow([`PRIVMSG NickServ :IDENTIFY ${credentials}`]);
  const outcome = await connection.watch(NICKSERV_TIMEOUT_MS, (message) => nickServOutcome(connection, message));
  if (outcome === "identified") return undefined;
  return outcome ?? `NickServ did not confirm within ${NICKSERV_TIMEOUT_MS} ms`;
}
