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
const FORUM_NEEDS_THREAD = 220_001;
const FORUM_FIX = "Its channel is a forum: add ?thread_id= and the id of a post to `url`.";
/** The only statuses that can be about one message. Any other refusal would meet the next message too. */
const MESSAGE_STATUSES = [400, 409, 413, 422];
/** Discord's unknown channel and webhook, empty message (the wrong `format`), and closed threads and forums. */
const DISCORD_SETUP_CODES = [10_003, 10_015, 50_006, 50_027, 50_083, 160_005, 220_001, 220_002, 220_003, 220_004];
/** Slack, Mattermost and Rocket.Chat answer 400 for some faults of the set-up too, and differ only in their words. */
const ABOUT_SETUP =
  /token|signature|unauthori[sz]ed|channel|room|user_not_found|no_text|missing_text|no_service|incoming_webhook\.(?:invalid|general|disabled|user|permissions)\b/i;

/** Discord and Mattermost explain in `message`, Rocket.Chat in `error`. `id` is Mattermost's, and the rest Discord's. */
const complaint = z.object({
  message: z.string().catch(""),
  error: z.string().catch(""),
  id: z.string().catch(""),
  code: z.number().catch(0),
  errors: z.record(z.string(), z.unknown()).catch({}),
  retry_after: z.number().catch(0),
});

/** A "misconfigured" webhook takes no message until somebody acts, but then takes this one. */
type Outcome = "taken" | "busy" | "misconfigured" | "refused";

export function outcomeOf({ status, text }: HttpAnswer): Outcome {
  if (status >= 200 && status < 300) return "taken";
  if (status >= 500 || PASSING_STATUSES.includes(status)) return "busy";
  return MESSAGE_STATUSES.includes(status) && !isAboutSetup(text) ? "refused" : "misconfigured";
}

function isAboutSetup(text: string): boolean {
  const { id, code, errors } = complaintIn(text);
  if (DISCORD_SETUP_CODES.includes(code) || "thread_id" in errors || "webhook_id" in errors) return true;
  return ABOUT_SETUP.test(id || reasonIn(text).replace(/unexpected token/i, ""));
}

function reasonIn(text: string): string {
  const { message, error } = complaintIn(text);
  // Slack answers with one word, such as channel_is_archived. Other text is some server's error page.
  return message || error || (/^[a-z_]+$/.test(text.trim()) ? text.trim() : "");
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
export function describeAnswer(answer: HttpAnswer, options: WebhookOptions): string {
  const quote = clipped(flattened(withoutSecrets(reasonIn(answer.text), options)), 200);
  return `The webhook answered HTTP ${answer.status}${quote && ` (${quote})`}. ${adviceOn(answer)}`.trim();
}

function adviceOn(answer: HttpAnswer): string {
  const { status, text } = answer;
  if (outcomeOf(answer) !== "misconfigured") return "";
  if (status < 400) return "Redirects are not followed: set `url` to the final address.";
  if (status === 401) return "Check `url`, and `secret` if there is one.";
  if (status === 407) return "Check the login in `proxy`.";
  if (complaintIn(text).code === FORUM_NEEDS_THREAD) return FORUM_FIX;
  return "Check `url` and `format`, and that the webhook and its channel still exist and are open.";
}

function complaintIn(text: string): z.output<typeof complaint> {
  return parseJson(text, complaint) ?? complaint.parse({});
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
