import { sign } from "node:crypto";
import { z } from "zod";
import type { HttpAnswer } from "../../net/http-client.ts";
import { type Clock, MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import { parseJson } from "../../runtime/json.ts";
import { RefusedError } from "../errors.ts";
import { failureOf } from "./answers.ts";
import type { App } from "./settings.ts";

/** An installation's token lasts an hour. */
const RENEW_AFTER_MS = 50 * MINUTE_MS;

const installation = z.object({ id: z.number() });
const grant = z.object({
  token: z.string().regex(/^[!-~]+$/),
  permissions: z.record(z.string(), z.string()).default({}),
});

export type Grant = z.output<typeof grant>;

/** Sends a request to a path of the API, as the app itself. */
type Send = (method: "GET" | "POST", path: string, jwt: string) => Promise<HttpAnswer>;

/** The token of a GitHub App's installation on one repository, which is renewed before it expires. */
export class AppToken {
  readonly #app: App & { readonly repository: string };
  readonly #send: Send;
  readonly #clock: Clock;
  #current: { readonly grant: Promise<Grant>; readonly askedAt: number } | undefined;

  constructor(app: App & { readonly repository: string }, send: Send, clock: Clock) {
    this.#app = app;
    this.#send = send;
    this.#clock = clock;
  }

  async get(): Promise<Grant> {
    const now = this.#clock.now();
    if (!this.#current || now - this.#current.askedAt > RENEW_AFTER_MS) {
      this.#current = { grant: this.#request(), askedAt: now };
    }
    try {
      return await this.#current.grant;
    } catch (error) {
      this.discard();
      throw error;
    }
  }

  discard(): void {
    this.#current = undefined;
  }

  async #request(): Promise<Grant> {
    const { id } = await this.#ask("GET", `repos/${this.#app.repository}/installation`, installation);
    return this.#ask("POST", `app/installations/${id}/access_tokens`, grant);
  }

  async #ask<Value>(method: "GET" | "POST", path: string, shape: z.ZodType<Value>): Promise<Value> {
    const answer = await this.#send(method, path, this.#jwt());
    if (answer.status === 401) {
      throw new RefusedError(
        "GitHub does not accept the app's key. Check `appId`, `privateKey` and this machine's clock.",
      );
    }
    if (answer.status === 404) {
      throw new RefusedError(`The app is not installed on ${this.#app.repository}. Install it there.`);
    }
    const value = answer.status < 300 ? parseJson(answer.text, shape) : undefined;
    if (value === undefined) throw failureOf(answer, "Metadata (read)");
    return value;
  }

  /** GitHub allows ten minutes, and advises dating it a minute back in case the clocks differ. */
  #jwt(): string {
    const now = Math.floor(this.#clock.now() / SECOND_MS);
    const signed = [
      { alg: "RS256", typ: "JWT" },
      { iat: now - 60, exp: now + 480, iss: this.#app.appId },
    ]
      .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
      .join(".");
    return `${signed}.${sign("sha256", Buffer.from(signed), this.#app.privateKey.reveal()).toString("base64url")}`;
  }
}
