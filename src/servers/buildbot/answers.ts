import { z } from "zod";
import { flattened } from "../../model/message.ts";
import { type HttpAnswer, retryAfterMs } from "../../net/http-client.ts";
import { parseJson } from "../../runtime/json.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { RefusedError, type ServerError, UnconfirmedError, UnreachableError } from "../errors.ts";
import type { BuildbotOptions } from "./options.ts";

const MAX_QUOTED_CHARACTERS = 300;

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

export function unconfirmed(cause: string): UnconfirmedError {
  return new UnconfirmedError(`The master did not confirm the order (${cause}). It may have been carried out.`);
}

export function isDenial(status: number): boolean {
  return status === 401 || status === 403;
}

export function isPage(answer: HttpAnswer): boolean {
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

interface Master {
  readonly options: BuildbotOptions;
  readonly runtime: Pick<Runtime, "clock">;
}

/** Why a read was not answered with what it asked for. */
export function readFailure(answer: HttpAnswer, { options, runtime }: Master): ServerError {
  const { status } = answer;
  if (isDenial(status)) return denial(answer, options);
  if (status >= 300 && status < 400) return new UnreachableError(describeRedirect(answer, options));
  if (status === 404) return new UnreachableError("The master's API was not found (HTTP 404). Check `url`.");
  if (status !== 200)
    return new UnreachableError(
      `The master answered HTTP ${status}.`,
      retryAfterMs(answer.headers, runtime.clock.now()),
    );
  return new UnreachableError(
    isPage(answer)
      ? "The master's address gave a web page instead of JSON."
      : "The master's answer was cut short, or is not what Buildbot sends.",
  );
}

/** Why an order was not answered with its result, and whether it may have been carried out all the same. */
export function orderFailure(answer: HttpAnswer, master: Master): ServerError {
  const { options } = master;
  const { status } = answer;
  if (isDenial(status)) return denial(answer, options);
  if (status === 429 || status === 503) return readFailure(answer, master);
  // A gateway may word its own failure as JSON too.
  const said = status <= 501 ? parseJson(answer.text, complaint)?.error : undefined;
  if (said !== undefined) return new RefusedError(`The master refused: ${quoted(said, options)}.`);
  if (status >= 300 && status < 500) return readFailure(answer, master);
  return unconfirmed(status === 200 ? "its answer could not be read" : `HTTP ${status}`);
}

function denial(answer: HttpAnswer, options: BuildbotOptions): RefusedError {
  const said = parseJson(answer.text, complaint)?.error;
  const why = said ? `HTTP ${answer.status}: ${quoted(said, options)}` : `HTTP ${answer.status}`;
  const fix =
    options.login === undefined
      ? "Set `username` and `password` for this server, or the `headers` that its proxy wants."
      : `Give ${options.login.username} the role for it in the master's authz, or set the \`headers\` that its proxy wants.`;
  return new RefusedError(`The master denied access (${why}). ${fix}`);
}

function describeRedirect(answer: HttpAnswer, options: BuildbotOptions): string {
  const target = URL.parse(answer.headers.location ?? "", options.url);
  // The query of a login page often holds a token.
  const where = target === null ? "elsewhere" : `to ${quoted(target.origin + target.pathname, options)}`;
  return `The master's address redirects ${where}. Set \`url\` to the final address, or \`headers\` to pass a login page.`;
}
