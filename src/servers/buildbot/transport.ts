import type { Agent, ClientRequest, IncomingHttpHeaders } from "node:http";
import https from "node:https";
import { TLSSocket } from "node:tls";
import got, { type PlainResponse } from "got";
import { UnconfirmedError, UnreachableError } from "../errors.ts";
import type { Agents } from "./agents.ts";
import { codeOf, describeFault } from "./network-faults.ts";
import type { BuildbotOptions } from "./options.ts";

/** Counted after decompression. */
export const MAX_ANSWER_BYTES = 32 * 2 ** 20;

export interface Call {
  /** From the master's URL on, with the query. */
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  /** Posted as JSON. A call with a body is an order, and goes out at most once. */
  readonly body?: object;
}

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
}

interface Fault {
  readonly cause: string;
  /** Nothing can have reached the master unless the connection was made. */
  readonly wasConnected: boolean;
  /** The other end had closed a kept connection just as we used it again. */
  readonly wasStale: boolean;
}

/** One HTTP exchange, bounded in time and size. Any status is an answer, and no redirect is followed. */
export class Transport {
  readonly #options: BuildbotOptions;
  readonly #agents: Agents;
  readonly #signal: AbortSignal;

  constructor(options: BuildbotOptions, agents: Agents, signal: AbortSignal) {
    this.#options = options;
    this.#agents = agents;
    this.#signal = signal;
  }

  async send(call: Call): Promise<Answer> {
    const isOrder = call.body !== undefined;
    let outcome = await this.#exchange(call, isOrder ? this.#agents.fresh : this.#agents.pooled);
    if ("cause" in outcome && outcome.wasStale) outcome = await this.#exchange(call, this.#agents.fresh);
    if (!("cause" in outcome)) return outcome;
    if (isOrder && outcome.wasConnected) throw unconfirmed(outcome.cause);
    const route = this.#options.proxy === undefined ? "" : " through the forward proxy";
    throw new UnreachableError(`No answer from the master${route}: ${outcome.cause}.`);
  }

  #exchange(call: Call, agent: Agent): Promise<Answer | Fault> {
    return new Promise<Answer | Fault>((resolve) => {
      const stream = got.stream(this.#options.url + call.path, {
        method: call.body === undefined ? "GET" : "POST",
        json: call.body,
        headers: { accept: "application/json", ...call.headers },
        agent: agent instanceof https.Agent ? { https: agent } : { http: agent },
        followRedirect: false,
        throwHttpErrors: false,
        retry: { limit: 0 },
        timeout: { request: this.#options.timeoutMs },
        signal: this.#signal,
      });
      const chunks: Buffer[] = [];
      let bytes = 0;
      let wasConnected = false;
      let wasReused = false;
      let response: PlainResponse | undefined;
      const finish = (outcome: Answer | Fault): void => {
        resolve(outcome);
        stream.destroy();
      };

      stream.once("request", (request: ClientRequest) => {
        whenConnected(request, () => {
          wasConnected = true;
          wasReused = request.reusedSocket;
        });
      });
      stream.once("response", (received: PlainResponse) => {
        response = received;
      });
      stream.on("data", (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes <= MAX_ANSWER_BYTES) chunks.push(chunk);
        else finish({ cause: `it sent over ${MAX_ANSWER_BYTES / 2 ** 20} MB`, wasConnected, wasStale: false });
      });
      stream.once("end", () => {
        const text = Buffer.concat(chunks).toString();
        finish({ status: response?.statusCode ?? 0, headers: response?.headers ?? {}, text });
      });
      stream.on("error", (error) => {
        const wasStale = wasReused && response === undefined && ["ECONNRESET", "EPIPE"].includes(codeOf(error));
        finish({ cause: describeFault(error), wasConnected, wasStale });
      });
    });
  }
}

export function unconfirmed(cause: string): UnconfirmedError {
  return new UnconfirmedError(`The master did not confirm the order (${cause}). It may have been carried out.`);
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
