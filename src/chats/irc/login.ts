import type { IrcMessage } from "irc-framework";
import { MINUTE_MS } from "../../runtime/clock.ts";
import { BOUNCER_OFFLINE, isFromBouncer } from "./bouncer.ts";
import type { Barrier, Connection } from "./connection.ts";
import { serverTimeOf } from "./history.ts";

/** How far our clock may be from the server's. It matters on servers that put a time only on replayed messages. */
const CLOCK_SKEW_MS = MINUTE_MS;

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
  let welcome: IrcMessage | undefined;
  let welcomeEnd: Barrier | undefined;
  const registration = await connection.watch(pingTimeoutMs, (message) => {
    if (message.command === "900" || message.command === "903") isLoggedIn = true;
    if (message.command === "464") connection.close("the server refused the password. Check `serverPassword`.");
    if (message.command === "001") {
      if (useSASL && !isLoggedIn) connection.close(connection.has("sasl") ? saslRefused : SASL_NOT_OFFERED);
      welcome = message;
      welcomeEnd = connection.pingBarrier();
      connection.pacer.sendNow([welcomeEnd.line]);
    }
    if (!welcome || !welcomeEnd?.isAnsweredBy(message)) return undefined;
    connection.learn({ isBouncer: isFromBouncer(message, welcome, connection.client.network) });
    return { serverTime: serverTimeOf(message) ?? connection.runtime.clock.now() - CLOCK_SKEW_MS, isLoggedIn };
  });
  if (registration === undefined) connection.close(`the server did not let the bot in within ${pingTimeoutMs} ms`);
  else if (connection.greeting.isBouncer && !(await reachesNetwork(connection))) connection.close(BOUNCER_OFFLINE);
  return connection.isClosed ? undefined : registration;
}

/** Waits until the network behind a bouncer answers. A bouncer that is still dialling passes on its welcome when it comes. */
async function reachesNetwork(connection: Connection): Promise<boolean> {
  const ask = (): Barrier => {
    const barrier = connection.barrier();
    connection.pacer.sendNow([barrier.line]);
    return barrier;
  };
  let barrier = ask();
  const isAnswered = await connection.watch(connection.options.pingTimeoutMs, (message) => {
    if (message.command === "376" || message.command === "422") barrier = ask();
    return barrier.isAnsweredBy(message) || undefined;
  });
  return isAnswered === true;
}
