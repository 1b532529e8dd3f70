import { once } from "node:events";
import http, { type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from "node:http";
import https from "node:https";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";

/** The part of the receiver's URL that must never be shown. */
export const HOOK_TOKEN = "xq7t0kenzz9f3";

export interface ReceivedCall {
  readonly method: string;
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

export type Responder = (response: ServerResponse, call: ReceivedCall) => unknown;

export const answering =
  (status: number, body: string | object = "", headers: Record<string, string> = {}): Responder =>
  (response) =>
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));

/** An HTTP server on loopback that keeps every request, and says "ok" unless told otherwise. */
export async function startWebhookReceiver(tls?: { cert: string; key: string }) {
  const calls: ReceivedCall[] = [];
  let respond = answering(200, "ok");

  async function take(request: IncomingMessage, response: ServerResponse) {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    const call = { method: request.method ?? "", path: request.url ?? "", headers: request.headers, body };
    calls.push(call);
    respond(response, call);
  }

  const server = tls ? https.createServer(tls, take) : http.createServer(take);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;

  return {
    port,
    url: `${tls ? "https" : "http"}://127.0.0.1:${port}/hooks/${HOOK_TOKEN}`,
    calls,
    payloads: () => calls.map(({ body }) => JSON.parse(body)),
    respondWith(next: Responder = answering(200, "ok")) {
      respond = next;
    },
    async close() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
