import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { WebSocketServer } from "ws";
import { causeOf } from "../../runtime/log.ts";
import type { Farm } from "../farm/farm.ts";
import type { Build, FarmEvent } from "../farm/records.ts";
import { type HttpRequest, type Reply, textReply } from "./http.ts";
import type { Login } from "./login.ts";
import { messagesOf } from "./messages.ts";
import { admits, answer, type Site } from "./site.ts";
import { Subscriber } from "./socket.ts";

/** Where a test can make the master misbehave. */
export interface Interference {
  /** Stands between a request and its answer. Resolving to nothing leaves the client waiting. */
  relay(request: HttpRequest, carryOut: () => Reply, response: ServerResponse): Promise<Reply | undefined>;
  acceptsSockets(): boolean;
  sendsEvent(event: FarmEvent): boolean;
  showsBuild(build: Build): boolean;
}

interface MasterOptions {
  readonly publicUrl?: string;
  readonly login?: Login;
  readonly extensionSecret?: string;
  readonly interference?: Interference;
}

const NO_INTERFERENCE: Interference = {
  relay: async (_request, carryOut) => carryOut(),
  acceptsSockets: () => true,
  sendsEvent: () => true,
  showsBuild: () => true,
};

const HOST = "127.0.0.1";
const MAX_INPUT_BYTES = 1024 * 1024;
/** As in Twisted, which Buildbot runs on. */
const IDLE_TIMEOUT_MS = 60_000;

/** Serves a farm on loopback, over Buildbot's HTTP and WebSocket protocols. */
export class Master {
  readonly subscribers = new Set<Subscriber>();
  readonly #farm: Farm;
  readonly #options: MasterOptions;
  readonly #interference: Interference;
  readonly #server = createServer({ keepAliveTimeout: IDLE_TIMEOUT_MS });
  readonly #sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_INPUT_BYTES });
  #port = 0;

  constructor(farm: Farm, options: MasterOptions) {
    this.#farm = farm;
    this.#options = options;
    this.#interference = options.interference ?? NO_INTERFERENCE;
    this.#server.on("request", (request, response) => this.#serve(request, response).catch(() => response.destroy()));
    this.#server.on("upgrade", (request, stream, head) => this.#upgrade(request, stream, head));
    farm.on("news", (event) => this.publish(event));
  }

  get url(): string {
    return `http://${HOST}:${this.#port}/`;
  }

  get isUp(): boolean {
    return this.#server.listening;
  }

  /** Takes a free port the first time, and the same one after that. */
  async listen(): Promise<void> {
    if (this.isUp) return;
    await once(this.#server.listen(this.#port, HOST), "listening");
    const address = this.#server.address();
    if (address && typeof address === "object") this.#port = address.port;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.dropConnections();
    await closed;
  }

  dropConnections(): void {
    this.#server.closeAllConnections();
    this.dropSockets();
  }

  dropSockets(): void {
    for (const socket of this.#sockets.clients) socket.terminate();
    this.subscribers.clear();
  }

  publish(event: FarmEvent): void {
    if (!this.#interference.sendsEvent(event) || this.subscribers.size === 0) return;
    for (const message of messagesOf(event)) for (const subscriber of this.subscribers) subscriber.tell(message);
  }

  get #site(): Site {
    const { publicUrl = this.url, login, extensionSecret } = this.#options;
    const showsBuild = (build: Build): boolean => this.#interference.showsBuild(build);
    return { farm: this.#farm, publicUrl, login, extensionSecret, showsBuild };
  }

  async #serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = "GET", url = "/", headers } = incoming;
    const { pathname, searchParams } = new URL(url, this.url);
    const request = {
      method,
      path: pathname.slice(1),
      parameters: searchParams,
      headers,
      body: await bodyOf(incoming),
    };
    const reply = await this.#interference
      .relay(request, () => answer(this.#site, request), response)
      .catch((error) => textReply(500, JSON.stringify({ error: causeOf(error) })));
    if (reply) response.writeHead(reply.status, { ...reply.headers }).end(reply.body);
  }

  #upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    stream.on("error", () => stream.destroy());
    const refusal = this.#refusalOf(request);
    if (refusal) {
      stream.end(`HTTP/1.1 ${refusal}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`, () => stream.destroy());
      return;
    }
    this.#sockets.handleUpgrade(request, stream, head, (socket) => {
      const subscriber = new Subscriber(socket, stream);
      this.subscribers.add(subscriber);
      socket.on("close", () => this.subscribers.delete(subscriber));
    });
  }

  /** Buildbot asks for the login on the socket too since 4.3. */
  #refusalOf({ url, headers }: IncomingMessage): string | undefined {
    if (url !== "/ws") return "404 Not Found";
    if (!this.#interference.acceptsSockets()) return "400 Bad Request";
    return admits(this.#site, headers) ? undefined : "403 Forbidden";
  }
}

async function bodyOf(request: IncomingMessage): Promise<string> {
  let body = "";
  for await (const chunk of request.setEncoding("utf8")) {
    body += chunk;
    if (Buffer.byteLength(body) > MAX_INPUT_BYTES) throw new Error("body too large");
  }
  return body;
}
