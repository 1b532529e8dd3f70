// A bouncer, such as ZNC, echoes messages and answers PING by itself, whether or not it is on the network.
import type { IrcMessage, Network } from "irc-framework";
import { reasonIn } from "./formatting.ts";

export const BOUNCER_OFFLINE = "the bouncer is not connected to the network";

const ZNC_NAME = "irc.znc.in";
const OFFLINE_NOTICE = /disconnected from IRC|not connected to IRC|IRC connection timed out|^error from server/i;

/** Whether a PONG came from something other than the server that sent the welcome. */
export function isFromBouncer(pong: IrcMessage, welcome: IrcMessage, network: Network): boolean {
  if (pong.prefix === ZNC_NAME || network.cap.available.has("soju.im/bouncer-networks")) return true;
  return pong.prefix !== "" && welcome.prefix !== "" && pong.prefix !== welcome.prefix;
}

/** Whether a message shows that the network itself is there, and not only the bouncer. */
export function isFromNetwork({ command, prefix }: IrcMessage, isOwn: boolean): boolean {
  return !isOwn && command !== "PING" && command !== "PONG" && prefix !== ZNC_NAME && !prefix.startsWith("*");
}

/**
 * Why the bouncer has lost the network, if a message shows that it has. Its notices may be in any language, but a new
 * welcome, or a complaint that it has not registered, comes from the server that it is dialling.
 */
export function lossIn(message: IrcMessage): string | undefined {
  if (message.command === "001" || message.command === "451") return BOUNCER_OFFLINE;
  const isNotice = message.nick === "*status" && OFFLINE_NOTICE.test(reasonIn(message));
  return isNotice ? `${BOUNCER_OFFLINE}: ${reasonIn(message)}` : undefined;
}
