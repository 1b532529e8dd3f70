// Turns an answer that is not the one hoped for into an error that says what would help.
import { z } from "zod";
import type { HttpAnswer } from "../../net/http-client.ts";
import { parseJson } from "../../runtime/json.ts";
import { RefusedError, type ServerError, UnreachableError } from "../errors.ts";

const LONGEST_MESSAGE = 200;
const complaint = z.object({ message: z.string() });

/** GitHub answers 404 for what does not exist, and also for what the token may not see. */
export class NotFoundError extends RefusedError {}

/** `permission` is the one that the request needs, as GitHub's settings name it. */
export function failureOf({ status, text }: HttpAnswer, permission: string): ServerError {
  const message = parseJson(text, complaint)?.message.replace(/\s+/g, " ").replace(/\.$/, "").slice(0, LONGEST_MESSAGE);
  if (status >= 500) return new UnreachableError(`GitHub answered HTTP ${status}.`);
  if (status === 401)
    return new RefusedError("GitHub does not accept the token. Make a new one, as it may have expired.");
  if (message === undefined || status < 400) {
    return new UnreachableError(`The answer (HTTP ${status}) is not what GitHub's API gives. Check \`url\`.`);
  }
  if (status === 403 && /not accessible by|must have .* (?:rights|access)/i.test(message)) {
    return new RefusedError(`The token lacks the permission ${permission}. Grant it for this repository.`);
  }
  if (status === 404) {
    return new NotFoundError(
      `GitHub does not find it. Check \`repository\`, and that the token has ${permission} there.`,
    );
  }
  return new (status === 410 ? NotFoundError : RefusedError)(`GitHub says: ${message}.`);
}

export function unlessMissing<Value>(reading: Promise<Value>): Promise<Value | undefined> {
  return reading.catch((error) => (error instanceof NotFoundError ? undefined : Promise.reject(error)));
}
