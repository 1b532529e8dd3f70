import http, { type Agent, type ClientRequest, type IncomingHttpHeaders, type IncomingMessage } from "node:http";
import https from "node:https";
import { TLSSocket } from "node:tls";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { codeOf, describeFault } from "../../net/network-faults.ts";
import { UnconfirmedError, UnreachableError } from "../errors.ts";
import type { Agents } from "./agents.ts";
import type { BuildbotOptions } from "./options.ts";

/** Counted after decompression. */
export const MAX_ANSWER_BYTES = 32 * 2 ** 20;
/** The code with which zlib gives up at a limit. */
const TOO_LARGE = "ERR_BUFFER_TOO_LARGE";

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

/**
 * One HTTP exchange, bounded in time and size. Any status is an answer, and no redirect is followed. It is plain
 * `node:http`, since loading got or fetch takes a fifth of the memory that the whole bot may use.
 */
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

  async #exchange(call: Call, agent: Agent): Promise<Answer | Fault> {
    let request: ClientRequest | undefined;
    let response: IncomingMessage | undefined;
    let wasConnected = false;
    let deadline: NodeJS.Timeout | undefined;
    try {
      return await new Promise<Answer>((resolve, reject) => {
        deadline = setTimeout(() => reject(faultWithCode("ETIMEDOUT")), this.#options.timeoutMs);
        request = this.#begin(call, agent).on("error", reject);
        whenConnected(request, () => {
          wasConnected = true;
        });
        request.once("response", (received) => {
          response = received;
          readAnswer(received).then(resolve, reject);
        });
      });
    } catch (error) {
      request?.destroy();
      const wasCut = ["ECONNRESET", "EPIPE"].includes(codeOf(error));
      const wasStale = wasCut && request?.reusedSocket === true && response === undefined;
      return { cause: this.#describe(error), wasConnected, wasStale };
    } finally {
      clearTimeout(deadline);
    }
  }

  #describe(error: unknown): string {
    if (this.#signal.aborted) return "the bot is stopping";
    return codeOf(error) === TOO_LARGE ? `it sent over ${MAX_ANSWER_BYTES / 2 ** 20} MB` : describeFault(error);
  }

  #begin({ path, headers, body }: Call, agent: Agent): ClientRequest {
    const request = (agent instanceof https.Agent ? https : http).request(this.#options.url + path, {
      method: body === undefined ? "GET" : "POST",
      headers: {
        accept: "application/json",
        "accept-encoding": "gzip",
        ...(body && { "content-type": "application/json" }),
        ...headers,
      },
      agent,
      signal: this.#signal,
    });
    return request.end(body && JSON.stringify(body));
  }
}

async function readAnswer(response: IncomingMessage): Promise<Answer> {
  const { statusCode: status = 0, headers } = response;
  const sent = await readBody(response);
  const isCompressed = sent.length > 0 && headers["content-encoding"]?.toLowerCase() === "gzip";
  const body = isCompressed ? await promisify(gunzip)(sent, { maxOutputLength: MAX_ANSWER_BYTES }) : sent;
  return { status, headers, text: body.toString() };
}

function readBody(response: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    response.on("data", (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= MAX_ANSWER_BYTES) chunks.push(chunk);
      else reject(faultWithCode(TOO_LARGE));
    });
    response.on("end", () => resolve(Buffer.concat(chunks))).on("error", reject);
  });
}

function faultWithCode(code: string): Error {
  return Object.assign(new Error(code), { code });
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
