import type { Audience } from "../../model/audience.ts";
import type { Authz } from "../../model/authz.ts";
import type { Secret } from "../../runtime/secret.ts";

export const DEFAULT_API = "https://discord.com/api";

interface DiscordChannel {
  readonly id: string;
  readonly audience: Audience;
}

export interface DiscordOptions {
  readonly token: Secret;
  /** With no version and no trailing slash. */
  readonly api: string;
  /** The forward proxy for the REST API, from the environment. The gateway's WebSocket does not use it. */
  readonly proxy?: Secret | undefined;
  readonly channels: readonly DiscordChannel[];
  /** Where the bot answers, besides the guilds of its channels. */
  readonly guilds: readonly string[];
  /** Who may write to the bot in private, besides the members of its guilds. */
  readonly dmUsers: readonly string[];
  /** For private chats, and for channels that are not configured. */
  readonly audience: Audience;
  /** People are user ids and `role:ID`. */
  readonly authz: Authz;
}
