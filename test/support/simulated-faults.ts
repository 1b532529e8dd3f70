import type { ServerResponse } from "node:http";
import type { Build, FarmEvent } from "../../src/demo/farm/records.ts";
import { type HttpRequest, jsonReply, type Reply, textReply } from "../../src/demo/wire/http.ts";
import type { Interference } from "../../src/demo/wire/master.ts";

export const HTTP_FAULTS = ["500", "503", "429", "html", "truncated", "misshapen", "silence", "lost-answer"] as const;

/**
 * - "500", "503", "429" (with `Retry-After`), "html" (a page with status 200), "misshapen" (JSON of the wrong shape)
 *   and "silence" (no answer, ever) stop a request before it reaches the master.
 * - "truncated" lets the master act, and sends half of its answer.
 * - "lost-answer" lets the master carry out an order and never answers it. Reading still works.
 */
export type HttpFault = (typeof HTTP_FAULTS)[number];

export interface FaultScope {
  /** Only the requests whose line matches, as in `GET api/v2/builds?limit=1`. Default all. */
  matching?: RegExp;
  /** Heals by itself after this many requests. Default never. */
  times?: number;
  /** For "429". Default 1. */
  retryAfterSeconds?: number;
}

const LINES_KEPT = 10_000;
const PAGE = "<!DOCTYPE html><html><body><h1>Down for maintenance</h1></body></html>";
const page = (status: number): Reply => ({ status, headers: { "content-type": "text/html" }, body: PAGE });

/** The HTTP requests that reached the master, the socket's handshake aside. */
export class RequestLog {
  count = 0;
  mostAtATime = 0;
  /** At least the newest 10,000, each like `GET api/v2/builds?limit=1`. */
  paths: string[] = [];
  #open = 0;

  clear() {
    this.count = 0;
    this.mostAtATime = this.#open;
    this.paths = [];
  }

  note(line: string, response: ServerResponse) {
    this.count += 1;
    if (this.paths.push(line) >= 2 * LINES_KEPT) this.paths = this.paths.slice(-LINES_KEPT);
    this.#open += 1;
    this.mostAtATime = Math.max(this.mostAtATime, this.#open);
    response.once("close", () => {
      this.#open -= 1;
    });
  }
}

/** What currently goes wrong between the master and its clients. */
export class Faults implements Interference {
  readonly requests = new RequestLog();
  /** By build id, with the events held back meanwhile. */
  readonly hiddenBuilds = new Map<number, FarmEvent[]>();
  isSocketMute = false;
  isSocketBlocked = false;
  latencyMs = 0;
  #http: ({ fault: HttpFault; times: number } & FaultScope) | undefined;

  failRequests(fault: HttpFault | undefined, scope: FaultScope = {}) {
    this.#http = fault && { ...scope, fault, times: scope.times ?? Number.POSITIVE_INFINITY };
  }

  acceptsSockets() {
    return !this.isSocketBlocked;
  }

  showsBuild(build: Build) {
    return !this.hiddenBuilds.has(build.id);
  }

  sendsEvent(event: FarmEvent) {
    const heldBack = event.topic === "builds" ? this.hiddenBuilds.get(event.record.id) : undefined;
    heldBack?.push(event);
    return !heldBack && !this.isSocketMute;
  }

  async relay(request: HttpRequest, carryOut: () => Reply, response: ServerResponse): Promise<Reply | undefined> {
    const line = `${request.method} ${request.path}${request.parameters.size > 0 ? `?${request.parameters}` : ""}`;
    this.requests.note(line, response);
    // Without a turn of the event loop, requests that arrive together would never count as open at the same time.
    await new Promise((resolve) => (this.latencyMs > 0 ? setTimeout(resolve, this.latencyMs) : setImmediate(resolve)));
    const http = this.#http;
    const isSpared =
      http?.matching?.test(line) === false || (http?.fault === "lost-answer" && request.method !== "POST");
    if (!http || http.times <= 0 || isSpared) return carryOut();
    http.times -= 1;
    switch (http.fault) {
      case "500":
        return textReply(500, JSON.stringify({ error: "OperationalError('database is locked')" }));
      case "503":
        return page(503);
      case "429":
        return textReply(429, "Too Many Requests", { "retry-after": String(http.retryAfterSeconds ?? 1) });
      case "html":
        return page(200);
      case "misshapen":
        return jsonReply(200, { builds: [{ buildid: "seven" }], builders: {}, workers: null, versions: 3 });
      case "truncated": {
        const reply = carryOut();
        return { ...reply, body: reply.body.slice(0, reply.body.length / 2) };
      }
      case "lost-answer":
        carryOut();
        return undefined;
      case "silence":
        return undefined;
    }
  }
}
