import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import type { RESTOptions } from "discord.js";
import { z } from "zod";

const MOST_ANSWER_BYTES = 4 * 2 ** 20;

const requestShape = z.object({
  method: z.string(),
  headers: z.record(z.string(), z.string()),
  body: z.string().nullish(),
  signal: z.instanceof(AbortSignal),
});

/**
 * One HTTP exchange for discord.js. Its own client reads answers of any size, and parses them with WebAssembly whose
 * compilation takes 30 MB.
 */
export const makeRequest: RESTOptions["makeRequest"] = async (url, init) => {
  const { body, ...options } = requestShape.parse(init);
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    (url.startsWith("https:") ? https : http).request(url, options, resolve).on("error", reject).end(body);
  });
  const text = await textOf(response);
  return new Response(text || null, {
    status: response.statusCode,
    statusText: `Discord answered ${response.statusCode}.`,
    headers: Object.entries(response.headers).map(([name, value]): [string, string] => [name, String(value)]),
  });
};

async function textOf(response: AsyncIterable<Buffer>): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response) {
    bytes += chunk.length;
    if (bytes > MOST_ANSWER_BYTES) throw new Error("The answer is too large.");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
