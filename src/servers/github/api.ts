import pLimit from "p-limit";
import QuickLRU from "quick-lru";
import type { z } from "zod";
import { webLink } from "../../net/addresses.ts";
import { type Download, type HttpAnswer, type HttpCall, HttpClient, HttpFault } from "../../net/http-client.ts";
import { StallDetector } from "../../net/stall-detector.ts";
import { parseJson } from "../../runtime/json.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { RefusedError, ServerError, UnconfirmedError, UnreachableError } from "../errors.ts";
import { failureOf } from "./answers.ts";
import { AppToken } from "./app-token.ts";
import { type Purpose, RateLimit } from "./rate-limit.ts";
import type { GithubOptions } from "./settings.ts";

export const PAGE_SIZE = 100;
const READS_AT_A_TIME = 4;
const MOST_REDIRECTS = 3;
const MOST_ANSWER_BYTES = 32 * 2 ** 20;
const MOST_COMPLAINT_BYTES = 64 * 1024;
const ANSWERS_KEPT = 500;
const HEADERS = {
  accept: "application/vnd.github+json",
  "user-agent": "buildcrier",
  "x-github-api-version": "2022-11-28",
};

export type Query = Readonly<Record<string, string | number | undefined>>;

export interface Page<Value> {
  readonly value: Value;
  readonly hasNext: boolean;
}

/** GitHub's REST API for one repository. Paths are below `repos/OWNER/NAME`. The token goes to the API's host alone. */
export class Api {
  readonly rateLimit: RateLimit;
  readonly stall: StallDetector;
  readonly appToken: AppToken | undefined;
  /** The headers of the latest answer. */
  lastHeaders: HttpAnswer["headers"] = {};
  readonly #options: GithubOptions;
  readonly #runtime: Runtime;
  readonly #http: HttpClient;
  readonly #reads = pLimit(READS_AT_A_TIME);

  constructor(options: GithubOptions, runtime: Runtime) {
    const { access, repository, url } = options;
    this.#options = options;
    this.#runtime = runtime;
    this.#http = new HttpClient(options, runtime.signal);
    this.rateLimit = new RateLimit(runtime);
    this.stall = new StallDetector(runtime.clock);
    const sendAsApp = (method: "GET" | "POST", path: string, jwt: string): Promise<HttpAnswer> =>
      this.#exchange({ url: url + path, method, headers: { ...HEADERS, authorization: `Bearer ${jwt}` } }, "read");
    this.appToken = "appId" in access ? new AppToken({ ...access, repository }, sendAsApp, runtime.clock) : undefined;
  }

  /** Makes a function that reads answers of one shape. It repeats each ETag, since a 304 costs no request. */
  reader<Value>(shape: z.ZodType<Value>, kept = ANSWERS_KEPT): (path: string, query?: Query) => Promise<Page<Value>> {
    const answers = new QuickLRU<string, { etag: string; page: Page<Value> }>({ maxSize: kept });
    return async (path, query) => {
      const url = this.#urlOf(path, query);
      const known = answers.get(url.href);
      const answer = await this.#reads(() => this.#get(url, known ? { "if-none-match": known.etag } : {}));
      if (known && answer.status === 304) return known.page;
      const value = answer.status === 200 ? parseJson(answer.text, shape) : undefined;
      if (value === undefined) throw failureOf(answer, permissionFor(path));
      const page = { value, hasNext: /rel="next"/.test(String(answer.headers.link)) };
      if (answer.headers.etag) answers.set(url.href, { etag: answer.headers.etag, page });
      return page;
    };
  }

  /** Resolves to the text of the answer. */
  async order(path: string, body?: object): Promise<string> {
    const call = { url: this.#urlOf(path), method: "POST", body: body && JSON.stringify(body) } as const;
    const answer = await this.#send(call, "order");
    if (answer.status < 300) return answer.text;
    if (answer.status >= 500) throw unconfirmed(`it answered HTTP ${answer.status}`);
    if (answer.status < 400) throw new RefusedError("The repository has moved. Put its new name in `repository`.");
    throw failureOf(answer, "Actions (write)");
  }

  /** Streams a log or an archive, which GitHub keeps on another host. */
  async *download(path: string): AsyncGenerator<Buffer> {
    try {
      yield* (await this.#open(this.#urlOf(path))).body;
    } catch (error) {
      if (error instanceof ServerError) throw error;
      throw new UnreachableError(`The download from GitHub failed: ${this.#http.describe(error)}.`);
    }
  }

  async #open(start: URL): Promise<Download> {
    let url = start;
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const isApi = url.origin === start.origin;
      if (isApi) await this.rateLimit.admit("read");
      const headers = isApi ? await this.#credentials() : { "user-agent": HEADERS["user-agent"] };
      const download = await this.#http.download({ url, headers });
      if (download.status === 200) return download;
      const answer = { ...download, text: await complaintIn(download) };
      if (isApi) this.rateLimit.note(answer);
      const target = redirectOf(answer, url);
      if (!target && isApi) throw failureOf(answer, permissionFor("actions"));
      if (!target) {
        const Failure = answer.status === 404 ? RefusedError : UnreachableError;
        throw new Failure(`GitHub's file host answered HTTP ${answer.status}.`);
      }
      if (url.protocol === "https:" && target.protocol !== "https:") break;
      url = target;
    }
    throw new RefusedError("GitHub's download redirects too often, or away from HTTPS.");
  }

  /** A repository that was renamed redirects to its new address. */
  async #get(start: URL, headers: Record<string, string>): Promise<HttpAnswer> {
    let url = start;
    for (let redirects = 0; ; redirects++) {
      const answer = await this.#send({ url, headers }, "read");
      const target = redirectOf(answer, url);
      if (target?.origin !== start.origin || redirects === MOST_REDIRECTS) return answer;
      url = target;
    }
  }

  async #send(call: HttpCall, purpose: Purpose): Promise<HttpAnswer> {
    const attempt = async (): Promise<HttpAnswer> => {
      await this.rateLimit.admit(purpose);
      const answer = await this.#exchange(
        { ...call, headers: { ...(await this.#credentials()), ...call.headers } },
        purpose,
      );
      this.lastHeaders = answer.headers;
      this.rateLimit.note(answer);
      return answer;
    };
    const answer = await attempt();
    if (answer.status !== 401 || !this.appToken) return answer;
    this.appToken.discard();
    return attempt();
  }

  async #exchange(call: HttpCall, purpose: Purpose): Promise<HttpAnswer> {
    const { clock, meter } = this.#runtime;
    const sentAt = clock.now();
    let status = "none";
    this.stall.asked();
    try {
      const answer = await this.#http.send(call, MOST_ANSWER_BYTES);
      status = String(answer.status);
      this.stall.heard();
      return answer;
    } catch (error) {
      if (!(error instanceof HttpFault)) throw error;
      if (purpose === "order" && error.wasConnected) throw unconfirmed(error.message);
      throw new UnreachableError(`GitHub cannot be reached: ${error.message}.`);
    } finally {
      meter?.time("request", { status }, clock.now() - sentAt);
    }
  }

  async #credentials(): Promise<Record<string, string>> {
    const { access } = this.#options;
    const token = "token" in access ? access.token.reveal() : (await this.appToken?.get())?.token;
    return { ...HEADERS, authorization: `Bearer ${token}` };
  }

  #urlOf(path: string, query: Query = {}): URL {
    const url = new URL(`repos/${this.#options.repository}${path && `/${path}`}`, this.#options.url);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    return url;
  }
}

/** Reads a list from its first page on, and stops after `mostPages`. */
export async function allPages<Item>(
  read: (query: Query) => Promise<Page<Item[]>>,
  mostPages: number,
): Promise<Item[]> {
  const items: Item[] = [];
  for (let page = 1, hasNext = true; hasNext && page <= mostPages; page++) {
    const answer = await read({ per_page: PAGE_SIZE, page });
    items.push(...answer.value);
    hasNext = answer.hasNext;
  }
  return items;
}

function permissionFor(path: string): string {
  if (path === "") return "Metadata (read)";
  return path.startsWith("actions") ? "Actions (read)" : "Contents (read)";
}

function redirectOf({ status, headers }: HttpAnswer, from: URL): URL | undefined {
  return [301, 302, 303, 307, 308].includes(status) ? webLink(headers.location, from.href) : undefined;
}

async function complaintIn({ body }: Download): Promise<string> {
  let text = "";
  for await (const chunk of body) {
    text += chunk;
    if (text.length > MOST_COMPLAINT_BYTES) break;
  }
  return text;
}

function unconfirmed(cause: string): UnconfirmedError {
  return new UnconfirmedError(`GitHub did not confirm the order (${cause}). It may have been carried out.`);
}
