import { isIPv6 } from "node:net";
import type { z } from "zod";
import { audienceKeys, audienceOf } from "../../config/audience.ts";
import type { Fault } from "../../config/config-error.ts";
import type { SchemaContext } from "../../config/context.ts";
import { duration, flag, flagIn, matching, oneOf, SHORTEST_WAIT_MS, text, wholeNumber } from "../../config/fields.ts";
import { secret } from "../../config/file-fields.ts";
import { certificates } from "../../config/pem.ts";
import {
  byShape,
  convert,
  entriesBy,
  type Given,
  isMapping,
  type KeysOf,
  listOf,
  section,
} from "../../config/structure.ts";
import { type Audience, UNATTENDED_AUDIENCE } from "../../model/audience.ts";
import { isLoopback } from "../../net/addresses.ts";
import { MINUTE_MS } from "../../runtime/clock.ts";
import type { Secret } from "../../runtime/secret.ts";
import { domainOf, isDomain, isMailAddress } from "./addresses.ts";
import { type Mailbox, type MailOptions, TLS_MODES, type TlsMode } from "./options.ts";

const USUAL_PORTS: Readonly<Record<TlsMode, number>> = { starttls: 587, implicit: 465, none: 25 };

interface ListValues extends Partial<Audience> {
  address: string;
}

interface AuthorsValues extends Partial<Audience> {
  domains: string[];
}

interface MailValues
  extends Partial<Audience>,
    Pick<MailOptions, "host" | "ca" | "from" | "replyTo" | "subjectPrefix"> {
  port?: number;
  clientName?: string;
  tls?: TlsMode;
  username?: string;
  password?: Secret;
  timeout: number;
  to: ListValues[];
  authors?: AuthorsValues | false;
}

const host = convert(text, (typed, refuse) => {
  const name = typed.replace(/^\[(.*)\]$/, "$1");
  if (isIPv6(name) || /^[\w.-]+$/.test(name)) return name;
  return refuse("is not a host name. Write it like smtp.example.org; port and tls are keys of their own.");
});

const address = convert(text, (typed, refuse) =>
  isMailAddress(typed) ? typed : refuse("is not a plain mail address. Write it like dev@example.org, in ASCII."),
);

const mailbox = convert(text, (typed, refuse): Mailbox => {
  const [, name = "", bracketed = typed] = /^([^<>\p{Cc}]{0,100})<([^<>]*)>$/u.exec(typed) ?? [];
  if (isMailAddress(bracketed)) return { name: name.trim().replace(/^"(.*)"$/, "$1"), address: bracketed };
  return refuse("is not a mail address. Write ci@example.org, or Build farm <ci@example.org>.");
});

const domain = convert(text, (typed, refuse) =>
  isDomain(typed.replace(/^\*\./, ""))
    ? typed.toLowerCase()
    : refuse('is not a domain. Write example.org, or "*.example.org" for its subdomains.'),
);

const clientName = convert(text, (typed, refuse) =>
  isDomain(typed) ? typed : refuse("is not a host name. Write it like ci.example.org."),
);

export function listKeys(context: SchemaContext): KeysOf<ListValues> {
  return { address, ...audienceKeys(context) };
}

function lists(context: SchemaContext): z.ZodType<ListValues[]> {
  const addressAlone = convert(address, (address): ListValues => ({ address }));
  return entriesBy("address", addressAlone, section(listKeys(context)));
}

export function authorsKeys(context: SchemaContext): KeysOf<AuthorsValues> {
  return { domains: listOf(domain).default([]), ...audienceKeys(context) };
}

function authors(context: SchemaContext): z.ZodType<AuthorsValues | false> {
  const withKeys = section(authorsKeys(context));
  const switchAlone = convert(flag, (isOn) => isOn && { domains: [] });
  return byShape<AuthorsValues | false>((input) => (isMapping(input) ? withKeys : switchAlone));
}

export function mailKeys(context: SchemaContext): KeysOf<MailValues> {
  return {
    host,
    port: wholeNumber(1, 65_535).optional(),
    clientName: clientName.optional(),
    tls: oneOf(...TLS_MODES).optional(),
    ca: certificates(context).optional(),
    username: text.optional(),
    password: secret(context).optional(),
    timeout: duration(SHORTEST_WAIT_MS, 10 * MINUTE_MS).default(MINUTE_MS),
    from: mailbox,
    replyTo: mailbox.optional(),
    subjectPrefix: matching(/^\P{Cc}{1,40}$/u, "is not a prefix. Use one line of up to 40 characters.").optional(),
    to: lists(context).default([]),
    authors: authors(context).optional(),
    ...audienceKeys(context),
  };
}

function conflicts(given: Given<keyof MailValues>): Fault[] {
  const isPlainText = oneOf("none").safeParse(given.get("tls")).success;
  const isRemote = !isLoopback(host.safeParse(given.get("host")).data ?? "localhost");
  const hasAuthors = given.has("authors") && flagIn(given.get("authors")) !== false;
  const rules: [keyof MailValues, boolean, string][] = [
    ["username", given.has("username") && !given.has("password"), "has no password beside it. Give both, or neither."],
    ["password", given.has("password") && !given.has("username"), "has no username beside it. Give both, or neither."],
    ["tls", isPlainText && isRemote && given.has("password"), "is none, which would show the password. Remove it."],
    ["ca", isPlainText && given.has("ca"), "has no use with tls: none. Remove one of them."],
    ["to", !given.has("to") && !hasAuthors, "is missing. List who gets the mail, or add authors: true."],
  ];
  return rules.filter(([, applies]) => applies).map(([key, , message]) => ({ path: [key], message }));
}

function impliedTls({ host, port, ca, password }: MailValues): TlsMode {
  if (port === USUAL_PORTS.implicit) return "implicit";
  // A relay on the same machine seldom has a certificate that could be verified.
  return isLoopback(host) && ca === undefined && password === undefined ? "none" : "starttls";
}

/** One entry of `mail`. */
export function mailServer(context: SchemaContext): z.ZodType<MailOptions> {
  return convert(section(mailKeys(context), conflicts), (values) => {
    const { host, ca, username, password, from, replyTo, subjectPrefix, authors } = values;
    const tls = values.tls ?? impliedTls(values);
    const audience = audienceOf(values, UNATTENDED_AUDIENCE);
    return {
      host,
      port: values.port ?? USUAL_PORTS[tls],
      clientName: values.clientName ?? domainOf(from.address),
      tls,
      ca,
      login: username !== undefined && password !== undefined ? { username, password } : undefined,
      timeoutMs: values.timeout,
      from,
      replyTo,
      subjectPrefix,
      to: values.to.map((list) => ({ address: list.address, audience: audienceOf(list, audience) })),
      authors: authors
        ? { domains: authors.domains, audience: audienceOf(authors, { ...audience, notifyEvents: [], digest: false }) }
        : undefined,
    };
  });
}
