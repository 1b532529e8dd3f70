import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { isIP } from "node:net";
import { isLoopback } from "../net/addresses.ts";
import type { Secret } from "../runtime/secret.ts";
import { Refusal } from "./refusal.ts";
import type { HttpOptions } from "./settings.ts";

/** Why a request may not read, if it may not. */
export function objectionTo(headers: IncomingHttpHeaders, options: HttpOptions): Refusal | undefined {
  if (options.token) {
    if (isToken(tokenIn(headers.authorization ?? ""), options.token)) return undefined;
    const message = 'Give http.token: in a browser as the password, or else as "Authorization: Bearer TOKEN".';
    return new Refusal(401, message, { "www-authenticate": 'Basic realm="buildcrier"' });
  }
  if (options.public || isOwnName(headers.host ?? "", options)) return undefined;
  return new Refusal(403, "I do not answer to this host name. Use localhost, or put the name in http.publicUrl.");
}

/** A browser asks for a user name too, which counts for nothing. */
function tokenIn(authorization: string): string {
  const [, scheme = "", value = ""] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== "basic") return value;
  const login = Buffer.from(value, "base64").toString();
  return login.slice(login.indexOf(":") + 1);
}

/** Compares hashes in constant time, so that timing reveals neither the token nor its length. */
function isToken(given: string, token: Secret): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(given), digest(token.reveal()));
}

/** Any web site can point a name of its own at 127.0.0.1, and so read a loopback port through a visitor's browser. */
function isOwnName(host: string, { publicUrl }: HttpOptions): boolean {
  const name = URL.parse(`http://${host}`)?.hostname;
  if (name === undefined) return false;
  return isLoopback(name) || isIP(name) !== 0 || name === URL.parse(publicUrl ?? "")?.hostname;
}
