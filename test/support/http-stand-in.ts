import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { startCuttableLink } from "./cuttable-link.ts";

/** An HTTP server on loopback, behind a link that a test can break. */
export async function startHttpStandIn(
  take: (request: IncomingMessage, body: string, response: ServerResponse) => unknown,
) {
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body !== undefined) await take(request, body, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const link = await startCuttableLink((server.address() as AddressInfo).port);
  return {
    server,
    link,
    host: `127.0.0.1:${link.port}`,
    async close() {
      await link.close();
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** What a test can have happen to a message: taken but not confirmed, or not taken. */
export type Mishap = "unanswered" | 500 | undefined;

/** Allows each key so many requests in a sliding window, and counts those that come before they were asked to. */
export class RateLimit {
  limit = { requests: 1000, perMs: 1000 };
  refused = 0;
  tooEarly = 0;
  readonly #times = new Map<string, number[]>();
  readonly #closedUntil = new Map<string, number>();

  /** Allows one request a second, and returns what undoes that. */
  tighten() {
    const { limit } = this;
    this.limit = { requests: 1, perMs: 1000 };
    return () => Object.assign(this, { limit });
  }

  /** The seconds to wait, or 0. */
  take(key: string) {
    const now = Date.now();
    if (now < (this.#closedUntil.get(key) ?? 0)) this.tooEarly++;
    const recent = (this.#times.get(key) ?? []).filter((at) => at > now - this.limit.perMs);
    const isOver = recent.length >= this.limit.requests;
    this.#times.set(key, isOver ? recent : [...recent, now]);
    if (!isOver) return 0;
    this.refused++;
    const seconds = Math.ceil(((recent[0] ?? now) + this.limit.perMs - now) / 1000);
    this.#closedUntil.set(key, now + seconds * 1000 - 10);
    return seconds;
  }
}
