import { CookieJar } from "tough-cookie";
import { type BackOff, backOffMs } from "../../net/back-off.ts";
import type { HttpAnswer } from "../../net/http-client.ts";
import { MINUTE_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { RefusedError } from "../errors.ts";
import { isDenial, readFailure } from "./answers.ts";
import type { BuildbotOptions } from "./options.ts";
import type { Call } from "./session.ts";

const AFTER_REFUSAL: BackOff = { firstMs: MINUTE_MS, longestMs: 15 * MINUTE_MS };

type Credentials = NonNullable<BuildbotOptions["login"]>;

interface LoginParts {
  readonly options: BuildbotOptions;
  readonly runtime: Runtime;
  readonly send: (call: Call) => Promise<HttpAnswer>;
}

/** Trades a password for a session cookie, one attempt at a time. */
export class Login {
  readonly #credentials: Credentials;
  readonly #parts: LoginParts;
  #jar: CookieJar | undefined;
  #attempt: Promise<void> | undefined;
  #refusal: { readonly error: RefusedError; readonly until: number; readonly retries: number } | undefined;
  #count = 0;

  constructor(credentials: Credentials, parts: LoginParts) {
    this.#credentials = credentials;
    this.#parts = parts;
  }

  /** How many logins have succeeded, which tells one session from the next. */
  get count(): number {
    return this.#count;
  }

  cookieFor(url: string): string {
    return this.#jar?.getCookieStringSync(url) ?? "";
  }

  /** Logs in, unless that has happened since the session with this count. */
  async renew(staleCount: number): Promise<void> {
    if (this.#count !== staleCount) return;
    // Repeating a wrong password could get the account locked.
    if (this.#refusal !== undefined && this.#parts.runtime.clock.now() < this.#refusal.until) throw this.#refusal.error;
    this.#attempt ??= this.#logIn().finally(() => {
      this.#attempt = undefined;
    });
    await this.#attempt;
  }

  async #logIn(): Promise<void> {
    const { options, runtime, send } = this.#parts;
    const { username, password } = this.#credentials;
    const authorization = `Basic ${Buffer.from(`${username}:${password.reveal()}`).toString("base64")}`;
    const answer = await send({ path: "auth/login", headers: { authorization } });
    const cookies = answer.headers["set-cookie"] ?? [];
    if (isDenial(answer.status)) {
      const fix = answer.status === 401 ? "`username` and `password`" : "`username`, `password` and `headers`";
      throw this.#refuse(`The master did not accept the login of ${username}. Check ${fix}.`);
    }
    if (answer.status === 501 || (answer.status < 400 && answer.status >= 300 && cookies.length === 0)) {
      throw this.#refuse("The master has no password login. Take out `username`, and use `headers` if it needs any.");
    }
    if (answer.status >= 400 || cookies.length === 0) throw readFailure(answer, this.#parts);

    // Only the login's cookies are kept: a late answer to an earlier request would bring an anonymous session.
    const jar = new CookieJar();
    for (const cookie of cookies) jar.setCookieSync(cookie, `${options.url}auth/login`, { ignoreError: true });
    this.#jar = jar;
    this.#refusal = undefined;
    this.#count += 1;
    runtime.log.debug({ username }, "Logged in to the master");
  }

  #refuse(message: string): RefusedError {
    const retries = this.#refusal ? this.#refusal.retries + 1 : 0;
    const until = this.#parts.runtime.clock.now() + backOffMs(AFTER_REFUSAL, retries);
    this.#refusal = { error: new RefusedError(message), until, retries };
    return this.#refusal.error;
  }
}
