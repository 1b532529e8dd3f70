import { type HttpAnswer, type HttpCall, HttpClient, HttpFault } from "../../net/http-client.ts";
import { StallDetector } from "../../net/stall-detector.ts";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { UnreachableError } from "../errors.ts";
import { isDenial, unconfirmed } from "./answers.ts";
import { Login } from "./login.ts";
import type { BuildbotOptions } from "./options.ts";
import { createRequestQueue, type Priority, type RequestQueue } from "./request-queue.ts";

/** After a read was denied to a new session too, another login would not help for a while. */
const FUTILE_LOGIN_PAUSE_MS = MINUTE_MS;
/** A little over half of the 30 s between polls, so that an idle bot probes only once between two of them. */
const PROBE_AFTER_MS = 15.5 * SECOND_MS;
const PROBE_AGAIN_MS = 5 * SECOND_MS;
const PROBE_PATH = "api/v2/builders?limit=1&field=builderid";

export const MAX_ANSWER_BYTES = 32 * 2 ** 20;

export interface Call {
  /** From the master's URL on, with the query. */
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  /** Posted as JSON. A call with a body is an order, and goes out at most once. */
  readonly body?: object;
}

/** Sends requests to one master, a few at a time, with the configured headers and a login that it renews when denied. */
export class Session {
  readonly options: BuildbotOptions;
  readonly runtime: Runtime;
  readonly http: HttpClient;
  /** Watches the requests and the WebSocket together. */
  readonly stall: StallDetector;
  /** Watches the REST API alone, which a proxy can lose while the WebSocket lives. */
  readonly restStall: StallDetector;
  readonly #queue: RequestQueue;
  readonly #login: Login | undefined;
  #futileUntil = 0;

  constructor(options: BuildbotOptions, runtime: Runtime) {
    this.options = options;
    this.runtime = runtime;
    this.http = new HttpClient(options, runtime.signal);
    this.stall = new StallDetector(runtime.clock);
    this.restStall = new StallDetector(runtime.clock);
    this.#queue = createRequestQueue(options.maxRequests);
    const send = (call: Call): Promise<HttpAnswer> =>
      this.#queue("urgent", () => this.#exchange({ ...call, headers: { ...this.#headers(), ...call.headers } }));
    this.#login = options.login && new Login(options.login, { options, runtime, send });
  }

  async read(path: string, priority: Priority): Promise<HttpAnswer> {
    const first = await this.#send({ path }, priority);
    if (!isDenial(first.answer.status) || this.#login === undefined) return first.answer;
    if (first.loginCount === this.#login.count && this.runtime.clock.now() < this.#futileUntil) return first.answer;
    await this.#login.renew(first.loginCount);
    const { answer } = await this.#send({ path }, priority);
    if (isDenial(answer.status)) this.#futileUntil = this.runtime.clock.now() + FUTILE_LOGIN_PAUSE_MS;
    return answer;
  }

  /** Asks the REST API a small question whenever it has been silent, until the signal aborts. */
  async keepProbing(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const waitMs = PROBE_AFTER_MS - this.restStall.silentMs;
      if (waitMs <= 0) {
        this.restStall.asked();
        await this.read(PROBE_PATH, "urgent").catch(() => undefined);
      }
      await this.runtime.clock.sleep(waitMs > 0 ? Math.min(waitMs, PROBE_AFTER_MS) : PROBE_AGAIN_MS, signal);
    }
  }

  /** An order that was denied was not carried out, so it alone is safe to send again. */
  async order(call: Call): Promise<HttpAnswer> {
    // A master that also obeys anonymous users should still record the order under our name.
    await this.#login?.renew(0);
    const first = await this.#send(call, "urgent");
    if (!isDenial(first.answer.status) || this.#login === undefined) return first.answer;
    await this.#login.renew(first.loginCount);
    return (await this.#send(call, "urgent")).answer;
  }

  /** For a route that has a secret of its own, and takes no notice of logins. */
  async orderWithoutLogin(call: Call): Promise<HttpAnswer> {
    return (await this.#send(call, "urgent")).answer;
  }

  /** What a WebSocket or a download needs: the headers to send, and what to call if they are denied. */
  credentials(path: string): { headers: Record<string, string>; renew: () => Promise<void> } {
    const loginCount = this.#login?.count ?? 0;
    return { headers: this.#headersWithCookie(path), renew: async () => this.#login?.renew(loginCount) };
  }

  /** Counts a request made elsewhere among those under way, for as long as it lasts. */
  inTurn<Outcome>(request: () => Promise<Outcome>): Promise<Outcome> {
    return this.#queue("routine", request);
  }

  #send(call: Call, priority: Priority): Promise<{ answer: HttpAnswer; loginCount: number }> {
    return this.#queue(priority, async () => {
      const loginCount = this.#login?.count ?? 0;
      const headers = { ...this.#headersWithCookie(call.path), ...call.headers };
      return { answer: await this.#exchange({ ...call, headers }), loginCount };
    });
  }

  async #exchange({ path, headers, body }: Call): Promise<HttpAnswer> {
    const { clock, meter } = this.runtime;
    const askedAt = clock.now();
    const call: HttpCall = {
      url: this.options.url + path,
      method: body ? "POST" : "GET",
      headers: { accept: "application/json", ...headers },
      body: body && JSON.stringify(body),
    };
    let status = "none";
    this.stall.asked();
    try {
      const answer = await this.http.send(call, MAX_ANSWER_BYTES);
      this.stall.heard();
      if (answer.status === 200 && /^\s*\{/.test(answer.text)) this.restStall.heard();
      status = `${Math.floor(answer.status / 100)}xx`;
      return answer;
    } catch (error) {
      if (!(error instanceof HttpFault)) throw error;
      if (body && error.wasConnected) throw unconfirmed(error.message);
      const route = this.options.proxy === undefined ? "" : " through the forward proxy";
      throw new UnreachableError(`No answer from the master${route}: ${error.message}.`);
    } finally {
      meter?.time("request", { status }, clock.now() - askedAt);
    }
  }

  #headers(): Record<string, string> {
    const headers: Record<string, string> = { "user-agent": "buildcrier" };
    for (const [name, value] of Object.entries(this.options.headers)) headers[name.toLowerCase()] = value.reveal();
    return headers;
  }

  #headersWithCookie(path: string): Record<string, string> {
    const headers = this.#headers();
    const cookie = this.#login?.cookieFor(this.options.url + path);
    if (cookie) headers.cookie = headers.cookie === undefined ? cookie : `${headers.cookie}; ${cookie}`;
    return headers;
  }
}
