// What a receiver's answer means.
import { unescape as percentDecode } from "node:querystring";
import { z } from "zod";
import { flattened } from "../../model/message.ts";
import { type HttpAnswer, retryAfterMs } from "../../net/http-client.ts";
import { HOUR_MS, SECOND_MS } from "../../runtime/clock.ts";
import { parseJson } from "../../runtime/json.ts";
import { clipped } from "../../wording/phrases.ts";
import type { WebhookOptions } from "./options.ts";

const LONGEST_PAUSE_MS = HOUR_MS;
const PASSING_STATUSES = [408, 421, 423, 425, 429];

/** Discord and Mattermost explain in `message`, Rocket.Chat in `error`. */
const complaint = z
  .object({ message: z.string().catch(""), error: z.string().catch(""), retry_after: z.number().catch(0) })
  .catch({ message: "", error: "", retry_after: 0 });

/** A "misconfigured" webhook takes no message until somebody acts, but then takes this one. */
type Outcome = "taken" | "busy" | "misconfigured" | "refused";

export function outcomeOf({ status }: HttpAnswer): Outcome {
  if (status >= 200 && status < 300) return "taken";
  if (status >= 500 || PASSING_STATUSES.includes(status)) return "busy";
  return status < 400 || status === 401 || status === 407 ? "misconfigured" : "refused";
}

/** How long the receiver wants to be left alone. 0 if it does not say. */
export function pauseAskedMs({ headers, text }: HttpAnswer, now: number): number {
  const isBucketEmpty = headers["x-ratelimit-remaining"] === "0";
  const asked = [
    retryAfterMs(headers, now) ?? 0,
    complaintIn(text).retry_after * SECOND_MS,
    isBucketEmpty ? Number(headers["x-ratelimit-reset-after"]) * SECOND_MS : 0,
  ];
  return Math.min(Math.max(0, ...asked.filter((pauseMs) => pauseMs > 0)), LONGEST_PAUSE_MS);
}

/** A sentence that is the same each time that the same thing goes wrong, and holds no secret. */
export function describeAnswer({ status, text }: HttpAnswer, options: WebhookOptions): string {
  const { message, error } = complaintIn(text);
  // Slack answers with one word, such as channel_is_archived. Other text is some server's error page.
  const reason = message || error || (/^[a-z_]+$/.test(text.trim()) ? text.trim() : "");
  const quote = clipped(flattened(withoutSecrets(reason, options)), 200);
  return [`The webhook answered HTTP ${status}${quote && ` (${quote})`}.`, adviceOn(status)].join(" ").trim();
}

function adviceOn(status: number): string {
  if (status >= 300 && status < 400) return "Redirects are not followed: set `url` to the final address.";
  if (status === 401) return "Check `url`, and `secret` if there is one.";
  if (status === 407) return "Check the login in `proxy`.";
  return status === 404 || status === 410 ? "Check `url`, and that the webhook and its channel still exist." : "";
}

function complaintIn(text: string): z.output<typeof complaint> {
  return parseJson(text, complaint) ?? complaint.parse(undefined);
}

/** Receivers quote the address that they were called by, whole or in part. */
function withoutSecrets(text: string, { url, secret }: WebhookOptions): string {
  const { host, username, password, pathname, search } = new URL(url.reveal());
  const parts = [host, username, password, ...`${pathname}${search}`.split(/[/?&=]/), secret?.reveal() ?? ""];
  return parts
    .flatMap((part) => [part, percentDecode(part)])
    .filter((part) => part.length >= 4)
    .toSorted((one, other) => other.length - one.length)
    .reduce((rest, part) => rest.replaceAll(part, "…"), text);
}
