import http, { type IncomingHttpHeaders } from "node:http";
import https from "node:https";
import type { Agents, PlainResponse } from "got";
import { HttpProxyAgent, HttpsProxyAgent } from "hpagent";
import { describeFault } from "../../net/network-faults.ts";
import { VERSION } from "../../runtime/version.ts";
import type { WebhookOptions } from "./options.ts";

const MOST_ANSWER_BYTES = 64 * 1024;

export interface Call {
  readonly method: "POST" | "GET" | "HEAD";
  readonly url: URL;
  readonly headers?: Readonly<Record<string, string>>;
  /** JSON. */
  readonly body?: string;
}

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** As much of the body as came in time, up to a bound. */
  readonly text: string;
}

/** One request on a connection of its own. Any status is an answer, and no redirect is followed. */
export async function exchange(call: Call, options: WebhookOptions, signal: AbortSignal): Promise<Answer> {
  // It takes about 20 MB, which a bot without webhooks is spared.
  const { default: got } = await import("got");
  return new Promise((resolve, reject) => {
    const stream = got.stream(call.url, {
      method: call.method,
      body: call.body,
      headers: {
        "user-agent": `buildcrier/${VERSION}`,
        "content-type": call.body === undefined ? undefined : "application/json",
        ...call.headers,
      },
      agent: agentsFor(options, signal),
      decompress: false,
      followRedirect: false,
      throwHttpErrors: false,
      retry: { limit: 0 },
      timeout: { request: options.timeoutMs },
      signal,
    });
    const chunks: Buffer[] = [];
    let bytes = 0;
    let response: PlainResponse | undefined;

    // The status settles the matter. To fail over the body that follows it would post the message twice.
    const finish = (error?: unknown): void => {
      const route = options.proxy === undefined ? "" : " through the forward proxy";
      if (response === undefined) reject(new Error(`No answer from the webhook${route}: ${describeFault(error)}.`));
      else resolve({ status: response.statusCode, headers: response.headers, text: Buffer.concat(chunks).toString() });
      stream.destroy();
    };

    stream.once("response", (received: PlainResponse) => {
      response = received;
    });
    stream.on("data", (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= MOST_ANSWER_BYTES) chunks.push(chunk);
      else finish();
    });
    stream.once("end", finish);
    stream.on("error", finish);
  });
}

function agentsFor({ ca, proxy, timeoutMs }: WebhookOptions, signal: AbortSignal): Agents {
  if (proxy === undefined) return { http: new http.Agent(), https: new https.Agent({ ca }) };
  const proxyRequestOptions = { ca: ca === undefined ? undefined : [ca], signal };
  // The timeout gives up a tunnel that the proxy never opens.
  const tunnelled = { ca, timeout: timeoutMs, proxy: proxy.reveal(), proxyRequestOptions };
  return { http: new HttpProxyAgent(tunnelled), https: new HttpsProxyAgent(tunnelled) };
}
