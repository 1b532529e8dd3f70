import { expect, test } from "vitest";
import { checkWebhook } from "../../../src/chats/webhook/check.ts";
import { discordPayload } from "../../../src/chats/webhook/discord-format.ts";
import { mention } from "../../../src/model/message.ts";
import { answering, HOOK_TOKEN } from "../../support/webhook-receiver.ts";
import { startWebhook, startWebhookScene, webhookOptions } from "./start-webhook.ts";

test("a break is an embed with no buttons", async () => {
  const { farm, payloads } = await startWebhookScene({ format: "discord" });
  await farm.finish("linux", "failure");
  const embed = expect.objectContaining({
    title: expect.stringContaining("linux #2 broke"),
    url: `${farm.url}#/builders/1/builds/2`,
    fields: expect.arrayContaining([{ name: "Branch", value: "`main`", inline: true }]),
  });
  expect(await payloads()).toEqual([{ content: "", embeds: [embed], allowed_mentions: { parse: [] } }]);
});

test("it waits for Discord to save the message, in the thread that the address names", async () => {
  const { receiver, chat, post } = await startWebhook();
  chat.adopt(webhookOptions(`${receiver.url}?thread_id=7&wait=false`, { format: "discord" }));
  await post();
  expect(receiver.calls).toMatchObject([{ path: `/hooks/${HOOK_TOKEN}?thread_id=7&wait=true` }]);
});

test("text stays text, and not even a mention alerts anybody", () => {
  const payload = discordPayload({ lines: [["@everyone *now* ", mention("Ada", "123456789012345678")]] });
  expect(payload).toHaveProperty("content", expect.stringContaining("@\u200beveryone \\*now\\*"));
  expect(payload).toHaveProperty("allowed_mentions", { parse: [] });
});

test.each([
  [200, "ok"],
  [503, "warning"],
  [404, "fault"],
  [401, "fault"],
])("the check reads the webhook, and takes HTTP %i as %s", async (status, state) => {
  const { receiver, options, runtime } = await startWebhook({ format: "discord" });
  receiver.respondWith(answering(status, { token: HOOK_TOKEN }));
  const checks = await checkWebhook(options, runtime);
  expect(checks).toMatchObject([{ state: "ok" }, { subject: "webhook", state }]);
  expect(JSON.stringify(checks)).not.toContain(HOOK_TOKEN);
  expect(receiver.calls).toMatchObject([{ method: "GET" }]);
});

test.each([
  [{ code: 220_001, message: "Webhooks posted to forum channels must have a thread_name or thread_id" }, "fault"],
  [{ code: 160_005, message: "Thread is locked" }, "fault"],
  [{ code: 50_006, message: "Cannot send an empty message" }, "ok"],
])("the check offers an empty message, and takes %j as %s", async (refusal, state) => {
  const { receiver, options, runtime } = await startWebhook({ format: "discord" });
  receiver.respondWith((response, call) =>
    (call.method === "GET" ? answering(200, { channel_id: "1" }) : answering(400, refusal))(response, call),
  );
  expect((await checkWebhook(options, runtime)).at(-1)).toMatchObject({ subject: "channel", state });
  const headers = { "user-agent": expect.stringMatching(/^DiscordBot \(https:\S+, [\d.]+\)$/) };
  expect(receiver.calls).toMatchObject([{ headers }, { headers, body: "{}" }]);
});
