import WebSocket from "ws";
import { z } from "zod";
import { describeFault } from "../../net/network-faults.ts";
import type { Disconnect } from "../../net/stay-connected.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import { parseJson } from "../../runtime/json.ts";
import { SUBSCRIPTIONS } from "./live-events.ts";
import type { Session } from "./session.ts";

/** A change lists its files, and a try build carries its patch. */
export const MAX_EVENT_BYTES = 16 * 2 ** 20;

const frame = z.union([
  z.object({ k: z.string(), m: z.unknown() }),
  z.object({ _id: z.number().nullable(), code: z.number() }),
]);

const PING_INTERVAL_MS = 15 * SECOND_MS;

export interface SocketListener {
  onSubscribed(): void;
  onEvent(key: string, body: unknown): void;
  onGarbled(): void;
}

export interface SocketEnd extends Disconnect {
  /** The HTTP status that came in place of an upgrade. */
  readonly status?: number;
}

/** Holds one WebSocket connection to the master, and resolves when it is over or the signal aborts. */
export function holdSocket(session: Session, listener: SocketListener, signal: AbortSignal): Promise<SocketEnd> {
  const { options, runtime, http, stall } = session;
  signal.throwIfAborted();
  return new Promise((resolve) => {
    const socket = new WebSocket(`${options.url.replace(/^http/i, "ws")}ws`, {
      headers: session.credentials("ws").headers,
      agent: http.agentFor(options.url),
      maxPayload: MAX_EVENT_BYTES,
      perMessageDeflate: false,
    });
    const over = new AbortController();
    const unacknowledged = new Set(SUBSCRIPTIONS.map((_, index) => index + 1));
    let lastId = SUBSCRIPTIONS.length;
    let wasHeard = false;

    const end = (reason: string, status?: number): void => {
      over.abort();
      signal.removeEventListener("abort", stop);
      socket.terminate();
      resolve({ reason, wasOnline: unacknowledged.size === 0, status });
    };
    const stop = (): void => end("the bot is stopping");

    // The master sends no pings of its own, and a link can die without closing.
    async function watch(): Promise<void> {
      for (;;) {
        await runtime.clock.sleep(Math.min(PING_INTERVAL_MS, options.timeoutMs), over.signal);
        if (over.signal.aborted) return;
        if (!wasHeard || unacknowledged.size > 0) return end("the master did not answer in time");
        wasHeard = false;
        lastId += 1;
        stall.asked();
        socket.send(JSON.stringify({ cmd: "ping", _id: lastId }));
      }
    }

    signal.addEventListener("abort", stop);
    socket.on("error", (error) => end(describeFault(error)));
    socket.on("close", () => end("the connection was closed"));
    socket.on("unexpected-response", (_, { statusCode }) => end(`HTTP ${statusCode}`, statusCode));
    socket.on("open", () => {
      void session.keepProbing(over.signal);
      for (const [index, path] of SUBSCRIPTIONS.entries()) {
        socket.send(JSON.stringify({ cmd: "startConsuming", path, _id: index + 1 }));
      }
    });
    socket.on("message", (data) => {
      if (over.signal.aborted) return;
      wasHeard = true;
      stall.heard();
      const message = parseJson(data.toString(), frame);
      if (message === undefined) listener.onGarbled();
      else if ("k" in message) listener.onEvent(message.k, message.m);
      else if (message.code !== 200) end(`the master turned down a command (code ${message.code})`);
      else if (unacknowledged.delete(message._id ?? 0) && unacknowledged.size === 0) listener.onSubscribed();
    });
    void watch();
  });
}
