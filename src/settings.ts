// The root of the config. Each kind of chat or server brings the schema of its own section.
import { dirname, resolve } from "node:path";
import { z } from "zod";
import type { ChatKind, ChatSettings } from "./chats/chat-kind.ts";
import { ircKeysFromUrl } from "./chats/irc/settings.ts";
import { CHAT_KINDS } from "./chats/kinds.ts";
import { ConfigError } from "./config/config-error.ts";
import type { Environment, SchemaContext } from "./config/context.ts";
import { duration, flag, oneOf, SHORTEST_WAIT_MS, wholeNumber } from "./config/fields.ts";
import { filePath } from "./config/file-fields.ts";
import { loadConfig } from "./config/load.ts";
import { peopleSection } from "./config/people.ts";
import {
  byShape,
  convert,
  foldKey,
  isMapping,
  type KeysOf,
  keyIn,
  namedSections,
  section,
} from "./config/structure.ts";
import { type HttpOptions, httpSection } from "./http/settings.ts";
import type { IncidentSettings } from "./incidents/settings.ts";
import { incidentsSection } from "./incidents/settings.ts";
import { DEFAULT_FLAPPING, type Flapping, VERDICTS_KEPT } from "./model/flapping.ts";
import type { Person } from "./model/people.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, YEAR_MS } from "./runtime/clock.ts";
import type { ServerSettings } from "./servers/build-server.ts";
import { followingKeys } from "./servers/following.ts";
import { SERVER_KINDS } from "./servers/kinds.ts";
import { type TriageSettings, triageSection } from "./triage/settings.ts";

export interface Settings {
  /** An absolute path. */
  readonly database: string;
  readonly retentionMs: number;
  /** 0 turns merging off. */
  readonly mergeWindowMs: number;
  readonly summariseAfterMs: number;
  readonly queueLimit: number;
  readonly commandsPerMinute: number;
  /** Undefined when turned off. */
  readonly flapping: Flapping | undefined;
  readonly triage: TriageSettings;
  readonly incidents: IncidentSettings;
  readonly people: readonly Person[];
  readonly logLevel: "debug" | "info" | "warn" | "error";
  readonly servers: Record<string, ServerSettings>;
  readonly chats: readonly ChatSettings[];
  readonly http?: HttpOptions | undefined;
}

export interface SettingsContext {
  readonly env: Environment;
  /** What the keys of `authz` may name, in lower case. */
  readonly commandNames: readonly string[];
}

interface RootValues extends Omit<Settings, `${string}Ms` | "flapping" | "chats"> {
  retention: number;
  mergeWindow: number;
  summaryAfter: number;
  flapping: Flapping | false;
}

const [USUAL_SERVER] = SERVER_KINDS;

export const sharedServerKeys = {
  type: oneOf(...SERVER_KINDS.map(({ type }) => type)).default(USUAL_SERVER.type),
  ...followingKeys,
};

/** Reads a server's section with the schema of the kind that its `type` names. */
function server(context: SchemaContext): z.ZodType<ServerSettings> {
  return byShape((input) => {
    const type = sharedServerKeys.type.safeParse(keyIn(input, "type")).data;
    const kind = SERVER_KINDS.find((one) => one.type === type) ?? USUAL_SERVER;
    return convert(kind.schema(context, sharedServerKeys), (read) => ({ kind, ...read }));
  });
}

function servers(context: SchemaContext): z.ZodType<Settings["servers"]> {
  return convert(namedSections(server(context), "url").default({}), (all, refuse) =>
    Object.keys(all).length > 0 ? all : refuse("names no server. Add one, as in servers: {main: {url: https://…}}."),
  );
}

export const flappingKeys = {
  flips: wholeNumber(2, VERDICTS_KEPT - 1).default(DEFAULT_FLAPPING.flips),
  within: wholeNumber(3, VERDICTS_KEPT).default(DEFAULT_FLAPPING.within),
  settleAfter: wholeNumber(2, VERDICTS_KEPT).default(DEFAULT_FLAPPING.settleAfter),
};

const flappingRule = convert(section(flappingKeys), (rule, refuse) =>
  rule.flips < rule.within
    ? rule
    : refuse(`can never happen: ${rule.within} verdicts cannot flip ${rule.flips} times. Make within more than flips.`),
);

const flapping = byShape<Flapping | false>((input) =>
  isMapping(input) ? flappingRule : convert(flag, (isOn) => isOn && DEFAULT_FLAPPING),
);

/** Making schemas takes longer than reading a config, so the sections that `isGiven` denies get this in place of theirs. */
const NOT_GIVEN = z.undefined();

export function rootKeys(context: SchemaContext, isGiven = (_section: string): boolean => true): KeysOf<RootValues> {
  const chats = CHAT_KINDS.map((kind) => [
    kind.section,
    isGiven(kind.section) ? namedSections(kind.schema(context), kind.requiredKey).default({}) : NOT_GIVEN,
  ]);
  return {
    database: filePath(context).prefault("buildcrier.sqlite"),
    retention: duration(SECOND_MS, 100 * YEAR_MS).default(90 * DAY_MS),
    mergeWindow: duration(0, HOUR_MS).default(8 * SECOND_MS),
    summaryAfter: duration(SHORTEST_WAIT_MS, YEAR_MS).default(15 * MINUTE_MS),
    queueLimit: wholeNumber(1, 1_000_000).default(500),
    commandsPerMinute: wholeNumber(1, 1_000_000).default(30),
    flapping: flapping.default(DEFAULT_FLAPPING),
    triage: triageSection,
    incidents: incidentsSection,
    people: peopleSection(CHAT_KINDS).default([]),
    logLevel: oneOf("debug", "info", "warn", "error").default("info"),
    servers: servers(context),
    ...Object.fromEntries(chats),
    http: isGiven("http") ? httpSection(context).optional() : NOT_GIVEN,
  };
}

function schemaFor(input: unknown, directory: string, context: SettingsContext): z.ZodType<Settings> {
  const listed = keyIn(input, "servers");
  const serverNames = isMapping(listed) ? Object.keys(listed) : [];
  const given = Object.keys(isMapping(input) ? input : {}).map(foldKey);
  const keys = rootKeys({ ...context, directory, serverNames }, (name) => given.includes(foldKey(name)));
  return convert(section(keys), (values) => ({
    database: values.database,
    retentionMs: values.retention,
    mergeWindowMs: values.mergeWindow,
    summariseAfterMs: values.summaryAfter,
    queueLimit: values.queueLimit,
    commandsPerMinute: values.commandsPerMinute,
    flapping: values.flapping || undefined,
    triage: values.triage,
    incidents: values.incidents,
    people: values.people,
    logLevel: values.logLevel,
    servers: values.servers,
    chats: CHAT_KINDS.flatMap((kind) => chatsOf(kind, keyIn(values, kind.section))),
    http: values.http,
  }));
}

function chatsOf(kind: ChatKind, section: unknown): ChatSettings[] {
  const entries = Object.entries(isMapping(section) ? section : {});
  return entries.map(([entry, options]) => ({ kind, name: `${kind.name}/${entry}`, options }));
}

/** Throws a `ConfigError` that lists every fault in the file. */
export function loadSettings(path: string, context: SettingsContext): Settings {
  return loadConfig(path, context.env, (input) => schemaFor(input, dirname(resolve(path)), context));
}

/** The settings of a run with no config file. Throws a `ConfigError` that names the flag at fault. */
export function settingsFromUrls(
  urls: { server: string; irc?: string },
  context: SettingsContext,
  serverKeys = {},
): Settings {
  const network = urls.irc === undefined ? undefined : ircKeysFromUrl(urls.irc);
  const [section = { url: urls.server }] = SERVER_KINDS.flatMap((kind) => {
    const keys = kind.keysFromUrl?.(urls.server, context.env);
    return keys ? [{ type: kind.type, ...keys }] : [];
  });
  const input = { servers: { main: { ...section, ...serverKeys } }, irc: network && { main: network } };
  const result = schemaFor(input, process.cwd(), context).safeParse(input);
  const faults = (result.error?.issues ?? []).map(({ path: [kind, , key], message }) =>
    kind === "irc"
      ? `--irc: ${key === "channels" ? "a channel" : `the ${String(key)}`} ${message}`
      : `--server ${message}`,
  );
  if (urls.irc !== undefined && network === undefined) {
    faults.push("--irc is not an IRC address with a channel. Write ircs://[nick@]host[:port]/channel[,channel].");
  }
  if (!result.success || faults.length > 0) throw new ConfigError(faults);
  return result.data;
}
