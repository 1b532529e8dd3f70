import { createHash } from "node:crypto";

/** The most that a nonce can be. */
const LENGTH = 25;

/** A short name that is always the same for the same text. */
export function digestOf(text: string): string {
  return createHash("sha256").update(text).digest("base64url").slice(0, LENGTH);
}
