// The root of the config. A new kind of chat or server brings its own settings.ts, and is listed here.
import { dirname, resolve } from "node:path";
import type { z } from "zod";
import type { DiscordOptions } from "./chats/discord/options.ts";
import { discordBot } from "./chats/discord/settings.ts";
import type { IrcOptions } from "./chats/irc/options.ts";
import { ircKeysFromUrl, ircNetwork } from "./chats/irc/settings.ts";
import type { MailOptions } from "./chats/mail/options.ts";
import { mailServer } from "./chats/mail/settings.ts";
import type { WebhookOptions } from "./chats/webhook/options.ts";
import { webhook } from "./chats/webhook/settings.ts";
import { ConfigError } from "./config/config-error.ts";
import type { Environment, SchemaContext } from "./config/context.ts";
import { duration, flag, glob, oneOf, SHORTEST_WAIT_MS, text, wholeNumber } from "./config/fields.ts";
import { filePath } from "./config/file-fields.ts";
import { loadConfig } from "./config/load.ts";
import { peopleSection } from "./config/people.ts";
import {
  byShape,
  convert,
  foldKey,
  isMapping,
  type KeysOf,
  listOf,
  namedSections,
  section,
} from "./config/structure.ts";
import { type HttpOptions, httpSection } from "./http/settings.ts";
import { DEFAULT_FLAPPING, type Flapping, VERDICTS_KEPT } from "./model/flapping.ts";
import type { Person } from "./model/people.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "./runtime/clock.ts";
import type { BuildbotOptions } from "./servers/buildbot/options.ts";
import { buildbotConflicts, buildbotKeys, buildbotOptions } from "./servers/buildbot/settings.ts";
import { DEFAULT_FOLLOWING, type Following } from "./tracking/following.ts";
import { type TriageSettings, triageSection } from "./triage/settings.ts";

export interface ServerSettings {
  readonly buildbot: BuildbotOptions;
  readonly following: Following;
}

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
  readonly people: readonly Person[];
  readonly logLevel: "debug" | "info" | "warn" | "error";
  readonly servers: Record<string, ServerSettings>;
  readonly irc: Record<string, IrcOptions>;
  readonly discord: Record<string, DiscordOptions>;
  readonly mail: Record<string, MailOptions>;
  readonly webhooks: Record<string, WebhookOptions>;
  readonly http?: HttpOptions | undefined;
}

export interface SettingsContext {
  readonly env: Environment;
  /** What the keys of `authz` may name, in lower case. */
  readonly commandNames: readonly string[];
}

interface RootValues extends Omit<Settings, `${string}Ms` | "flapping"> {
  retention: number;
  mergeWindow: number;
  summaryAfter: number;
  flapping: Flapping | false;
}

export const followingKeys = {
  defaultBranch: text.optional(),
  pollInterval: duration(SHORTEST_WAIT_MS, DAY_MS).default(DEFAULT_FOLLOWING.pollIntervalMs),
  lookBack: wholeNumber(1, 1000).default(DEFAULT_FOLLOWING.lookBack),
  unreachableAfter: duration(0, 30 * DAY_MS).default(DEFAULT_FOLLOWING.unreachableAfterMs),
  workerMissingAfter: duration(0, 365 * DAY_MS).default(DEFAULT_FOLLOWING.workerMissingAfterMs),
  latentWorkers: listOf(glob).default([...DEFAULT_FOLLOWING.latentWorkers]),
};

function servers(context: SchemaContext): z.ZodType<Settings["servers"]> {
  const keys = section({ ...buildbotKeys(context), ...followingKeys }, buildbotConflicts);
  const server = convert(keys, (values, refuse) => ({
    buildbot: buildbotOptions(values, context, refuse),
    following: {
      defaultBranch: values.defaultBranch,
      pollIntervalMs: values.pollInterval,
      lookBack: values.lookBack,
      unreachableAfterMs: values.unreachableAfter,
      workerMissingAfterMs: values.workerMissingAfter,
      latentWorkers: values.latentWorkers,
    },
  }));
  return convert(namedSections(server, "url").default({}), (all, refuse) =>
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

export function rootKeys(context: SchemaContext): KeysOf<RootValues> {
  return {
    database: filePath(context).prefault("buildcrier.sqlite"),
    retention: duration(SECOND_MS, 36_500 * DAY_MS).default(90 * DAY_MS),
    mergeWindow: duration(0, HOUR_MS).default(8 * SECOND_MS),
    summaryAfter: duration(SHORTEST_WAIT_MS, 365 * DAY_MS).default(15 * MINUTE_MS),
    queueLimit: wholeNumber(1, 1_000_000).default(500),
    commandsPerMinute: wholeNumber(1, 1_000_000).default(30),
    flapping: flapping.default(DEFAULT_FLAPPING),
    triage: triageSection,
    people: peopleSection.default([]),
    logLevel: oneOf("debug", "info", "warn", "error").default("info"),
    servers: servers(context),
    irc: namedSections(ircNetwork(context), "host").default({}),
    discord: namedSections(discordBot(context), "token").default({}),
    mail: namedSections(mailServer(context), "host").default({}),
    webhooks: namedSections(webhook(context), "url").default({}),
    http: httpSection(context).optional(),
  };
}

function schemaFor(input: unknown, directory: string, context: SettingsContext): z.ZodType<Settings> {
  const [, listed] = Object.entries(isMapping(input) ? input : {}).find(([key]) => foldKey(key) === "servers") ?? [];
  const keys = rootKeys({ ...context, directory, serverNames: isMapping(listed) ? Object.keys(listed) : [] });
  return convert(section(keys), ({ retention, mergeWindow, summaryAfter, flapping, ...rest }) => ({
    ...rest,
    retentionMs: retention,
    mergeWindowMs: mergeWindow,
    summariseAfterMs: summaryAfter,
    flapping: flapping || undefined,
  }));
}

/** Throws a `ConfigError` that lists every fault in the file. */
export function loadSettings(path: string, context: SettingsContext): Settings {
  return loadConfig(path, context.env, (input) => schemaFor(input, dirname(resolve(path)), context));
}

/** The settings of a run with no config file. Throws a `ConfigError` that names the flag at fault. */
export function settingsFromUrls(urls: { server: string; irc?: string }, context: SettingsContext): Settings {
  const network = urls.irc === undefined ? undefined : ircKeysFromUrl(urls.irc);
  const input = { servers: { main: { url: urls.server } }, irc: network && { main: network } };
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
