import type { Post } from "../../model/post.ts";
import { MINUTE_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { type ChatMemory, type ConfiguredChat, Undeliverable } from "../chat.ts";
import { Hold } from "../one-way/hold.ts";
import { idOf, Outlet } from "../one-way/outlet.ts";
import { describeAnswer, outcomeOf, pauseAskedMs } from "./answers.ts";
import { discordPayload } from "./discord-format.ts";
import { type Call, exchange } from "./exchange.ts";
import { jsonPayload } from "./json-format.ts";
import type { WebhookOptions } from "./options.ts";
import { signedHeaders } from "./signature.ts";
import { slackPayload } from "./slack-format.ts";

/** A webhook leads to one place. Its URL cannot be the address, which is stored and logged. */
const ADDRESS = "hook";
const LONGEST_BACK_OFF_MS = 5 * MINUTE_MS;

export function createWebhookChat(
  name: string,
  initial: WebhookOptions,
  _memory: ChatMemory,
  runtime: Runtime,
): ConfiguredChat<WebhookOptions> {
  const outlet = new Outlet(runtime);
  const hold = new Hold(outlet.runtime);
  let options = initial;

  async function send(post: Post, key: string, signal: AbortSignal): Promise<void> {
    const used = options;
    const answer = await exchange(callFor(post, idOf(key), used, runtime.clock.now()), used, signal);
    const outcome = outcomeOf(answer);
    const pauseMs = pauseAskedMs(answer, runtime.clock.now());
    if (outcome === "taken") hold.lift();
    if (pauseMs > 0) hold.keepFor(pauseMs);
    else if (outcome === "misconfigured") hold.backOff(LONGEST_BACK_OFF_MS);

    if (outcome === "refused") throw new Undeliverable(describeAnswer(answer, used));
    if (outcome !== "taken") throw new Error(describeAnswer(answer, used));
  }

  return {
    name,
    authz: new Map(),
    isRich: true,
    isOneWay: true,
    standingAddresses: () => [ADDRESS],
    audienceAt: (address) => (address === ADDRESS ? options.audience : undefined),
    start() {},
    trouble: () => outlet.trouble,
    whenReady: () => hold.whenOver(),
    deliver: (_address, post, key) => outlet.attempt((signal) => send(post, key, signal)),
    stop: () => outlet.stop(),

    adopt(changed) {
      const differs = (key: "url" | "secret" | "proxy"): boolean => changed[key]?.reveal() !== options[key]?.reveal();
      if (differs("url") || differs("secret") || differs("proxy")) hold.lift();
      options = changed;
      return true;
    },
  };
}

function callFor(post: Post, id: string, options: WebhookOptions, now: number): Call {
  const url = new URL(options.url.reveal());
  switch (options.format) {
    case "slack":
      return { method: "POST", url, body: JSON.stringify(slackPayload(post)) };
    case "discord":
      // Without this, Discord confirms a message before it is saved, and never tells if that fails.
      url.searchParams.set("wait", "true");
      return { method: "POST", url, body: JSON.stringify(discordPayload(post)) };
    case "json": {
      const body = JSON.stringify(jsonPayload(post, id, options.audience));
      return { method: "POST", url, body, headers: signedHeaders(id, body, now, options.secret) };
    }
  }
}
