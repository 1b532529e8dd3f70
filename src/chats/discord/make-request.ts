import type { RESTOptions } from "discord.js";
import { z } from "zod";
import { HttpClient } from "../../net/http-client.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import { causeOf } from "../../runtime/log.ts";
import type { DiscordOptions } from "./options.ts";

const MAX_ANSWER_BYTES = 4 * 2 ** 20;
/** discord.js aborts a request after 15 s, so this only backs that up. */
const TIMEOUT_MS = 30 * SECOND_MS;

const requestShape = z.object({
  method: z.enum(["GET", "POST", "PUT", "PATCH", "DELETE"]),
  headers: z.record(z.string(), z.string()),
  body: z.string().nullish(),
  signal: z.instanceof(AbortSignal),
});

/** Has discord.js make its requests through our client, since its own knows no proxy and reads answers of any size. */
export function makeRequestFor({ proxy }: DiscordOptions, signal: AbortSignal): RESTOptions["makeRequest"] {
  const http = new HttpClient({ proxy, timeoutMs: TIMEOUT_MS }, signal);
  return async (url, init) => {
    const { body, ...request } = requestShape.parse(init);
    const sending = http.send({ ...request, url, body: body ?? undefined }, MAX_ANSWER_BYTES);
    const { status, headers, text } = await sending.catch((error) => {
      // discord.js tries again after a timeout or a cut connection, which it knows by this name and this code.
      const { name, code } = request.signal.aborted ? { name: "AbortError", code: "" } : error;
      throw Object.assign(new Error(`The request failed: ${causeOf(error)}.`), { name, code });
    });
    return new Response(text || null, {
      status,
      statusText: `Discord answered ${status}.`,
      headers: Object.entries(headers).map(([name, value]): [string, string] => [name, String(value)]),
    });
  };
}
