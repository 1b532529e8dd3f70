import { z } from "zod";
import { flattened } from "../../model/message.ts";
import { HOUR_MS, SECOND_MS } from "../../runtime/clock.ts";
import { RefusedError, type ServerError, UnreachableError } from "../errors.ts";
import type { BuildbotOptions } from "./options.ts";
import { type Answer, unconfirmed } from "./transport.ts";

const MAX_QUOTED_CHARACTERS = 300;
const MAX_RETRY_AFTER_MS = HOUR_MS;

/** Reads give a text. Orders give a message, which for a form that was filled in wrongly is an object by field. */
const complaint = z.object({
  error: z.union([
    z.string(),
    z.object({ message: z.string() }).transform(({ message }) => message),
    z.object({ message: z.record(z.string(), z.string()) }).transform(({ message }) =>
      Object.entries(message)
        .map(([field, problem]) => `${field}: ${problem}`)
        .join("; "),
    ),
  ]),
});

/** Undefined unless the text is JSON of that shape. */
export function parseJson<Shape>(text: string, shape: z.ZodType<Shape>): Shape | undefined {
  try {
    return shape.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}

export function isDenial(status: number): boolean {
  return status === 401 || status === 403;
}

export function isPage(answer: Answer): boolean {
  return answer.text.trimStart().startsWith("<");
}

/** Text from the master, made fit for a chat: one short line, without any secret that it may have echoed. */
export function quoted(text: string, options: BuildbotOptions): string {
  const secrets = [options.login?.password, options.extensionSecret, ...Object.values(options.headers)];
  const safe = secrets.reduce(
    (rest, secret) => (secret?.reveal() ? rest.replaceAll(secret.reveal(), String(secret)) : rest),
    text,
  );
  const line = flattened(safe).trim().replace(/\.$/, "");
  return line.length > MAX_QUOTED_CHARACTERS ? `${line.slice(0, MAX_QUOTED_CHARACTERS)}…` : line;
}

/** Why a read was not answered with what it asked for. */
export function readFailure(answer: Answer, options: BuildbotOptions, now: number): ServerError {
  const { status } = answer;
  if (isDenial(status)) return denial(answer, options);
  if (status >= 300 && status < 400) return new UnreachableError(describeRedirect(answer, options));
  if (status === 404) return new UnreachableError("The master's API was not found (HTTP 404). Check `url`.");
  if (status !== 200) return new UnreachableError(`The master answered HTTP ${status}.`, retryAfterMs(answer, now));
  return new UnreachableError(
    isPage(answer)
      ? "The master's address gave a web page instead of JSON."
      : "The master's answer was cut short, or is not what Buildbot sends.",
  );
}

/** Why an order was not answered with its result, and whether it may have been carried out all the same. */
export function orderFailure(answer: Answer, options: BuildbotOptions, now: number): ServerError {
  const { status } = answer;
  if (isDenial(status)) return denial(answer, options);
  if (status === 429 || status === 503) return readFailure(answer, options, now);
  // A gateway may word its own failure as JSON too.
  const said = status <= 501 ? parseJson(answer.text, complaint)?.error : undefined;
  if (said !== undefined) return new RefusedError(`The master refused: ${quoted(said, options)}.`);
  if (status >= 300 && status < 500) return readFailure(answer, options, now);
  return unconfirmed(status === 200 ? "its answer could not be read" : `HTTP ${status}`);
}

function denial(answer: Answer, options: BuildbotOptions): RefusedError {
  const said = parseJson(answer.text, complaint)?.error;
  const why = said ? `HTTP ${answer.status}: ${quoted(said, options)}` : `HTTP ${answer.status}`;
  const fix =
    options.login === undefined
      ? "Set `username` and `password` for this server, or the `headers` that its proxy wants."
      : `Give ${options.login.username} the role for it in the master's authz, or set the \`headers\` that its proxy wants.`;
  return new RefusedError(`The master denied access (${why}). ${fix}`);
}

function describeRedirect(answer: Answer, options: BuildbotOptions): string {
  const target = URL.parse(answer.headers.location ?? "", options.url);
  // The query of a login page often holds a token.
  const where = target === null ? "elsewhere" : `to ${quoted(target.origin + target.pathname, options)}`;
  return `The master's address redirects ${where}. Set \`url\` to the final address, or \`headers\` to pass a login page.`;
}

function retryAfterMs(answer: Answer, now: number): number | undefined {
  const header = answer.headers["retry-after"] ?? "";
  const delayMs = /^\d+$/.test(header) ? Number(header) * SECOND_MS : Date.parse(header) - now;
  return Number.isNaN(delayMs) ? undefined : Math.min(Math.max(delayMs, 0), MAX_RETRY_AFTER_MS);
}
