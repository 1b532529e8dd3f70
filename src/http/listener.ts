import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { ChatRegistry } from "../chats/chat-registry.ts";
import type { Services } from "../commands/command.ts";
import { ConfigError } from "../config/config-error.ts";
import { MINUTE_MS, SECOND_MS } from "../runtime/clock.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { HttpOptions } from "./settings.ts";
import type { Site } from "./site.ts";

const MOST_CONNECTIONS = 256;
const LIMITS = {
  headersTimeout: 10 * SECOND_MS,
  requestTimeout: 2 * MINUTE_MS,
  connectionsCheckingInterval: 5 * SECOND_MS,
};
/** Ends a connection on which nothing moves, such as one whose answer is never read. */
const IDLE_MS = MINUTE_MS;

/** The parts of the bot that the routes read, and never change. */
export interface Sources
  extends Pick<Services, "tracker" | "triage" | "incidents" | "announcer" | "destinations" | "monitor"> {
  readonly chats: ChatRegistry;
  readonly runtime: Runtime;
}

/** Keeps the port in step with the config. Call it for one thing at a time. */
export class Listener {
  readonly #sources: Sources;
  #site: Site | undefined;
  #server: Server | undefined;
  #options: HttpOptions | undefined;

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  /** Undefined closes it. Rejects with a `ConfigError` if the address cannot be had, and then stays as it was. */
  async configure(options: HttpOptions | undefined): Promise<void> {
    const before = this.#options;
    if (options?.host === before?.host && options?.port === before?.port) {
      this.#options = options;
      return;
    }
    // The old address goes first, since the new one may overlap it.
    await this.#close();
    try {
      if (options) await this.#open(options);
    } catch (error) {
      if (before) await this.#open(before);
      throw error;
    }
  }

  async #open(options: HttpOptions): Promise<void> {
    const { host, port } = options;
    const { log } = this.#sources.runtime;
    // A bot without `http` never loads its libraries.
    this.#site ??= (await import("./site.ts")).createSite(this.#sources, () => this.#options ?? options);
    const server = createServer(LIMITS, this.#site).setTimeout(IDLE_MS);
    server.maxConnections = MOST_CONNECTIONS;
    await once(server.listen(port, host), "listening").catch((error: NodeJS.ErrnoException) => {
      throw new ConfigError([`http: cannot listen on port ${port} of ${host}: ${whyNot(error)}`]);
    });
    server.on("error", (error) => log.warn({ cause: causeOf(error) }, "Could not accept an HTTP connection"));
    this.#server = server;
    this.#options = options;
    log.info({ host, port }, "Serving the status page");
  }

  async #close(): Promise<void> {
    const server = this.#server;
    if (!server) return;
    const closed = once(server.close(), "close");
    server.closeAllConnections();
    await closed;
    this.#server = undefined;
    this.#options = undefined;
  }
}

function whyNot({ code }: NodeJS.ErrnoException): string {
  if (code === "EADDRINUSE") return "it is in use. Stop the program that has it, or change http.port.";
  if (code === "EACCES") return "this user may not. Choose an http.port from 1024 up.";
  return `that is no address of this machine (${code}). Check http.host.`;
}
