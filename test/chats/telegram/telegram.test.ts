import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Blocked, Undeliverable } from "../../../src/chats/chat.ts";
import { render, renderPlain } from "../../../src/chats/telegram/render.ts";
import { hostilePost } from "../../support/any-post.ts";
import { parseHtml } from "../../support/telegram/markup.ts";
import { BOSS, MEMBER, STRANGER, TOKEN } from "../../support/telegram/stand-in.ts";
import { complaints, seen, startChatAlone, startChatScene } from "../chat-scene.ts";
import { chatContract } from "../contract.ts";
import { driveTelegram } from "./driver.ts";

chatContract(driveTelegram);

async function open() {
  const chat = await driveTelegram();
  onTestFinished(chat.close);
  return chat;
}

test("it takes Buildbot's options, removes Buildbot's webhook, and has a menu and Buildbot's own commands", async () => {
  const chat = await open();
  const { telegram, group } = chat;
  telegram.state.hasWebhook = true;
  const buildbots = {
    bot_token: TOKEN,
    chat_ids: [group],
    bot_username: "crier_bot",
    pollTimeout: 120,
    retryDelay: 30,
  };
  await startChatScene(chat, { token: null, chats: null, ...buildbots, notify_events: ["problem"], useWebhook: true });
  await expect
    .poll(() => telegram.state.menu.map(({ command }) => command))
    .toEqual(expect.arrayContaining(["status", "flaky_add", "getid"]));

  for (const text of ["/getid@Crier_Bot", "/start", "/commands botfather", "/unknown", "/notify_me", "/list"])
    telegram.say(MEMBER, group, text);
  await seen(chat, new RegExp(`Your id is ${MEMBER}. This chat's is ${group}.`));
  await seen(chat, /^status - /);
  expect((await seen(chat, /Choose one for list/)).buttons).toEqual(["builders", "workers", "changes"]);
  telegram.press(MEMBER, "builders");
  await seen(chat, /^Builders .*linux/);
  expect(telegram.messages.filter(({ text }) => text.includes("No command"))).toEqual([]);
});

test("a button works after a restart for whoever may press it, however long the builder's name is in bytes", async () => {
  const chat = await open();
  const { telegram } = chat;
  const builder = "сборка-под-линукс";
  const scene = await startChatScene(chat, { notifyEvents: ["finished"], authz: { rebuild: [BOSS] } });
  await scene.farm.reconfigure({ add: [builder] });
  await scene.farm.finish(builder, "failure");
  await seen(chat, /#1/);
  await scene.restart(() => telegram.press(BOSS, "Mute for an hour"));

  const refused = telegram.press(MEMBER, "Rebuild");
  await expect.poll(() => refused?.alert).toMatch(/not allowed/);
  const taken = telegram.press(BOSS, "Rebuild");
  expect((await scene.farm.nextBuild(builder)).number).toBe(2);
  await expect.poll(() => taken?.isAnswered).toBe(true);
  expect(telegram.messages.filter(({ text }) => /muted|not allowed/i.test(text))).toEqual([]);
});

test("news goes to its topic, and a command is answered in the topic where it was given", async () => {
  const chat = await open();
  const { telegram, group } = chat;
  telegram.groups.get(group)?.topics.add(7).add(9);
  const { farm } = await startChatScene(chat, { chats: [{ chat: group, topic: 7, notifyEvents: ["finished"] }] });
  await farm.finish("linux", "success");
  await seen(chat, /linux #1/);
  telegram.say(MEMBER, group, "/list workers", { is_topic_message: true, message_thread_id: 9 });
  await seen(chat, /^Workers/);
  expect(telegram.messages.map(({ topic }) => topic)).toEqual([7, 9]);
});

test.for(["a notice", "a refusal"])(
  "a group that becomes a supergroup is followed after %s, for good",
  async (sign) => {
    const chat = await open();
    const { telegram, group } = chat;
    const scene = await startChatScene(chat, { notifyEvents: ["finished"] });
    const supergroup = telegram.addGroup();
    Object.assign(telegram.groups.get(group) ?? {}, { movedTo: supergroup });
    if (sign === "a notice") telegram.say(BOSS, group, undefined, { migrate_to_chat_id: supergroup });
    else await scene.farm.finish("linux", "success");
    await expect.poll(() => scene.logged.join()).toContain("goes by another id");

    await scene.restart();
    telegram.say(MEMBER, supergroup, "/list workers");
    await expect
      .poll(() => telegram.messages.at(-1))
      .toMatchObject({ chat: supergroup, text: expect.stringMatching(/^Workers/) });
    expect(complaints(scene.logged)).toEqual([]);
  },
);

test("it waits out a rate limit, and tries nothing twice by itself", async () => {
  const chat = await open();
  const { telegram } = chat;
  const { deliver } = startChatAlone(chat);
  telegram.rateLimit.limit = { requests: 3, perMs: 1000 };
  await Promise.all(["1", "2", "3", "4"].map((text) => deliver({ lines: [[text]] })));
  telegram.state.mishap = "unanswered";
  await expect(deliver({ lines: [["5"]] })).rejects.toThrow("Telegram does not answer: the connection was cut.");
  telegram.state.mishap = 500;
  await expect(deliver({ lines: [["6"]] })).rejects.toThrow("Telegram does not answer: it sent HTTP 502 and no JSON.");
  expect(telegram.messages.map(({ text }) => text).join("")).toBe("12345");
  expect(telegram.rateLimit.tooEarly).toBe(0);
});

test("news for somebody who never pressed Start is dropped, and that for a missing topic of the config is kept", async () => {
  const chat = await open();
  const { deliver } = startChatAlone(chat, { chats: [{ chat: chat.group, topic: 7 }] });
  await expect(deliver({ lines: [["hi"]] }, "1", String(STRANGER))).rejects.toThrow(Undeliverable);
  await expect(deliver({ lines: [["hi"]] }, "2", `${chat.group}/7`)).rejects.toThrow(Blocked);
});

test("any post is valid HTML that alerts nobody and holds no command", () => {
  const property = fc.property(hostilePost, fc.constantFrom(render, renderPlain), (post, how) => {
    expect(parseHtml(how({ ...post, buttons: [], mentions: [] }).text)).toMatchObject({ alerted: [], commands: [] });
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
