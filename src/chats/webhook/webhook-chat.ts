import type { Post } from "../../model/post.ts";
import type { HttpCall } from "../../net/http-client.ts";
import { stoppable } from "../../runtime/runtime.ts";
import { Blocked, type ConfiguredChat, Undeliverable } from "../chat.ts";
import type { ChatSetup } from "../chat-kind.ts";
import { idFor } from "../notes.ts";
import { InFlight, Pause, Readiness } from "../readiness.ts";
import { describeAnswer, outcomeOf, pauseAskedMs } from "./answers.ts";
import { discordPayload } from "./discord-format.ts";
import { exchange } from "./exchange.ts";
import { jsonPayload } from "./json-format.ts";
import type { WebhookOptions } from "./options.ts";
import { signedHeaders } from "./signature.ts";
import { SLACK_DIRECTORY, slackPayload } from "./slack-format.ts";

/** A webhook leads to one place. Its URL cannot be the address, which is stored and logged. */
const ADDRESS = "hook";

export function createWebhookChat(initial: WebhookOptions, setup: ChatSetup): ConfiguredChat<WebhookOptions> {
  const { runtime, abort } = stoppable(setup.runtime);
  const inFlight = new InFlight(runtime);
  const readiness = new Readiness((): boolean => pause.isOn, runtime.signal);
  const pause = new Pause(runtime, readiness.recheck);
  let options = initial;

  async function send(post: Post, key: string): Promise<void> {
    const used = options;
    const call = callFor(post, idFor(key), used, runtime.clock.now());
    const answer = await exchange(call, used, { ...runtime, signal: inFlight.signal });
    const outcome = outcomeOf(answer);
    const pauseMs = pauseAskedMs(answer, runtime.clock.now());
    if (outcome === "taken") pause.lift();
    if (pauseMs > 0) pause.keepFor(pauseMs);

    if (outcome === "misconfigured") throw new Blocked(describeAnswer(answer, used));
    if (outcome === "refused") throw new Undeliverable(describeAnswer(answer, used));
    if (outcome !== "taken") throw new Error(describeAnswer(answer, used));
  }

  return {
    name: setup.name,
    authz: new Map(),
    isRich: true,
    isOneWay: true,
    get directory() {
      return options.format === "slack" ? SLACK_DIRECTORY : undefined;
    },
    standingAddresses: () => [ADDRESS],
    audienceAt: (address) => (address === ADDRESS ? options.audience : undefined),
    start() {},
    trouble: () => inFlight.lastFailure,
    whenReady: readiness.whenReady,
    deliver: (_address, post, key) => inFlight.track(() => send(post, key)),
    stop() {
      abort();
      return inFlight.finish();
    },

    adopt(changed) {
      const differs = (key: "url" | "secret" | "proxy"): boolean => changed[key]?.reveal() !== options[key]?.reveal();
      if (differs("url") || differs("secret") || differs("proxy")) pause.lift();
      options = changed;
      return true;
    },
  };
}

function callFor(post: Post, id: string, options: WebhookOptions, now: number): HttpCall {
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
