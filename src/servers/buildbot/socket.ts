import type { Agent } from "node:http";
import WebSocket from "ws";
import { z } from "zod";
import { describeFault } from "../../net/network-faults.ts";
import type { StallDetector } from "../../net/stall-detector.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { parseJson } from "./answers.ts";

/** A change lists its files, and a try build carries its patch. */
export const MAX_EVENT_BYTES = 16 * 2 ** 20;

const frame = z.union([
  z.object({ k: z.string(), m: z.unknown() }),
  z.object({ _id: z.number().nullable(), code: z.number() }),
]);

interface SocketPlan {
  readonly url: string;
  readonly headers: Record<string, string>;
  readonly agent: Agent;
  readonly subscriptions: readonly string[];
  /** How long the master has to answer, and how often it is pinged. */
  readonly pingIntervalMs: number;
  readonly stall: StallDetector;
  readonly onSubscribed: () => void;
  readonly onEvent: (key: string, body: unknown) => void;
  readonly onGarbled: () => void;
}

export interface SocketEnd {
  readonly cause: string;
  readonly wasSubscribed: boolean;
  /** The HTTP status that came in place of an upgrade. */
  readonly status?: number;
}

/** Holds one WebSocket connection, and resolves when it is over. */
export function holdSocket(plan: SocketPlan, runtime: Runtime): Promise<SocketEnd> {
  return new Promise((resolve) => {
    const { url, headers, agent } = plan;
    const socket = new WebSocket(url, { headers, agent, maxPayload: MAX_EVENT_BYTES, perMessageDeflate: false });
    const over = new AbortController();
    const unacknowledged = new Set(plan.subscriptions.map((_, index) => index + 1));
    let lastId = plan.subscriptions.length;
    let wasHeard = false;

    const end = (cause: string, status?: number): void => {
      over.abort();
      runtime.signal.removeEventListener("abort", stop);
      socket.terminate();
      resolve({ cause, wasSubscribed: unacknowledged.size === 0, status });
    };
    const stop = (): void => end("the bot is stopping");

    // The master sends no pings of its own, and a link can die without closing.
    async function watch(): Promise<void> {
      for (;;) {
        await runtime.clock.sleep(plan.pingIntervalMs, over.signal);
        if (over.signal.aborted) return;
        if (!wasHeard || unacknowledged.size > 0) return end("the master did not answer in time");
        wasHeard = false;
        lastId += 1;
        plan.stall.asked();
        socket.send(JSON.stringify({ cmd: "ping", _id: lastId }));
      }
    }

    runtime.signal.addEventListener("abort", stop);
    socket.on("error", (error) => end(describeFault(error)));
    socket.on("close", () => end("the connection was closed"));
    socket.on("unexpected-response", (_, { statusCode }) => end(`HTTP ${statusCode}`, statusCode));
    socket.on("open", () => {
      for (const [index, path] of plan.subscriptions.entries()) {
        socket.send(JSON.stringify({ cmd: "startConsuming", path, _id: index + 1 }));
      }
    });
    socket.on("message", (data) => {
      if (over.signal.aborted) return;
      wasHeard = true;
      plan.stall.heard();
      const message = parseJson(data.toString(), frame);
      if (message === undefined) plan.onGarbled();
      else if ("k" in message) plan.onEvent(message.k, message.m);
      else if (message.code !== 200) end(`the master turned down a command (code ${message.code})`);
      else if (unacknowledged.delete(message._id ?? 0) && unacknowledged.size === 0) plan.onSubscribed();
    });
    void watch();
  });
}
