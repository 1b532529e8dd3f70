import http, { type ClientRequest, type IncomingHttpHeaders } from "node:http";
import https from "node:https";
import { TLSSocket } from "node:tls";
import got, { type Method, type PlainResponse, type Request, type StreamOptions, TimeoutError } from "got";
import { HttpProxyAgent, HttpsProxyAgent } from "hpagent";
import { HOUR_MS, SECOND_MS } from "../runtime/clock.ts";
import type { Secret } from "../runtime/secret.ts";
import { codeOf, describeFault } from "./network-faults.ts";

/** A whole download may take this many times as long as a request. */
const TIMEOUTS_PER_DOWNLOAD = 20;

export interface HttpSettings {
  /** PEM certificates to trust instead of the system's. */
  readonly ca?: string | undefined;
  /** The URL of a forward proxy. The config fills it in from `HTTP(S)_PROXY` and `NO_PROXY`. */
  readonly proxy?: Secret | undefined;
  readonly timeoutMs: number;
}

export interface HttpCall {
  readonly url: string | URL;
  /** Default GET. */
  readonly method?: Method;
  readonly headers?: Readonly<Record<string, string>>;
  /** JSON. */
  readonly body?: string | undefined;
  /** Default: the client's own. */
  readonly signal?: AbortSignal;
}

export interface HttpAnswer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
}

export interface Download extends Omit<HttpAnswer, "text"> {
  /** The bytes as they were sent, so a gzipped file stays gzipped. Whoever does not read it to its end destroys it. */
  readonly body: Request;
}

/** No whole answer came. The message is a clause in our own words, because got's errors quote URLs and headers. */
export class HttpFault extends Error {
  /** Node's code for the cause, such as ECONNRESET. */
  code = "";
  /** Nothing can have reached the other side unless this is true. */
  wasConnected = false;
  /** The other side closed a kept connection just as it was used again. */
  wasStale = false;
  /** What had come of the answer, if its status had. */
  partial: HttpAnswer | undefined;
}

/**
 * The one way in which the bot makes HTTP requests. Each is bounded in time and size, and any status is an answer. No
 * redirect is followed, since got would take headers and bodies along to other hosts. When to retry is up to the caller.
 */
export class HttpClient {
  readonly #settings: HttpSettings;
  readonly #signal: AbortSignal;
  readonly #agents = new Map<string, http.Agent>();

  /** Its requests end and its connections close when the signal aborts. */
  constructor(settings: HttpSettings, signal: AbortSignal) {
    this.#settings = settings;
    this.#signal = signal;
    signal.addEventListener("abort", () => {
      for (const agent of this.#agents.values()) agent.destroy();
    });
  }

  /** Only a GET reuses a connection, as only a GET can be sent again if that turns out to be closed. */
  async send(call: HttpCall, maxBytes: number): Promise<HttpAnswer> {
    try {
      return await this.#exchange(call, maxBytes, (call.method ?? "GET") === "GET");
    } catch (error) {
      if (error instanceof HttpFault && error.wasStale) return this.#exchange(call, maxBytes, false);
      throw error;
    }
  }

  /** Resolves when the headers have come. It and its body fail with errors for `describe`. */
  download(call: HttpCall): Promise<Download> {
    const { timeoutMs } = this.#settings;
    const timeout = { socket: timeoutMs, request: TIMEOUTS_PER_DOWNLOAD * timeoutMs };
    const body = got.stream(call.url, { ...this.#optionsFor(call, false), timeout, decompress: false });
    // got never closes a stream by itself.
    body.once("end", () => body.destroy());
    return new Promise((resolve, reject) => {
      body.on("error", reject).once("response", ({ statusCode: status, headers }: PlainResponse) => {
        resolve({ status, headers, body });
      });
    });
  }

  describe(error: unknown): string {
    if (this.#signal.aborted) return "the bot is stopping";
    return error instanceof TimeoutError && error.event === "socket" ? "the transfer stalled" : describeFault(error);
  }

  /** The way to an address, through the proxy and with the private CA if there are any. A WebSocket needs it too. */
  agentFor(url: string | URL, keepAlive = false): http.Agent {
    const isSecure = new URL(url).protocol === "https:";
    const key = `${isSecure} ${keepAlive}`;
    const agent = this.#agents.get(key) ?? this.#createAgent(isSecure, keepAlive);
    this.#agents.set(key, agent);
    return agent;
  }

  #createAgent(isSecure: boolean, keepAlive: boolean): http.Agent {
    const { ca, proxy, timeoutMs } = this.#settings;
    // The timeout closes idle connections, and gives up a tunnel that the proxy never opens.
    const direct = { keepAlive, ca, timeout: timeoutMs };
    if (proxy === undefined) return isSecure ? new https.Agent(direct) : new http.Agent(direct);
    const proxyRequestOptions = { ca: ca === undefined ? undefined : [ca], signal: this.#signal };
    const tunnelled = { ...direct, proxy: proxy.reveal(), proxyRequestOptions };
    return isSecure ? new HttpsProxyAgent(tunnelled) : new HttpProxyAgent(tunnelled);
  }

  #optionsFor({ url, method, headers, body, signal = this.#signal }: HttpCall, keepAlive: boolean): StreamOptions {
    const agent = this.agentFor(url, keepAlive);
    return {
      method,
      body,
      headers: { ...(body !== undefined && { "content-type": "application/json" }), ...headers },
      agent: agent instanceof https.Agent ? { https: agent } : { http: agent },
      timeout: { request: this.#settings.timeoutMs },
      followRedirect: false,
      throwHttpErrors: false,
      retry: { limit: 0 },
      signal,
    };
  }

  /** `maxBytes` is counted after decompression. */
  #exchange(call: HttpCall, maxBytes: number, keepAlive: boolean): Promise<HttpAnswer> {
    const stream = got.stream(call.url, this.#optionsFor(call, keepAlive));
    if (call.body === undefined && !["GET", "HEAD"].includes(call.method ?? "GET")) stream.end();
    const chunks: Buffer[] = [];
    let bytes = 0;
    let wasConnected = false;
    let wasReused = false;
    const answer = (): HttpAnswer | undefined => {
      const { response } = stream;
      return response && { status: response.statusCode, headers: response.headers, text: `${Buffer.concat(chunks)}` };
    };
    return new Promise((resolve, reject) => {
      const fail = (cause: string, code = ""): void => {
        const partial = answer();
        const wasStale = wasReused && !partial && ["ECONNRESET", "EPIPE"].includes(code);
        reject(Object.assign(new HttpFault(cause), { code, wasConnected, wasStale, partial }));
        stream.destroy();
      };
      stream.once("request", (request: ClientRequest) => {
        whenConnected(request, () => ([wasConnected, wasReused] = [true, request.reusedSocket]));
      });
      stream.on("data", (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes <= maxBytes) chunks.push(chunk);
        else fail(`it sent over ${maxBytes / 2 ** 20} MB`);
      });
      stream.on("error", (error) => fail(this.describe(error), codeOf(error)));
      stream.once("end", () => {
        const whole = answer();
        if (whole) resolve(whole);
        // Only then does got take its listener off the signal.
        stream.destroy();
      });
    });
  }
}

function whenConnected(request: ClientRequest, onConnected: () => void): void {
  const watch = (socket: NonNullable<ClientRequest["socket"]>): void => {
    if (request.reusedSocket) onConnected();
    else if (socket instanceof TLSSocket && !socket.authorized) socket.once("secureConnect", onConnected);
    else if (socket.connecting) socket.once("connect", onConnected);
    else onConnected();
  };
  if (request.socket === null) request.once("socket", watch);
  else watch(request.socket);
}

/** How long a `Retry-After` header asks for, if it does. A date is taken by the sender's own clock. */
export function retryAfterMs(headers: IncomingHttpHeaders, now: number): number | undefined {
  const header = headers["retry-after"] ?? "";
  const untilDateMs = Date.parse(header) - (Date.parse(headers.date ?? "") || now);
  const delayMs = /^[\d.]+$/.test(header) ? Number(header) * SECOND_MS : untilDateMs;
  return Number.isNaN(delayMs) ? undefined : Math.min(Math.max(delayMs, 0), HOUR_MS);
}
