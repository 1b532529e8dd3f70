import { webLink } from "../../net/addresses.ts";
import type { Download } from "../../net/http-client.ts";
import type { LogSource, Step } from "../abilities.ts";
import { RefusedError, ServerError, UnreachableError } from "../errors.ts";
import { isDenial } from "./answers.ts";
import { FileHosts, type FileRoute } from "./file-hosts.ts";
import { createRequestQueue, type RequestQueue } from "./request-queue.ts";
import type { Session } from "./session.ts";
import type { Site } from "./site.ts";

const MAX_REDIRECTS = 5;

/** Streams the files that steps link to. Bytes are passed on as they are stored, so a gzipped file stays gzipped. */
export class LinkedFiles {
  readonly #session: Session;
  readonly #hosts: FileHosts;
  readonly #downloads: RequestQueue;

  constructor(session: Session, site: Site) {
    const { options, runtime } = session;
    this.#session = session;
    this.#hosts = new FileHosts(options, site, runtime.signal);
    this.#downloads = createRequestQueue(Math.max(1, Math.floor(options.maxRequests / 4)));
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
      const inTurn: Queue = (work) => this.#downloads("routine", work);
      yield* (await holdingPlace(inTurn, () => this.#open(route))).body;
    } catch (error) {
      if (error instanceof ServerError) throw error;
      throw new UnreachableError(`The linked file could not be read: ${this.#session.http.describe(error)}.`);
    }
  }

  /** Follows redirects only to the hosts that may be read from, each with its own headers. */
  async #open(start: FileRoute): Promise<Download> {
    let route = start;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects += 1) {
      const download = await (route.isMaster ? this.#askMaster(route) : this.#ask(route, {}));
      const { status, headers, body } = download;
      if (status === 200) return download;
      body.destroy();
      const target = status >= 300 && status < 400 ? webLink(headers.location, route.url.href) : undefined;
      if (target === undefined) throw failureWith(status);
      const next = this.#hosts.routeTo(target);
      if (next === undefined) throw forbiddenRedirect(target, route);
      route = next;
    }
    throw new RefusedError(`The linked file redirects more than ${MAX_REDIRECTS} times.`);
  }

  async #askMaster(route: FileRoute): Promise<Download> {
    const session = this.#session;
    const { headers, renew } = session.credentials("");
    const download = await this.#askInTurn(route, headers);
    if (!isDenial(download.status) || session.options.login === undefined) return download;
    download.body.destroy();
    await renew();
    return this.#askInTurn(route, session.credentials("").headers);
  }

  /** A download keeps its place among the master's requests to its end, unless news would be left with none. */
  #askInTurn(route: FileRoute, headers: Record<string, string>): Promise<Download> {
    const session = this.#session;
    const ask = (): Promise<Download> => this.#ask(route, headers);
    return session.options.maxRequests > 1 ? holdingPlace((work) => session.inTurn(work), ask) : session.inTurn(ask);
  }

  #ask(route: FileRoute, headers: Record<string, string>): Promise<Download> {
    return this.#hosts
      .clientFor(route)
      .download({ url: route.url, headers: { "user-agent": "buildcrier", ...headers } });
  }
}

type Queue = (work: () => Promise<void>) => Promise<void>;

/** Resolves when the download begins, and gives up its place in the queue only when it ends. */
function holdingPlace(queue: Queue, begin: () => Promise<Download>): Promise<Download> {
  return new Promise((resolve, reject) => {
    queue(async () => {
      const download = await begin();
      resolve(download);
      if (!download.body.closed) await new Promise((closed) => download.body.once("close", closed));
    }).catch(reject);
  });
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
