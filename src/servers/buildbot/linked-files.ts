import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { describeFault } from "../../net/network-faults.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { RefusedError, ServerError, UnreachableError } from "../errors.ts";
import type { LogSource, Step } from "../evidence.ts";
import { isDenial } from "./answers.ts";
import { FileHosts, type FileRoute } from "./file-hosts.ts";
import type { BuildbotOptions } from "./options.ts";
import { createRequestQueue, type RequestQueue } from "./request-queue.ts";
import type { Session } from "./session.ts";
import type { Site } from "./site.ts";
import { webLink } from "./web-link.ts";

const MAX_REDIRECTS = 5;
/** A whole download may take this many times as long as a request. */
const TIMEOUTS_PER_DOWNLOAD = 20;

interface FileParts {
  readonly options: BuildbotOptions;
  readonly runtime: Runtime;
  readonly session: Session;
  readonly site: Site;
}

/** Streams the files that steps link to. Bytes are passed on as they are stored, so a gzipped file stays gzipped. */
export class LinkedFiles {
  readonly #parts: FileParts;
  readonly #hosts: FileHosts;
  readonly #downloads: RequestQueue;

  constructor(parts: FileParts) {
    this.#parts = parts;
    this.#hosts = new FileHosts(parts.options, parts.site, parts.runtime.signal);
    this.#downloads = createRequestQueue(Math.max(1, Math.floor(parts.options.maxRequests / 4)));
  }

  of(step: Step): LogSource[] {
    return step.links.flatMap(({ name, url }) => {
      const link = webLink(url);
      const route = link && !link.pathname.endsWith("/") ? this.#hosts.routeTo(link) : undefined;
      return route ? { kind: "file", name, url, read: () => this.#read(route) } : [];
    });
  }

  async *#read(route: FileRoute): AsyncGenerator<Uint8Array> {
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        const download = async (): Promise<void> => {
          const opened = await this.#open(route);
          resolve(opened);
          await closing(opened);
        };
        this.#downloads("routine", download).catch(reject);
      });
      yield* response;
    } catch (error) {
      if (error instanceof ServerError) throw error;
      const cause = this.#parts.runtime.signal.aborted ? "the bot is stopping" : describeFault(error);
      throw new UnreachableError(`The linked file could not be read: ${cause}.`);
    }
  }

  async #open(start: FileRoute): Promise<IncomingMessage> {
    let route = start;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects += 1) {
      const response = await (route.isMaster ? this.#askMaster(route) : this.#ask(route, {}));
      const { statusCode: status = 0, headers } = response;
      if (status === 200) return response;
      response.destroy();
      const target = status >= 300 && status < 400 ? webLink(headers.location ?? "", route.url.href) : undefined;
      if (target === undefined) throw failureWith(status);
      const next = this.#hosts.routeTo(target);
      if (next === undefined) throw forbiddenRedirect(target, route);
      route = next;
    }
    throw new RefusedError(`The linked file redirects more than ${MAX_REDIRECTS} times.`);
  }

  async #askMaster(route: FileRoute): Promise<IncomingMessage> {
    const { session, options } = this.#parts;
    const pass = session.pass("");
    const response = await this.#askInTurn(route, pass.headers);
    if (!isDenial(response.statusCode ?? 0) || options.login === undefined) return response;
    response.destroy();
    await pass.renew();
    return this.#askInTurn(route, session.pass("").headers);
  }

  /** A download keeps its place among the master's requests to its end, unless news would be left with none. */
  #askInTurn(route: FileRoute, headers: Record<string, string>): Promise<IncomingMessage> {
    const { session, options } = this.#parts;
    return new Promise((resolve, reject) => {
      const request = async (): Promise<void> => {
        const response = await this.#ask(route, headers);
        resolve(response);
        if (options.maxRequests > 1) await closing(response);
      };
      session.inTurn(request).catch(reject);
    });
  }

  #ask(route: FileRoute, headers: Record<string, string>): Promise<IncomingMessage> {
    const { options, runtime } = this.#parts;
    return new Promise((resolve, reject) => {
      let response: IncomingMessage | undefined;
      const request = (route.url.protocol === "https:" ? https : http).get(route.url, {
        agent: this.#hosts.agentFor(route),
        headers: { "user-agent": "buildcrier", ...headers },
        signal: runtime.signal,
        timeout: options.timeoutMs,
      });
      const giveUp = (why: string): void => {
        const error = new UnreachableError(`The linked file could not be read: ${why}.`);
        reject(error);
        (response ?? request).destroy(error);
      };
      const deadline = setTimeout(giveUp, TIMEOUTS_PER_DOWNLOAD * options.timeoutMs, "it took too long");
      request.on("timeout", () => giveUp("the transfer stalled"));
      request.on("error", (error) => {
        clearTimeout(deadline);
        reject(error);
      });
      request.once("response", (received) => {
        response = received;
        received.once("close", () => clearTimeout(deadline));
        resolve(received);
      });
    });
  }
}

/** Whoever reads the response hears of its errors. */
function closing(response: IncomingMessage): Promise<void> {
  return new Promise((resolve) => (response.closed ? resolve() : response.once("close", resolve)));
}

function failureWith(status: number): ServerError {
  const message = `The linked file's host answered HTTP ${status}.`;
  return status >= 500 || status === 429 ? new UnreachableError(message) : new RefusedError(message);
}

/** The path and query are left out, since they often hold a token. */
function forbiddenRedirect(target: URL, from: FileRoute): RefusedError {
  if (target.origin === from.url.origin) return new RefusedError("The linked file redirects to a page of the master.");
  return new RefusedError(`The linked file redirects to ${target.origin}. To allow that, add it to \`artifactHosts\`.`);
}
