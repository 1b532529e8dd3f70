import { isIPv6 } from "node:net";
import { unescape as percentDecode } from "node:querystring";
import type { z } from "zod";
import { audienceKeys, audienceOf } from "../../config/audience.ts";
import { authz, EVERYBODY } from "../../config/authz.ts";
import type { Fault } from "../../config/config-error.ts";
import type { SchemaContext } from "../../config/context.ts";
import { duration, flag, flagIn, matching, oneOf, SHORTEST_WAIT_MS, text, wholeNumber } from "../../config/fields.ts";
import { secret } from "../../config/file-fields.ts";
import { type Certificate, certificate, certificates, pairWithKey, privateKey } from "../../config/pem.ts";
import { convert, entriesBy, field, type Given, type KeysOf, listOf, section } from "../../config/structure.ts";
import type { Audience } from "../../model/audience.ts";
import type { Authz, Grant } from "../../model/authz.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../runtime/clock.ts";
import type { Secret } from "../../runtime/secret.ts";
import { DEFAULT_PING_TIMEOUT_MS, type IrcOptions } from "./options.ts";

const PLAIN_PORT = 6667;
const TLS_PORT = 6697;
/** Leaves room for the command around it in a line of 512 bytes. */
const MAX_PASSWORD_BYTES = 400;

interface ChannelValues extends Partial<Audience> {
  channel: string;
  password?: Secret;
}

interface IrcValues
  extends Partial<Audience>,
    Pick<IrcOptions, "host" | "port" | "nick" | "pmToNicks" | "password" | "serverPassword" | "account" | "useSSL">,
    Pick<IrcOptions, "ca" | "identify" | "bridges" | "prefix" | "noticeOnChannel" | "useColors" | "burstLines"> {
  channels: ChannelValues[];
  useSASL: boolean | "plain" | "external";
  clientCertificate?: Certificate;
  clientKey?: Secret;
  authz?: Authz;
  allowForce: boolean;
  allowShutdown: boolean;
  lostDelay?: number;
  failedDelay?: number;
  lineDelay?: number;
  pingTimeout: number;
}

const host = convert(text, (typed, refuse) => {
  const name = typed.replace(/^\[(.*)\]$/, "$1");
  if (isIPv6(name) || /^[\p{L}\p{N}_.-]+$/u.test(name)) return name;
  return refuse("is not a host name. Write it like irc.example.org; port and useSSL are keys of their own.");
});

export const NICK_PATTERN = /^(?![\d-])[\p{L}\p{M}\p{N}[\]\\`_^{|}-]{1,64}$/u;

const nick = matching(
  NICK_PATTERN,
  "is not valid on IRC. Use up to 64 letters, digits and []\\`_^{|}-, and start with neither a digit nor a dash.",
);

const bridge = convert(text, (typed, refuse) =>
  NICK_PATTERN.test(typed) || /^(?:account|mask):[^\s,\p{Cc}]{1,200}$/iu.test(typed)
    ? typed
    : refuse("is not a bridge. Write its nick, account:NAME or mask:NICK!USER@HOST."),
);

const channelName = convert(text, (typed, refuse) => {
  const name = /^[#&+!]/.test(typed) ? typed : `#${typed}`;
  if (/^[^\s,\p{Cc}]{1,100}$/u.test(name)) return name;
  return refuse("is not valid on IRC. Use up to 100 characters with no space or comma; its key goes in password.");
});

const saslChoice = field((input, refuse): IrcValues["useSASL"] => {
  const mechanism = oneOf("plain", "external").safeParse(input).data;
  return mechanism ?? flagIn(input) ?? refuse("is not a known choice. Use one of true, false, plain, external.");
});

function passwordProblem(value: string): string | undefined {
  if (!/\p{Cc}/u.test(value) && Buffer.byteLength(value) <= MAX_PASSWORD_BYTES) return undefined;
  return `cannot be sent over IRC. Use one line of at most ${MAX_PASSWORD_BYTES} bytes, with no control characters.`;
}

function channelKeyProblem(value: string): string | undefined {
  if (/^(?!:)[^\s,\p{Cc}]{1,100}$/u.test(value)) return undefined;
  return "cannot be a channel's key. Use up to 100 characters with no space, comma or leading colon.";
}

export function channelKeys(context: SchemaContext): KeysOf<ChannelValues> {
  return { channel: channelName, password: secret(context, channelKeyProblem).optional(), ...audienceKeys(context) };
}

function channels(context: SchemaContext): z.ZodType<ChannelValues[]> {
  const nameAlone = convert(channelName, (channel): ChannelValues => ({ channel }));
  return entriesBy("channel", nameAlone, section(channelKeys(context)));
}

export function ircKeys(context: SchemaContext): KeysOf<IrcValues> {
  const password = secret(context, passwordProblem).optional();
  return {
    host,
    port: wholeNumber(1, 65_535).default(PLAIN_PORT),
    nick,
    channels: channels(context).default([]),
    pmToNicks: listOf(nick).default([]),
    password,
    serverPassword: password,
    account: matching(/^[^\s\p{Cc}]{1,64}$/u, "is not an account. Use up to 64 characters with no space.").optional(),
    useSSL: flag.default(false),
    useSASL: saslChoice.default(false),
    ca: certificates(context).optional(),
    clientCertificate: certificate(context).optional(),
    clientKey: privateKey(context).optional(),
    authz: authz(context).optional(),
    allowForce: flag.default(false),
    allowShutdown: flag.default(false),
    identify: oneOf("auto", "nick", "account").default("auto"),
    bridges: listOf(bridge).default([]),
    prefix: matching(/^[^\s\p{Cc}]{1,16}$/u, "is not a prefix. Use up to 16 characters with no space.").optional(),
    noticeOnChannel: flag.default(false),
    useColors: flag.default(true),
    lostDelay: duration(0, DAY_MS).optional(),
    failedDelay: duration(0, DAY_MS).optional(),
    burstLines: wholeNumber(1, 10_000).optional(),
    lineDelay: duration(0, MINUTE_MS).optional(),
    pingTimeout: duration(SHORTEST_WAIT_MS, HOUR_MS).default(DEFAULT_PING_TIMEOUT_MS),
    ...audienceKeys(context),
  };
}

function conflicts(given: Given<keyof IrcValues>): Fault[] {
  const sasl = saslChoice.safeParse(given.get("useSASL")).data;
  const isPlainText = flagIn(given.get("useSSL") ?? "false") === false;
  const [hasPassword, hasCertificate] = [given.has("password"), given.has("clientCertificate")];
  const replaced = "is an older form of authz, and cannot stand beside it. Remove it, and name the commands in authz.";
  const rules: [keyof IrcValues, boolean, string][] = [
    ["allowForce", given.has("authz"), replaced],
    ["allowShutdown", given.has("authz"), replaced],
    [
      "useSASL",
      sasl === true && !hasPassword && !hasCertificate,
      "has nothing to log in with. Add password or clientCertificate.",
    ],
    ["useSASL", sasl === "plain" && !hasPassword, "is plain, which needs a password. Add one."],
    ["useSASL", sasl === "external" && !hasCertificate, "is external, which needs a clientCertificate. Add one."],
    ["ca", isPlainText, "has no use without TLS. Add useSSL: true."],
    ["clientCertificate", isPlainText, "has no use without TLS. Add useSSL: true."],
    ["clientKey", !hasCertificate, "has no use alone. Add clientCertificate."],
  ];
  const faults = rules
    .filter(([key, applies]) => applies && given.has(key))
    .map(([key, , message]) => ({ path: [key], message }));
  if (given.has("channels") || given.has("pmToNicks")) return faults;
  return [...faults, { path: ["channels"], message: 'is missing. List them, as in ["#dev"], or write [] for none.' }];
}

function authzOfSwitches({ allowForce, allowShutdown }: IrcValues): Authz {
  const open = [...(allowForce ? ["force", "stop"] : []), ...(allowShutdown ? ["shutdown"] : [])];
  return new Map<string, Grant[]>(open.map((command) => [command, [EVERYBODY]]));
}

export function ircNetwork(context: SchemaContext): z.ZodType<IrcOptions> {
  return convert(section(ircKeys(context), conflicts), (values, refuse) => {
    const audience = audienceOf(values);
    const impliedMechanism = values.password === undefined ? "external" : "plain";
    return {
      host: values.host,
      port: values.port,
      nick: values.nick,
      channels: values.channels.map((entry) => ({
        channel: entry.channel,
        password: entry.password,
        audience: audienceOf(entry, audience),
      })),
      pmToNicks: [...new Set(values.pmToNicks)],
      password: values.password,
      serverPassword: values.serverPassword,
      account: values.account,
      useSSL: values.useSSL,
      useSASL: values.useSASL === true ? impliedMechanism : values.useSASL,
      ca: values.ca,
      clientCertificate: values.clientCertificate && pairWithKey(values.clientCertificate, values.clientKey, refuse),
      identify: values.identify,
      bridges: values.bridges,
      prefix: values.prefix,
      noticeOnChannel: values.noticeOnChannel,
      useColors: values.useColors,
      lostDelayMs: values.lostDelay,
      failedDelayMs: values.failedDelay,
      burstLines: values.burstLines,
      lineDelayMs: values.lineDelay,
      pingTimeoutMs: values.pingTimeout,
      audience,
      authz: values.authz ?? authzOfSwitches(values),
    };
  });
}

// Not left to `URL`, which would take the channel's # for the start of a fragment.
const IRC_URL = /^irc(s?):\/\/(?:([^@/:]+)@)?(\[[^\]/@]+\]|[^:/@#]+)(?::(\d+))?\/?((?<=\/).+|#.+)$/i;

/** The keys of a network, from `ircs://[nick@]host[:port]/channel[,channel]`. Undefined for any other text. */
export function ircKeysFromUrl(url: string): Record<string, unknown> | undefined {
  const [, secure, nick = "buildcrier", host, port, channels] = IRC_URL.exec(url.trim()) ?? [];
  if (channels === undefined) return undefined;
  return {
    host,
    port: port ?? String(secure ? TLS_PORT : PLAIN_PORT),
    useSSL: String(Boolean(secure)),
    nick: percentDecode(nick),
    channels: channels
      .replace(/\/$/, "")
      .split(",")
      .map((channel) => percentDecode(channel)),
    notifyEvents: ["problem", "recovery", "worker"],
  };
}
