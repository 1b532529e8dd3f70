import type { Check } from "../../model/checkup.ts";
import { causeOf } from "../../runtime/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { describeAnswer } from "./answers.ts";
import { type Answer, exchange } from "./exchange.ts";
import type { WebhookOptions } from "./options.ts";

/** Asks for the webhook's address without posting to it. */
export async function checkWebhook(options: WebhookOptions, { signal }: Runtime): Promise<Check[]> {
  const url = new URL(options.url.reveal());
  let answer: Answer;
  try {
    answer = await exchange({ method: "HEAD", url }, options, signal);
  } catch (error) {
    return [{ subject: "connection", state: "fault", finding: causeOf(error), fix: "Check `url`, `ca` and `proxy`." }];
  }
  const finding = `Connected ${url.protocol === "https:" ? "with" : "without"} TLS.`;
  return [{ subject: "connection", state: "ok", finding }, ...checkAnswer(answer, options)];
}

function checkAnswer(answer: Answer, options: WebhookOptions): Check[] {
  // Receivers refuse all but a POST in many ways, 404 among them, so few answers say anything about the webhook.
  const isRedirected = answer.status >= 300 && answer.status < 400;
  if (!isRedirected) return [];
  const fix = "If posts are redirected too, none will arrive.";
  return [{ subject: "address", state: "warning", finding: describeAnswer(answer, options), fix }];
}
