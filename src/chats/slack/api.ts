import {
  type Logger,
  LogLevel,
  WebAPIHTTPError,
  WebAPIPlatformError,
  WebAPIRateLimitedError,
  WebAPIRequestError,
  WebClient,
  type WebClientOptions,
} from "@slack/web-api";
import { HttpClient, HttpFault } from "../../net/http-client.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import { ChatFault, RateLimited } from "../chat-fault.ts";
import { postThrough } from "../library-fetch.ts";
import type { SlackOptions } from "./settings.ts";

const REQUEST_TIMEOUT_MS = 15 * SECOND_MS;

const BAD_TOKEN = /^(invalid_auth|not_authed|token_(revoked|expired)|account_inactive|not_allowed_token_type)$/;
const BAD_MESSAGE = /^(invalid_blocks.*|msg_(blocks_)?too_long|no_text|too_many_attachments)$/;
const BAD_PLACE =
  /^(channel_not_found|not_in_channel|is_archived|restricted_action.*|cannot_dm_bot|user_(not_found|disabled|not_in_channel))$/;
const PASSING = /^(internal_error|fatal_error|service_unavailable|request_timeout|team_added_to_org|no valid answer)$/;

const ignore = (): void => {};

/** The libraries would write to the console, and their debug lines hold the socket's ticket. */
export const SILENT: Logger = {
  ...{ debug: ignore, info: ignore, warn: ignore, error: ignore, setLevel: ignore, setName: ignore },
  getLevel: () => LogLevel.ERROR,
};

/** Options for one attempt at each call. By default the client sends a message again when its answer is lost. */
export function clientOptions({ api, proxy }: SlackOptions, signal: AbortSignal): WebClientOptions {
  return {
    slackApiUrl: `${api}/`,
    fetch: postThrough(new HttpClient({ proxy, timeoutMs: REQUEST_TIMEOUT_MS }, signal)),
    retryConfig: { retries: 0 },
    rejectRateLimitedCalls: true,
  };
}

/** Makes a call with Slack's client, and fails with our errors. */
export type Api = <Value>(call: (client: WebClient) => Promise<Value>) => Promise<Value>;

export function createApi(options: SlackOptions, key: "botToken" | "appToken", signal: AbortSignal): Api {
  const client = new WebClient(options[key].reveal(), { ...clientOptions(options, signal), logger: SILENT });
  return (call) => call(client).catch((error) => Promise.reject(faultOf(error, key)));
}

export function faultOf(error: unknown, key: "botToken" | "appToken"): Error {
  if (error instanceof WebAPIRateLimitedError) return new RateLimited("Slack", error.retryAfter * SECOND_MS);
  if (error instanceof WebAPIHTTPError) return new Error(`Slack failed (HTTP ${error.statusCode}).`);
  if (!(error instanceof WebAPIPlatformError)) {
    const cause = error instanceof WebAPIRequestError ? error.original : undefined;
    return new Error(`Slack does not answer: ${cause instanceof HttpFault ? cause.message : "the connection failed"}.`);
  }
  // The client gives a whole page as the error if that was not JSON.
  const code = /^\w{1,80}$/.test(error.data.error ?? "") ? error.data.error : "no valid answer";
  const finding = `Slack says ${code}.`;
  if (/^rate_?limited$/.test(code)) return new RateLimited("Slack", undefined);
  if (PASSING.test(code)) return new Error(`Slack failed (${code}).`);
  if (BAD_MESSAGE.test(code)) return new ChatFault("message", finding, "", code);
  if (BAD_PLACE.test(code)) return new ChatFault("place", finding, fixFor(code), code);
  if (BAD_TOKEN.test(code))
    return new ChatFault(
      "setup",
      `Slack refuses ${key} (${code}).`,
      "Copy it from the app's settings, and reload.",
      code,
    );
  if (code === "no_such_subteam") return new ChatFault("setup", finding, "Correct the user group's id in authz.", code);
  if (code !== "missing_scope") return new ChatFault("setup", finding, "Compare the app with its manifest.", code);
  const needed = "needed" in error.data ? String(error.data.needed) : "that this call needs";
  return new ChatFault("setup", `${key} lacks the scope ${needed}.`, "Add it, and install the app again.", code);
}

function fixFor(code: string): string {
  if (code === "is_archived") return "Unarchive the channel, or take it out of channels.";
  if (code.startsWith("restricted_action")) return "Allow the app to post there, in the channel's settings.";
  return /channel/.test(code) ? "Check the id, and add the app to the channel with /invite." : "Check the person's id.";
}

/** Rejects unless the bot is in the channel. Resolves to its name. */
export async function inspectChannel(api: Api, id: string): Promise<string> {
  const { channel } = await api((slack) => slack.conversations.info({ channel: id }));
  const name = `#${channel?.name ?? id}`;
  if (channel?.is_archived) throw new ChatFault("place", `${name} is archived.`, fixFor("is_archived"));
  if (channel?.is_member === false) throw new ChatFault("place", `The app is not in ${name}.`, "Add it with /invite.");
  return name;
}
