import type { Audience } from "../../model/audience.ts";
import type { Authz } from "../../model/authz.ts";
import { isSameDeeply, type Secret } from "../../runtime/secret.ts";

export interface IrcChannel {
  readonly channel: string;
  /** The channel's key. */
  readonly password?: Secret;
  readonly audience: Audience;
}

export interface IrcOptions {
  readonly host: string;
  readonly port: number;
  readonly nick: string;
  readonly channels: readonly IrcChannel[];
  readonly pmToNicks: readonly string[];
  /** For SASL PLAIN. Without SASL it goes to NickServ, and to the server too unless there is a `serverPassword`. */
  readonly password?: Secret;
  readonly serverPassword?: Secret;
  /** The account to log in to. Default: the nick. */
  readonly account?: string;
  readonly useSSL: boolean;
  readonly useSASL: false | "plain" | "external";
  /** PEM. Trusted instead of the usual authorities. */
  readonly ca?: string;
  /** PEM. */
  readonly clientCertificate?: { readonly cert: string; readonly key: Secret };
  /** Whether a nick in `authz` must be logged in to the account of that name; "auto" where the server tags accounts. */
  readonly identify: "auto" | "nick" | "account";
  /** Bots that relay another chat, named as people are in `authz`. */
  readonly bridges: readonly string[];
  readonly prefix?: string;
  readonly noticeOnChannel: boolean;
  readonly useColors: boolean;
  /** The wait after a connection is lost. Default: 1 to 5 seconds, at random. */
  readonly lostDelayMs?: number;
  /** The wait after an attempt to connect fails. Default: 45 to 60 seconds, at random. */
  readonly failedDelayMs?: number;
  /** How many lines may go out at once after a pause. Default: by the server's greeting. */
  readonly burstLines?: number;
  /** The server's time between lines once the burst is spent; the bot adds a tenth. 0 turns pacing off. */
  readonly lineDelayMs?: number;
  /** A link that has been silent for this long is given up. */
  readonly pingTimeoutMs: number;
  /** For private chats, and for channels that are not in `channels`. */
  readonly audience: Audience;
  readonly authz: Authz;
}

/** What the server is told, or checks, only once for each connection. */
const LOGIN_OPTIONS = [
  "host",
  "port",
  "useSSL",
  "ca",
  "clientCertificate",
  "nick",
  "account",
  "password",
  "serverPassword",
  "useSASL",
] as const;

export function canShareConnection(one: IrcOptions, other: IrcOptions): boolean {
  return LOGIN_OPTIONS.every((key) => isSameDeeply(one[key], other[key]));
}

export const DEFAULT_PING_TIMEOUT_MS = 60_000;
