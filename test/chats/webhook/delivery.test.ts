import { expect, onTestFinished, test } from "vitest";
import { Blocked, Undeliverable } from "../../../src/chats/chat.ts";
import { checkWebhook } from "../../../src/chats/webhook/check.ts";
import { makeCertificates } from "../../real/support/certificates.ts";
import { until } from "../../support/scene.ts";
import { answering, HOOK_TOKEN, startWebhookReceiver } from "../../support/webhook-receiver.ts";
import { startWebhook, startWebhookScene, webhookOptions } from "./start-webhook.ts";

test("a busy webhook gets its news later, in order, and its address is neither logged nor stored", async () => {
  const { farm, receiver, logged, database, payloads } = await startWebhookScene({ format: "json" });
  receiver.respondWith(answering(503, { message: `No route for ${receiver.url}` }));
  await farm.finish("linux", "failure", "success");
  await until(() => logged.some((line) => line.includes("HTTP 503")));
  const stored = JSON.stringify(["destinations", "outbox"].map((table) => database.rows(`SELECT * FROM ${table}`)));
  receiver.respondWith();

  const [refused, ...rest] = await payloads();
  expect(rest.slice(-2)).toMatchObject([refused, { text: expect.stringMatching(/^linux #3 recovered/) }]);
  expect(logged.join() + stored).not.toMatch(new RegExp(`${HOOK_TOKEN}|:${receiver.port}`));
});

test("a refusal for good is logged once with its cause, and blocks nothing", async () => {
  const { farm, receiver, logged, payloads } = await startWebhookScene({ format: "slack" });
  receiver.respondWith(answering(400, "invalid_payload"));
  await farm.finish("linux", "failure", "success", "failure");
  expect(await payloads()).toHaveLength(3);
  const complaints = logged.filter((line) => /^(error|warn)/.test(line));
  expect(complaints).toEqual([expect.stringContaining("HTTP 400 (invalid_payload)")]);
});

test.each([
  ...[400, 413, 422].map((status) => [status, "", "dropped"] as const),
  ...[408, 429, 500, 502, 503].map((status) => [status, "", "tried again"] as const),
  ...[301, 307, 401, 402, 403, 404, 405, 407, 410, 415].map((status) => [status, "", "held"] as const),
  [400, { code: 50_035, message: "Invalid Form Body", errors: { embeds: {} } }, "dropped"],
  [400, { error: "Unexpected token < in JSON" }, "dropped"],
  [400, "invalid_token", "held"],
  [400, { code: 220_001, message: "Webhooks posted to forum channels must have a thread_name or thread_id" }, "held"],
  [400, { code: 160_005, message: "Thread is locked" }, "held"],
  [400, { code: 50_035, message: "Invalid Form Body", errors: { thread_id: {} } }, "held"],
  [400, { id: "web.incoming_webhook.invalid.app_error", message: "Invalid webhook." }, "held"],
  [400, { success: false, error: "invalid-channel" }, "held"],
])("after HTTP %i with %j a message is %s", async (status, body, fate) => {
  const { receiver, chat, post } = await startWebhook();
  receiver.respondWith(answering(status, body, { location: "/elsewhere" }));
  const failure = await post();
  expect(failure instanceof Undeliverable).toBe(fate === "dropped");
  expect(failure instanceof Blocked).toBe(fate === "held");
  expect(chat.trouble()).toContain(`HTTP ${status}`);
  expect(receiver.calls).toHaveLength(1);

  receiver.respondWith(answering(204));
  expect(await post()).toBeUndefined();
  expect(chat.trouble()).toBeUndefined();
});

test.each([
  [429, { "retry-after": "7" }, "", 7000],
  [503, { "retry-after": "Tue, 01 Jan 2019 00:01:30 GMT", date: "Tue, 01 Jan 2019 00:00:00 GMT" }, "", 90_000],
  [429, {}, { retry_after: 1.5 }, 1500],
  [200, { "x-ratelimit-remaining": "0", "x-ratelimit-reset-after": "2.25" }, "", 2250],
  [200, { "x-ratelimit-remaining": "1", "x-ratelimit-reset-after": "2.25" }, "", 0],
  [429, { "retry-after": "99999999999" }, "", 3_600_000],
  [429, { "retry-after": "-5" }, "null", 0],
  [429, { "retry-after": "soon" }, { retry_after: "soon" }, 0],
])("HTTP %i with %j and %j holds the next message for %i ms", async (status, headers, body, heldMs) => {
  const { receiver, post, heldForMs } = await startWebhook();
  receiver.respondWith(answering(status, body, headers));
  await post();
  expect(await heldForMs()).toBe(heldMs);
});

test("a hold outlasts a change of filters, but not a new address or the end of the bot", async () => {
  const { receiver, chat, post, heldForMs } = await startWebhook();
  receiver.respondWith(answering(429, "", { "retry-after": "60" }));
  const changes = [
    () => chat.adopt(webhookOptions(receiver.url, { tags: ["stable"] })),
    () => chat.adopt(webhookOptions(`${receiver.url}2`)),
    () => chat.stop(),
  ];
  const holds = [];
  for (const change of changes) {
    await post();
    const held = heldForMs();
    change();
    holds.push(await held);
  }
  expect(holds).toEqual([60_000, 0, 0]);
});

test.each([
  [`Cannot POST /hooks/${HOOK_TOKEN}`, "HTTP 400."],
  [{ message: `Invalid\nwebhook ${HOOK_TOKEN}`, request_id: "1" }, "HTTP 400 (Invalid webhook …)."],
  [{ success: false, error: "too-long" }, "HTTP 400 (too-long)."],
])("the answer %j is quoted as %j", async (body, quote) => {
  const { receiver, post } = await startWebhook();
  receiver.respondWith(answering(400, body));
  expect((await post())?.message).toBe(`The webhook answered ${quote}`);
});

test("silence is given up, and is a reason to try again", async () => {
  const { receiver, post } = await startWebhook({ timeout: "50ms" });
  receiver.respondWith(() => {});
  const failure = await post();
  expect(failure).not.toBeInstanceOf(Undeliverable);
  expect(failure?.message).toBe("No answer from the webhook: it took too long.");
});

test("a confirmation counts though its body never ends, or is cut", async () => {
  const { receiver, post } = await startWebhook();
  receiver.respondWith((response) => response.writeHead(200).write("x".repeat(100_000)));
  expect(await post()).toBeUndefined();
  receiver.respondWith((response) => response.writeHead(200).write("o", () => response.socket?.end()));
  expect(await post()).toBeUndefined();
});

test("stopping gives a message two seconds to be confirmed", async () => {
  const { receiver, chat, clock, post } = await startWebhook();
  receiver.respondWith(() => {});
  const failure = post();
  await until(() => receiver.calls.length === 1);
  expect(await clock.waitedFor(chat.stop())).toBe(2000);
  expect((await failure)?.message).toContain("the bot is stopping");
});

test("news waits until the certificate is trusted, which the check tells without posting", async () => {
  const { ca, server } = await makeCertificates();
  const { receiver, chat, options, runtime, post } = await startWebhook({}, server);
  expect(await post()).not.toBeInstanceOf(Undeliverable);
  const finding = expect.stringContaining("its certificate is not trusted");
  expect(await checkWebhook(options, runtime)).toMatchObject([{ state: "fault", finding }]);

  const trusting = webhookOptions(receiver.url, { ca });
  expect(await checkWebhook(trusting, runtime)).toMatchObject([{ state: "ok", finding: "Connected with TLS." }]);
  chat.adopt(trusting);
  expect(await post()).toBeUndefined();
  expect(receiver.calls.map(({ method }) => method)).toEqual(["HEAD", "POST"]);
});

test("the check warns of a redirect, and makes nothing of a 404", async () => {
  const { receiver, options, runtime } = await startWebhook();
  receiver.respondWith(answering(301));
  expect(await checkWebhook(options, runtime)).toMatchObject([{ state: "ok" }, { state: "warning" }]);
  receiver.respondWith(answering(404));
  expect(await checkWebhook(options, runtime)).toMatchObject([{ state: "ok" }]);
});

test("with a proxy, nothing goes to the webhook directly", async () => {
  const proxy = await startWebhookReceiver();
  onTestFinished(proxy.close);
  const { receiver, post } = await startWebhook({ proxy: `http://me:sesame@127.0.0.1:${proxy.port}` });
  expect((await post())?.message).toBe("No answer from the webhook through the forward proxy: the connection was cut.");
  expect(receiver.calls).toEqual([]);
});
