import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { freePort } from "../../support/free-port.ts";

export interface Asked {
  readonly method: string;
  /** Without the leading slash, `api/v2/` and the query. */
  readonly path: string;
  readonly query: URLSearchParams;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
  /** The client's port, which tells one connection from another. */
  readonly connection: number | undefined;
}

/** Returns what to send as JSON, or nothing if it has dealt with the response itself. */
export type Route = (asked: Asked, response: ServerResponse) => unknown;

const CONFIG = { buildbotURL: "https://ci.example.org/", versions: [["Buildbot", "4.3.0"]] };

/** A server that answers as a test says, for answers that no healthy master gives. `*` takes every other path. */
export async function startStandIn(routes: Record<string, Route>) {
  const asked: Asked[] = [];
  const server = createServer(async (request, response) => {
    const { method = "", url = "", headers, socket } = request;
    const { pathname, searchParams: query } = new URL(url, "http://127.0.0.1");
    const path = pathname.replace(/^\/(api\/v2\/)?/, "");
    const entry = { method, path, query, url, headers, connection: socket.remotePort, body: await text(request) };
    asked.push(entry);
    const route =
      routes[path] ?? (path === "config" ? () => CONFIG : (routes["*"] ?? reply(404, "<h1>Not Found</h1>")));
    const json = await route(entry, response);
    if (json !== undefined) response.end(JSON.stringify(json));
  });
  const port = await freePort();
  await once(server.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return {
    server,
    port,
    url: `http://127.0.0.1:${port}/`,
    asked,
    askedFor: (path: string) => asked.filter((entry) => entry.path === path),
  };
}

export function reply(
  status: number,
  body: string | Buffer = "",
  headers: Record<string, string | string[]> = {},
): Route {
  return (_, response) => void response.writeHead(status, headers).end(body);
}

export const silence: Route = () => undefined;
export const hangUp: Route = (_, response) => void response.socket?.destroy();

export function buildJson(id: number, rest: object = {}) {
  const ids = { buildid: id, builderid: 1, number: id, buildrequestid: id };
  return { ...ids, complete: true, started_at: 100, complete_at: 160, results: 0, state_string: "", ...rest };
}

/** Each sleep is over at once, and moves the time on. */
export function hastyClock() {
  let now = 0;
  const clock = {
    now: () => now,
    sleep: async (delayMs: number) => {
      now += delayMs;
    },
  };
  return clock;
}
