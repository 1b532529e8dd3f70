import { type HttpAnswer, type HttpCall, HttpClient, HttpFault } from "../../net/http-client.ts";
import { describeFault } from "../../net/network-faults.ts";
import { type Runtime, stoppable } from "../../runtime/runtime.ts";
import { VERSION } from "../../runtime/version.ts";
import type { WebhookOptions } from "./options.ts";

const MAX_ANSWER_BYTES = 64 * 1024;
/** Discord demands this form of every client, and may block others. */
const DISCORD_USER_AGENT = `DiscordBot (https://www.npmjs.com/package/buildcrier, ${VERSION})`;

/** One request to a webhook, on a connection of its own. The answer's text is as much as came in time, up to a bound. */
export async function exchange(call: HttpCall, options: WebhookOptions, outer: Runtime): Promise<HttpAnswer> {
  const { runtime, abort } = stoppable(outer);
  const userAgent = options.format === "discord" ? DISCORD_USER_AGENT : `buildcrier/${VERSION}`;
  const headers = { "user-agent": userAgent, ...call.headers };
  try {
    return await new HttpClient(options, runtime.signal).send({ ...call, headers }, MAX_ANSWER_BYTES);
  } catch (error) {
    // The status settles the matter. To fail over the body that follows it would post the message twice.
    if (error instanceof HttpFault && error.partial) return error.partial;
    const route = options.proxy === undefined ? "" : " through the forward proxy";
    throw new Error(
      `No answer from the webhook${route}: ${error instanceof HttpFault ? error.message : describeFault(error)}.`,
    );
  } finally {
    abort();
  }
}
