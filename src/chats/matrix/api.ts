import { z } from "zod";
import { flattened } from "../../model/message.ts";
import { type HttpAnswer, HttpClient, retryAfterMs } from "../../net/http-client.ts";
import { type Clock, SECOND_MS } from "../../runtime/clock.ts";
import { parseJson } from "../../runtime/json.ts";
import { causeOf } from "../../runtime/log.ts";
import { clipped } from "../../wording/phrases.ts";
import { ChatFault, isFault, RateLimited } from "../chat-fault.ts";
import type { MatrixOptions } from "./settings.ts";

const REQUEST_TIMEOUT_MS = 30 * SECOND_MS;
const MOST_BYTES = 32 * 2 ** 20;
const BAD_MESSAGE = ["M_TOO_LARGE", "M_BAD_JSON", "M_NOT_JSON"];
const BAD_ACCOUNT = [
  "M_CONSENT_NOT_GIVEN",
  "M_RESOURCE_LIMIT_EXCEEDED",
  "M_USER_DEACTIVATED",
  "M_USER_LOCKED",
  "M_USER_SUSPENDED",
];

const errorShape = z.object({
  errcode: z.string(),
  error: z.string().default(""),
  retry_after_ms: z.number().nullish(),
  soft_logout: z.boolean().optional(),
});

export const anything = z.unknown();

/** Builds a path, and encodes each id in it. */
export function path(texts: TemplateStringsArray, ...ids: readonly string[]): string {
  return String.raw(texts, ...ids.map(encodeURIComponent));
}

/** The access token, which a login replaces. */
export interface Credentials {
  token: string | undefined;
}

interface Setup {
  readonly options: MatrixOptions;
  readonly credentials: Credentials;
  readonly clock: Clock;
  readonly signal: AbortSignal;
}

/** The homeserver's client API. Each call is one attempt. */
export class Api {
  readonly #setup: Setup;
  readonly #http: HttpClient;

  constructor(setup: Setup, timeoutMs = REQUEST_TIMEOUT_MS) {
    const { ca, proxy } = setup.options;
    this.#setup = setup;
    this.#http = new HttpClient({ ca, proxy, timeoutMs }, setup.signal);
  }

  get<Shape>(route: string, shape: z.ZodType<Shape>): Promise<Shape> {
    return this.call("GET", route, undefined, shape);
  }

  /** Undefined if there is no such thing. */
  find<Shape>(route: string, shape: z.ZodType<Shape>): Promise<Shape | undefined> {
    return this.get(route, shape).catch((error) => (isFault(error, "M_NOT_FOUND") ? undefined : Promise.reject(error)));
  }

  async call<Shape>(
    method: "GET" | "POST" | "PUT",
    route: string,
    body: unknown,
    shape: z.ZodType<Shape>,
  ): Promise<Shape> {
    const { options, credentials, clock } = this.#setup;
    const headers = credentials.token === undefined ? undefined : { authorization: `Bearer ${credentials.token}` };
    const url = `${options.api}/_matrix/client/v3${route}`;
    const answer = await this.#http
      .send({ method, url, headers, body: JSON.stringify(body) }, MOST_BYTES)
      .catch((error) => {
        throw new Error(`The homeserver does not answer: ${causeOf(error)}.`);
      });
    if (answer.status !== 200) throw faultOf(answer, [credentials.token, options.password?.reveal()], clock.now());
    const value = parseJson(answer.text, shape);
    if (value === undefined) throw new Error("The answer is not a homeserver's. Check the homeserver setting.");
    return value;
  }
}

function faultOf({ status, headers, text }: HttpAnswer, secrets: readonly (string | undefined)[], now: number): Error {
  const refusal = parseJson(text, errorShape);
  if (status === 429) return new RateLimited("The homeserver", refusal?.retry_after_ms ?? retryAfterMs(headers, now));
  if (status >= 500) return new Error(`The homeserver failed (HTTP ${status}).`);
  const checkAddress = "Set homeserver to the base_url in the server's /.well-known/matrix/client.";
  if (!refusal) return new ChatFault("setup", `No homeserver answers there (HTTP ${status}).`, checkAddress);
  const { errcode: code, error, soft_logout: isSoft } = refusal;
  const words = secrets.reduce<string>(
    (rest, secret) => (secret ? rest.replaceAll(secret, "…") : rest),
    `${code}: ${error}`,
  );
  const finding = `The homeserver says "${clipped(flattened(words), 200)}".`;
  if (BAD_MESSAGE.includes(code)) return new ChatFault("message", finding, "", code);
  if (BAD_ACCOUNT.includes(code))
    return new ChatFault("setup", finding, "Ask the server's admin about the account.", code);
  if (status === 401)
    return new ChatFault("setup", finding, "Set a new token or password.", isSoft ? "soft logout" : code);
  if (code === "M_UNRECOGNIZED") return new ChatFault("setup", finding, checkAddress, code);
  return new ChatFault(
    status === 403 || status === 404 ? "place" : "setup",
    finding,
    "Invite the bot to the room, and let it send messages there.",
    code,
  );
}
