import type { z } from "zod";
import { audienceKeys } from "../../config/audience.ts";
import type { SchemaContext } from "../../config/context.ts";
import { matching } from "../../config/fields.ts";
import { secret } from "../../config/file-fields.ts";
import { convert, type KeysOf, section } from "../../config/structure.ts";
import type { Secret } from "../../runtime/secret.ts";
import {
  apiAddress,
  type IdRule,
  missingRooms,
  type RoomOptions,
  type RoomValues,
  roomList,
  roomOptions,
  type SharedValues,
  sharedKeys,
} from "../room-settings.ts";

const DEFAULT_API = "https://slack.com/api";

/** A user group in `authz`. `role:` is how Discord's are written. */
export const USER_GROUP = /^(?:group:|role:)?(S[A-Z\d]{2,30})$/;

export const SLACK_IDS: IdRule = {
  user: /^[UW][A-Z\d]{2,30}$/,
  group: USER_GROUP,
  form: "a member id such as U0123456789 (in authz also group:S0123456789)",
};

export interface SlackOptions extends RoomOptions {
  readonly appToken: Secret;
  readonly botToken: Secret;
}

interface SlackValues extends SharedValues, Pick<SlackOptions, "appToken" | "botToken" | "api"> {
  channels: RoomValues[];
}

const channelId = matching(
  /^[CG][A-Z\d]{2,30}$/,
  "is not a channel id, such as C0123456789. Slack shows it at the foot of the channel's details.",
);

function token(context: SchemaContext, prefix: string, page: string): z.ZodType<Secret> {
  return secret(context, (value) =>
    value.startsWith(prefix) && /^[!-~]{1,500}$/.test(value)
      ? undefined
      : `is not one word that starts with ${prefix}. Copy it from the app's ${page} page.`,
  );
}

function slackKeys(context: SchemaContext): KeysOf<SlackValues> {
  const keys = { channel: channelId, ...audienceKeys(context) };
  const withKeys = convert(section(keys), (room) => ({ ...room, address: room.channel }));
  return {
    appToken: token(context, "xapp-", "Basic Information"),
    botToken: token(context, "xoxb-", "OAuth & Permissions"),
    channels: roomList(channelId, withKeys).default([]),
    api: apiAddress(DEFAULT_API).default(DEFAULT_API),
    ...sharedKeys(context, SLACK_IDS),
  };
}

/** One entry of the `slack` section. */
export function slackApp(context: SchemaContext): z.ZodType<SlackOptions> {
  const entry = section(slackKeys(context), (given) =>
    missingRooms("channels", given.has("channels") || given.has("dmUsers")),
  );
  return convert(entry, (values, refuse) => ({
    ...roomOptions({ ...values, rooms: values.channels }, context, refuse),
    appToken: values.appToken,
    botToken: values.botToken,
  }));
}
