import { onTestFinished } from "vitest";
import { webhookEntry } from "../../../src/chats/webhook/settings.ts";
import { createWebhookChat } from "../../../src/chats/webhook/webhook-chat.ts";
import type { Post } from "../../../src/model/post.ts";
import { testRuntime } from "../../support/runtime.ts";
import { type SceneOptions, startScene } from "../../support/scene.ts";
import { StoppedClock } from "../../support/stopped-clock.ts";
import { startWebhookReceiver } from "../../support/webhook-receiver.ts";

export function webhookOptions(url: string, keys: object = {}) {
  return webhookEntry({ env: {}, directory: ".", commandNames: [], serverNames: [] }).parse({
    url,
    format: "slack",
    ...keys,
  });
}

/** The chat alone. */
export async function startWebhook(keys: object = {}, tls?: { cert: string; key: string }) {
  const receiver = await startWebhookReceiver(tls);
  onTestFinished(receiver.close);
  const clock = new StoppedClock();
  const { runtime } = testRuntime(clock);
  const options = webhookOptions(receiver.url, keys);
  const chat = createWebhookChat(options, { name: "webhook/test", memory: new Map(), runtime, dangerousCommands: [] });
  const [address = ""] = chat.standingAddresses();
  return {
    receiver,
    clock,
    runtime,
    options,
    chat,
    /** Resolves to the error, if there is one. */
    post: (post: Post = { lines: [["hello"]] }) => chat.deliver(address, post, "1").catch((error: Error) => error),
    heldForMs: () => clock.waitedFor(chat.whenReady(address)),
  };
}

/** The whole bot. */
export async function startWebhookScene(keys: object, scene: SceneOptions = {}) {
  const receiver = await startWebhookReceiver();
  onTestFinished(receiver.close);
  const config = { ...scene.config, webhooks: { team: { url: receiver.url, ...keys } } };
  const started = await startScene({ history: (farm) => farm.seedHistory({ buildsPerBuilder: 1 }), ...scene, config });

  /** All that was posted, once the bot has dealt with all that has happened. */
  async function payloads() {
    await started.lines();
    return receiver.payloads();
  }

  return { ...started, receiver, payloads };
}
