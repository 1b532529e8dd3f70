import { unescape as percentDecode } from "node:querystring";
import type { z } from "zod";
import type { Fault } from "../../config/config-error.ts";
import type { SchemaContext } from "../../config/context.ts";
import { duration, flag, matching, SHORTEST_WAIT_MS, text, wholeNumber } from "../../config/fields.ts";
import { secret } from "../../config/file-fields.ts";
import { certificates } from "../../config/pem.ts";
import { proxy, proxyFromEnvironment } from "../../config/proxy.ts";
import { convert, type Given, type KeysOf, listOf, named, type Refuse } from "../../config/structure.ts";
import { HOUR_MS } from "../../runtime/clock.ts";
import { Secret } from "../../runtime/secret.ts";
import { type BuildbotOptions, DEFAULT_MAX_REQUESTS, DEFAULT_TIMEOUT_MS } from "./options.ts";

const MIN_EXTENSION_SECRET_LENGTH = 16;

interface MasterAddress {
  readonly url: string;
  readonly login: BuildbotOptions["login"];
}

interface BuildbotValues {
  url: MasterAddress;
  username: string | undefined;
  password: Secret | undefined;
  headers: Record<string, Secret>;
  ca: string | undefined;
  proxy: Secret | false | undefined;
  publicUrl: string | undefined;
  useWebSocket: boolean;
  extensionSecret: Secret | undefined;
  forceScheduler: string | undefined;
  artifactHosts: string[] | undefined;
  maxRequests: number;
  timeout: number;
}

/** The master's base URL, from any address that a browser shows for it or for its API. */
const address = convert(text, (typed, refuse): MasterAddress => {
  if (!/^\s*https?:\/\//i.test(typed)) return refuse("is not a web address. Start it with https:// or http://.");
  const url = URL.canParse(typed) ? new URL(typed) : undefined;
  // A raw / ? or # ends the host early, and the rest of the password would be taken for a path.
  const hasCutPassword = url?.password === "" && /\/\/[^/]*:(?:(?!#\/).)*@/.test(typed);
  if (url === undefined || hasCutPassword) {
    return refuse("is not a valid address. Check the host and port, and percent-encode any password in it.");
  }
  const base = url.origin + url.pathname.replace(/\/(?:api\/v2(?:\/.*)?|index\.html)$/, "").replace(/\/*$/, "/");
  if (url.username === "" && url.password === "") return { url: base, login: undefined };
  if (url.username === "" || url.password === "") return refuse("has half a login. Write user:password@, or neither.");
  return {
    url: base,
    login: { username: percentDecode(url.username), password: new Secret(percentDecode(url.password)) },
  };
});

const publicAddress = convert(address, ({ url, login }, refuse) =>
  login === undefined ? url : refuse("holds a login, which every link would show. Take it out."),
);

const origin = convert(text, (typed, refuse) => {
  const url = URL.parse(/^\w+:\/\//.test(typed) ? typed : `https://${typed}`);
  const isBare = url !== null && /^https?:\/\/[^*]+$/.test(url.origin) && url.href === `${url.origin}/`;
  return isBare
    ? url.origin
    : refuse("is not one host. Write https://host or http://host:port, with no path, login or *.");
});

const headerName = matching(/^[\w!#$%&'*+.^`|~-]+$/, "is not a header name. Use letters, digits and dashes.");

function headerProblem(value: string): string | undefined {
  return /^[\t -~]+$/.test(value) ? undefined : "cannot go into an HTTP header. Use one line of printable ASCII.";
}

function extensionSecretProblem(value: string): string | undefined {
  if (value.length >= MIN_EXTENSION_SECRET_LENGTH) return headerProblem(value);
  return `is too short. Use ${MIN_EXTENSION_SECRET_LENGTH} characters or more, such as from "openssl rand -hex 32".`;
}

function headers(context: SchemaContext): z.ZodType<Record<string, Secret>> {
  return convert(named(headerName, secret(context, headerProblem)), (values, refuse) => {
    const seen = new Set<string>();
    for (const name of Object.keys(values)) {
      if (seen.has(name.toLowerCase())) refuse("is given twice, in two spellings. Keep one.", [name]);
      seen.add(name.toLowerCase());
    }
    return values;
  });
}

export function buildbotKeys(context: SchemaContext): KeysOf<BuildbotValues> {
  return {
    url: address,
    username: text.optional(),
    password: secret(context).optional(),
    headers: headers(context).default({}),
    ca: certificates(context).optional(),
    proxy: proxy(context).optional(),
    publicUrl: publicAddress.optional(),
    useWebSocket: flag.default(true),
    extensionSecret: secret(context, extensionSecretProblem).optional(),
    forceScheduler: text.optional(),
    artifactHosts: listOf(origin).optional(),
    maxRequests: wholeNumber(1, 64).default(DEFAULT_MAX_REQUESTS),
    timeout: duration(SHORTEST_WAIT_MS, HOUR_MS).default(DEFAULT_TIMEOUT_MS),
  };
}

export function buildbotConflicts(given: Given<keyof BuildbotValues>): Fault[] {
  const key = given.has("username") ? "username" : "password";
  if (!given.has(key)) return [];
  if (address.safeParse(given.get("url")).data?.login !== undefined) {
    return [{ path: [key], message: "is given beside a login in the url. Keep one of them." }];
  }
  const other = key === "username" ? "password" : "username";
  return given.has(other) ? [] : [{ path: [key], message: `has no ${other} beside it. Give both, or neither.` }];
}

export function buildbotOptions(values: BuildbotValues, { env }: SchemaContext, refuse: Refuse): BuildbotOptions {
  const { url, login } = values.url;
  const { username, password } = values;
  const proxyTo = (target: string): Secret | undefined =>
    (values.proxy ?? proxyFromEnvironment(new URL(target), env, refuse)) || undefined;
  return {
    url,
    publicUrl: values.publicUrl,
    login: username !== undefined && password !== undefined ? { username, password } : login,
    headers: values.headers,
    ca: values.ca,
    proxy: proxyTo(url),
    useWebSocket: values.useWebSocket,
    extensionSecret: values.extensionSecret,
    forceScheduler: values.forceScheduler,
    artifactHosts: values.artifactHosts?.map((host) => ({ origin: host, proxy: proxyTo(host) })),
    maxRequests: values.maxRequests,
    timeoutMs: values.timeout,
  };
}
