import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Blocked, Undeliverable } from "../../../src/chats/chat.ts";
import { render } from "../../../src/chats/slack/render.ts";
import { hostilePost } from "../../support/any-post.ts";
import { readMessage } from "../../support/slack/blocks.ts";
import { BOSS, BOT, MEMBER } from "../../support/slack/stand-in.ts";
import { startWebhookReceiver } from "../../support/webhook-receiver.ts";
import { complaints, seen, startChatAlone, startChatScene } from "../chat-scene.ts";
import { chatContract } from "../contract.ts";
import { driveSlack } from "./driver.ts";

chatContract(driveSlack);

async function open() {
  const chat = await driveSlack();
  onTestFinished(chat.close);
  return chat;
}

test("a slash command is acknowledged in time, and its refusal is seen only by the asker", async () => {
  const chat = await open();
  const { slack, room } = chat;
  await startChatScene(chat);
  const envelopes = [slack.slash(MEMBER, room, "force linux"), slack.slash(MEMBER, room, "list builders")];
  const elsewhere = slack.slash(MEMBER, slack.addChannel(), "status");
  await seen(chat, /not allowed/);
  await seen(chat, /^Builders/, "boss");
  expect(await chat.shown("boss")).toHaveLength(1);
  expect(envelopes.map((one) => one?.ack)).toEqual([{}, {}]);
  expect(elsewhere?.ack?.text).toMatch(/no commands in this channel/);
});

test("a mention that comes twice is answered once, in its thread, as it was typed", async () => {
  const chat = await open();
  const { slack, room } = chat;
  await startChatScene(chat);
  const twice = { ts: slack.nextTs(), thread_ts: "1.000001" };
  for (const _try of [1, 2]) slack.say(MEMBER, room, `<@${BOT}> status <http://a.io|a.io>&amp;b`, twice);
  await chat.say("member", "list workers");
  await seen(chat, /^Workers/);
  await seen(chat, /"a\.io&b"/);
  expect((await chat.shown()).filter(({ under }) => under === "1.000001")).toHaveLength(1);
  expect(await chat.shown()).toHaveLength(2);
});

test("a button works after a restart, for the members of a user group", async () => {
  const chat = await open();
  const { slack } = chat;
  slack.userGroups.set("S0RELEASE", [BOSS]);
  const scene = await startChatScene(chat, { notifyEvents: ["finished"], authz: { rebuild: ["group:S0RELEASE"] } });
  await scene.farm.finish("linux", "failure");
  await seen(chat, /linux #1/);
  await scene.restart();
  slack.press(MEMBER, "Rebuild");
  await seen(chat, /not allowed/);
  slack.press(BOSS, "Rebuild");
  expect((await scene.farm.nextBuild("linux")).number).toBe(2);
});

test("a routine change of socket is silent, and a token revoked meanwhile is one line", async () => {
  const chat = await open();
  const { slack } = chat;
  const { clock, logged } = await startChatScene(chat);
  clock.skip(61);
  slack.refresh();
  await expect.poll(() => slack.state.sockets).toBe(2);
  slack.slash(MEMBER, chat.room, "list workers");
  await seen(chat, /^Workers/);
  slack.state.appToken = "xapp-another";
  clock.skip(61);
  slack.refresh();
  await expect
    .poll(() => complaints(logged))
    .toEqual([expect.stringMatching(/Slack refuses appToken \(invalid_auth\)\. Copy/)]);
});

test("it waits out a rate limit, and tries nothing twice by itself", async () => {
  const chat = await open();
  const { slack } = chat;
  const { deliver } = startChatAlone(chat);
  slack.rateLimit.limit = { requests: 3, perMs: 1000 };
  await Promise.all(["1", "2", "3", "4"].map((text) => deliver({ lines: [[text]] })));
  slack.state.mishap = "unanswered";
  await expect(deliver({ lines: [["5"]] })).rejects.toThrow("Slack does not answer: the connection was cut.");
  expect(slack.messages.map(({ text }) => text).join("")).toBe("12345");
  expect(slack.rateLimit.tooEarly).toBe(0);
});

test("a missing scope keeps the news and is named, also by doctor; an unknown person's news is dropped", async () => {
  const chat = await open();
  const { deliver, check } = startChatAlone(chat);
  await expect(deliver({ lines: [["hi"]] }, "1", "U00NOBODY")).rejects.toThrow(Undeliverable);
  chat.slack.scopes.delete("chat:write");
  const refusal = await deliver({ lines: [["hi"]] }).catch((error) => error);
  expect(refusal).toBeInstanceOf(Blocked);
  expect(refusal.message).toBe("botToken lacks the scope chat:write. Add it, and install the app again.");
  expect(await check()).toContainEqual(
    expect.objectContaining({ state: "fault", finding: "The app lacks chat:write." }),
  );
});

test("a webhook in Slack's format mentions the author by their Slack id", async () => {
  const chat = await open();
  const hook = await startWebhookReceiver();
  onTestFinished(hook.close);
  const people = { ada: { emails: ["ada@example.org"], slack: MEMBER } };
  const { farm } = await startChatScene(chat, {}, { people, webhooks: { ci: { url: hook.url, format: "slack" } } });
  await farm.finish("linux", "success", "failure");
  await expect
    .poll(() => hook.payloads().map(({ text }) => text))
    .toContainEqual(expect.stringContaining(`cc <@${MEMBER}>`));
});

test("any post is valid Block Kit that alerts nobody", () => {
  const property = fc.property(hostilePost, (post) => {
    const { text, blocks } = render({ ...post, buttons: [], mentions: [] });
    expect(readMessage({ text, blocks: JSON.stringify(blocks) }).alerted).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
