// Follows Standard Webhooks 1.0, so that receivers can verify with one of its libraries.
import { createHmac } from "node:crypto";
import { SECOND_MS } from "../../runtime/clock.ts";
import type { Secret } from "../../runtime/secret.ts";

const BASE64_MARK = "whsec_";

/** Undefined if the secret claims to be base64 and is not. */
export function signingKey(secret: string): Buffer | undefined {
  if (!secret.startsWith(BASE64_MARK)) return Buffer.from(secret);
  const encoded = secret.slice(BASE64_MARK.length);
  return /^[A-Za-z0-9+/]+={0,2}$/.test(encoded) ? Buffer.from(encoded, "base64") : undefined;
}

export function signedHeaders(id: string, body: string, now: number, secret?: Secret): Record<string, string> {
  const timestamp = String(Math.floor(now / SECOND_MS));
  const headers = { "webhook-id": id, "webhook-timestamp": timestamp };
  const key = secret && signingKey(secret.reveal());
  if (key === undefined) return headers;
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  return { ...headers, "webhook-signature": `v1,${signature}` };
}
