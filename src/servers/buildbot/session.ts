import { StallDetector } from "../../net/stall-detector.ts";
import { MINUTE_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Agents } from "./agents.ts";
import { isDenial } from "./answers.ts";
import { Login } from "./login.ts";
import type { BuildbotOptions } from "./options.ts";
import { createRequestQueue, type Priority, type RequestQueue } from "./request-queue.ts";
import { type Answer, type Call, Transport } from "./transport.ts";

/** After a read was denied to a new session too, another login would not help for a while. */
const FUTILE_LOGIN_PAUSE_MS = MINUTE_MS;

/** Sends calls in turn, with the configured headers and a login that is renewed when it is turned down. */
export class Session {
  /** Of the requests and the WebSocket together. */
  readonly stall: StallDetector;
  readonly #options: BuildbotOptions;
  readonly #runtime: Runtime;
  readonly #transport: Transport;
  readonly #queue: RequestQueue;
  readonly #login: Login | undefined;
  #futileUntil = 0;

  constructor(options: BuildbotOptions, agents: Agents, runtime: Runtime) {
    this.#options = options;
    this.#runtime = runtime;
    this.stall = new StallDetector(runtime.clock);
    this.#transport = new Transport(options, agents, runtime.signal);
    this.#queue = createRequestQueue(options.maxRequests);
    const send = (call: Call): Promise<Answer> =>
      this.#queue("urgent", () => this.#exchange({ ...call, headers: { ...this.#headers(), ...call.headers } }));
    this.#login = options.login && new Login(options.login, { options, runtime, send });
  }

  async read(path: string, priority: Priority): Promise<Answer> {
    const first = await this.#send({ path }, priority);
    if (!isDenial(first.answer.status) || this.#login === undefined) return first.answer;
    if (first.loginCount === this.#login.count && this.#runtime.clock.now() < this.#futileUntil) return first.answer;
    await this.#login.renew(first.loginCount);
    const { answer } = await this.#send({ path }, priority);
    if (isDenial(answer.status)) this.#futileUntil = this.#runtime.clock.now() + FUTILE_LOGIN_PAUSE_MS;
    return answer;
  }

  /** An order that was denied was not carried out, so it alone is safe to send again. */
  async order(call: Call): Promise<Answer> {
    // A master that also obeys anonymous users should still record the order under our name.
    await this.#login?.renew(0);
    const first = await this.#send(call, "urgent");
    if (!isDenial(first.answer.status) || this.#login === undefined) return first.answer;
    await this.#login.renew(first.loginCount);
    return (await this.#send(call, "urgent")).answer;
  }

  /** For a route that has a secret of its own, and takes no notice of logins. */
  async orderWithoutLogin(call: Call): Promise<Answer> {
    return (await this.#send(call, "urgent")).answer;
  }

  /** For a connection made elsewhere: the headers to send, and what to call if they are denied. */
  pass(path: string): { headers: Record<string, string>; renew: () => Promise<void> } {
    const loginCount = this.#login?.count ?? 0;
    return { headers: this.#headersWithCookie(path), renew: async () => this.#login?.renew(loginCount) };
  }

  /** Counts a request made elsewhere among those under way, for as long as it lasts. */
  inTurn<Outcome>(request: () => Promise<Outcome>): Promise<Outcome> {
    return this.#queue("routine", request);
  }

  #send(call: Call, priority: Priority): Promise<{ answer: Answer; loginCount: number }> {
    return this.#queue(priority, async () => {
      const loginCount = this.#login?.count ?? 0;
      const headers = { ...this.#headersWithCookie(call.path), ...call.headers };
      return { answer: await this.#exchange({ ...call, headers }), loginCount };
    });
  }

  async #exchange(call: Call): Promise<Answer> {
    const { clock, meter } = this.#runtime;
    const askedAt = clock.now();
    let status = "none";
    this.stall.asked();
    try {
      const answer = await this.#transport.send(call);
      this.stall.heard();
      status = `${Math.floor(answer.status / 100)}xx`;
      return answer;
    } finally {
      meter?.time("request", { status }, clock.now() - askedAt);
    }
  }

  #headers(): Record<string, string> {
    const headers: Record<string, string> = { "user-agent": "buildcrier" };
    for (const [name, value] of Object.entries(this.#options.headers)) headers[name.toLowerCase()] = value.reveal();
    return headers;
  }

  #headersWithCookie(path: string): Record<string, string> {
    const headers = this.#headers();
    const cookie = this.#login?.cookieFor(this.#options.url + path);
    if (cookie) headers.cookie = headers.cookie === undefined ? cookie : `${headers.cookie}; ${cookie}`;
    return headers;
  }
}
