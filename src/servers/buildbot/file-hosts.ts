import { posix } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import tls from "node:tls";
import { HttpClient } from "../../net/http-client.ts";
import type { BuildbotOptions } from "./options.ts";
import type { Site } from "./site.ts";

/** The master's own routes. None is a file, and a mere GET of some would submit a change or end the login. */
const MASTER_ROUTE = /^\/*(?:$|index\.html$|(?:api|auth|avatar|config|sse|ws)(?:\/|$)|change_hook)/;

export interface FileRoute {
  readonly url: URL;
  /** Only the origin that the bot connects to gets its login and headers. */
  readonly isMaster: boolean;
}

/** Decides which links may be read, and by which way. */
export class FileHosts {
  readonly #options: BuildbotOptions;
  readonly #site: Site;
  readonly #signal: AbortSignal;
  readonly #clients = new Map<string, HttpClient>();

  constructor(options: BuildbotOptions, site: Site, signal: AbortSignal) {
    this.#options = options;
    this.#site = site;
    this.#signal = signal;
  }

  /** Undefined if the link is on another host, or is one of the master's pages. */
  routeTo(link: URL): FileRoute | undefined {
    const { url: masterUrl, artifactHosts = [] } = this.#options;
    const { publicUrl } = this.#site;
    const isRewritten = link.href.startsWith(publicUrl) && !isNearer(link, masterUrl, publicUrl);
    const url = isRewritten ? new URL(masterUrl + link.href.slice(publicUrl.length)) : link;
    if (isMasterRoute(url, masterUrl)) return undefined;
    if (url.origin === new URL(masterUrl).origin) return { url, isMaster: true };
    const isAllowed = [new URL(publicUrl), ...artifactHosts].some(({ origin }) => origin === url.origin);
    return isAllowed ? { url, isMaster: false } : undefined;
  }

  clientFor({ url, isMaster }: FileRoute): HttpClient {
    const known = this.#clients.get(url.origin);
    if (known) return known;
    const options = this.#options;
    const { proxy } = options.artifactHosts?.find(({ origin }) => origin === url.origin) ?? options;
    // A farm with a private CA may still keep its files with a public provider.
    const ca = options.ca && [options.ca, ...tls.rootCertificates].join("\n");
    const client = new HttpClient(isMaster ? options : { ...options, proxy, ca }, this.#signal);
    this.#clients.set(url.origin, client);
    return client;
  }
}

/** One of the two addresses may lie below the other. */
function isNearer(link: URL, base: string, otherBase: string): boolean {
  return link.href.startsWith(base) && base.length > otherBase.length;
}

function isMasterRoute(url: URL, masterUrl: string): boolean {
  const master = new URL(masterUrl);
  // A proxy in front may decode and tidy the path before the master sees it.
  const path = posix.normalize(`${percentDecode(url.pathname)}/`).replace(/(?<=.)\/$/, "");
  const base = percentDecode(master.pathname).slice(0, -1);
  return (
    url.origin === master.origin && `${path}/`.startsWith(`${base}/`) && MASTER_ROUTE.test(path.slice(base.length))
  );
}
