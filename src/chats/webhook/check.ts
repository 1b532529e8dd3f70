import type { Check } from "../../model/checkup.ts";
import type { HttpAnswer } from "../../net/http-client.ts";
import { causeOf } from "../../runtime/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { describeAnswer, outcomeOf } from "./answers.ts";
import { exchange } from "./exchange.ts";
import type { WebhookOptions } from "./options.ts";

/** Asks for the webhook's address without posting to it. */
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
  return [{ subject: "connection", state: "ok", finding }, ...checkAnswer(answer, options)];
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
