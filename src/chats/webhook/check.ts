import { z } from "zod";
import type { Check } from "../../model/checkup.ts";
import type { HttpAnswer } from "../../net/http-client.ts";
import { parseJson } from "../../runtime/json.ts";
import { causeOf } from "../../runtime/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { describeAnswer, outcomeOf } from "./answers.ts";
import { exchange } from "./exchange.ts";
import type { WebhookOptions } from "./options.ts";

const EMPTY_MESSAGE = 50_006;
const discordHook = z.object({ channel_id: z.string() });
const discordError = z.object({ code: z.number() });

/** Asks for the webhook's address, and posts no message. */
export async function checkWebhook(options: WebhookOptions, runtime: Runtime): Promise<Check[]> {
  const url = new URL(options.url.reveal());
  // Discord describes a webhook to whoever has its address.
  const method = options.format === "discord" ? "GET" : "HEAD";
  let answer: HttpAnswer;
  try {
    answer = await exchange({ method, url }, options, runtime);
  } catch (error) {
    return [{ subject: "connection", state: "fault", finding: causeOf(error), fix: "Check `url`, `ca` and `proxy`." }];
  }
  const finding = `Connected ${url.protocol === "https:" ? "with" : "without"} TLS.`;
  const isDiscord =
    options.format === "discord" && outcomeOf(answer) === "taken" && parseJson(answer.text, discordHook);
  const more = isDiscord ? [await checkDiscordChannel(url, options, runtime)] : [];
  return [{ subject: "connection", state: "ok", finding }, ...checkAnswer(answer, options), ...more];
}

/** A webhook may not read its channel. An empty message is always refused, and the refusal may name a worse fault. */
async function checkDiscordChannel(url: URL, options: WebhookOptions, runtime: Runtime): Promise<Check> {
  const subject = "channel";
  url.searchParams.set("wait", "true");
  const answer = await exchange({ method: "POST", url, body: "{}" }, options, runtime).catch(() => undefined);
  if (answer && outcomeOf(answer) === "misconfigured" && parseJson(answer.text, discordError)?.code !== EMPTY_MESSAGE) {
    const fix = "A forum needs ?thread_id= in `url`, and the thread must exist and not be locked.";
    return { subject, state: "fault", finding: describeAnswer(answer, options), fix };
  }
  const doubt = url.searchParams.has("thread_id") ? "the thread is locked" : "it is a forum, which needs ?thread_id=";
  return { subject, state: "ok", finding: `Discord names no fault, but only a real message shows whether ${doubt}.` };
}

function checkAnswer(answer: HttpAnswer, options: WebhookOptions): Check[] {
  const subject = "webhook";
  const finding = describeAnswer(answer, options);
  if (answer.status >= 300 && answer.status < 400) {
    return [{ subject, state: "warning", finding, fix: "If posts are redirected too, none will arrive." }];
  }
  // Other receivers refuse all but a POST in many ways, 404 among them, which says nothing about the webhook.
  if (options.format !== "discord") return [];
  const outcome = outcomeOf(answer);
  if (outcome === "taken") return [{ subject, state: "ok", finding: "Discord knows the webhook." }];
  if (outcome === "busy") return [{ subject, state: "warning", finding, fix: "Try again later." }];
  return [{ subject, state: "fault", finding, fix: "Copy its URL again from the channel's integrations." }];
}
