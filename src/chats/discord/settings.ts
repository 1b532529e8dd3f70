import type { z } from "zod";
import { audienceKeys, audienceOf } from "../../config/audience.ts";
import type { Fault } from "../../config/config-error.ts";
import type { SchemaContext } from "../../config/context.ts";
import { text } from "../../config/fields.ts";
import { secret } from "../../config/file-fields.ts";
import { proxyFromEnvironment } from "../../config/proxy.ts";
import { convert, entriesBy, type Given, type KeysOf, listOf, section } from "../../config/structure.ts";
import type { Audience } from "../../model/audience.ts";
import type { Authz } from "../../model/authz.ts";
import { apiAddress, authzOfIds, type IdRule, missingRooms } from "../room-settings.ts";
import { ID_PATTERN, isId } from "./addresses.ts";
import { DEFAULT_API, type DiscordOptions } from "./options.ts";

const DISCORD_IDS: IdRule = { user: ID_PATTERN, group: /^role:[1-9]\d{16,19}$/, form: "a user's id or role:ID" };

interface ChannelValues extends Partial<Audience> {
  channel: string;
}

interface DiscordValues extends Partial<Audience>, Pick<DiscordOptions, "token" | "api" | "guilds" | "dmUsers"> {
  channels: ChannelValues[];
  authz?: Authz;
}

function idOf(kind: "Channel" | "Server" | "User"): z.ZodType<string> {
  const fix = `Turn on Developer Mode in Discord, right-click the ${kind.toLowerCase()} and choose Copy ${kind} ID.`;
  return convert(text, (typed, refuse) => (isId(typed) ? typed : refuse(`is not an id of 17 to 20 digits. ${fix}`)));
}

function tokenProblem(value: string): string | undefined {
  if (/^[!-~]{1,200}$/.test(value)) return undefined;
  return 'is not a bot token. Copy it from the Bot page of the Developer Portal: one word, with no "Bot" in front.';
}

const api = convert(apiAddress(DEFAULT_API), (url) => url.replace(/\/v\d+$/, ""));

export function discordChannelKeys(context: SchemaContext): KeysOf<ChannelValues> {
  return { channel: idOf("Channel"), ...audienceKeys(context) };
}

function channels(context: SchemaContext): z.ZodType<ChannelValues[]> {
  const idAlone = convert(idOf("Channel"), (channel): ChannelValues => ({ channel }));
  return entriesBy("channel", idAlone, section(discordChannelKeys(context)));
}

export function discordKeys(context: SchemaContext): KeysOf<DiscordValues> {
  return {
    token: secret(context, tokenProblem),
    api: api.default(DEFAULT_API),
    channels: channels(context).default([]),
    guilds: listOf(idOf("Server")).default([]),
    dmUsers: listOf(idOf("User")).default([]),
    authz: authzOfIds(context, DISCORD_IDS).optional(),
    ...audienceKeys(context),
  };
}

function conflicts(given: Given<keyof DiscordValues>): Fault[] {
  return missingRooms("channels", given.has("channels") || given.has("guilds") || given.has("dmUsers"));
}

/** One entry of the `discord` section. */
export function discordBot(context: SchemaContext): z.ZodType<DiscordOptions> {
  return convert(section(discordKeys(context), conflicts), (values) => {
    const audience = audienceOf(values);
    return {
      token: values.token,
      api: values.api,
      proxy: proxyFromEnvironment(new URL(values.api), context.env, () => undefined),
      channels: values.channels.map((entry) => ({ id: entry.channel, audience: audienceOf(entry, audience) })),
      guilds: values.guilds,
      dmUsers: values.dmUsers,
      audience,
      authz: values.authz ?? new Map(),
    };
  });
}
