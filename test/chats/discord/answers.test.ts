import { expect, test } from "vitest";
import { reading } from "../../support/discord/stand-in.ts";
import { ALICE, DEV } from "../../support/discord/world.ts";
import { until } from "../../support/scene.ts";
import { only } from "./scene.ts";
import { saying, startChat } from "./start-chat.ts";

const live = { key: "main request 1", isLast: false };
const last = { ...live, isLast: true };

async function startSlowCommand() {
  const started = await startChat();
  const interaction = started.discord.slash("status");
  const incoming = await started.nextHeard();
  started.clock.skip(1.5);
  await until(() => interaction.wasDeferred);
  return { ...started, incoming };
}

test("a slow refusal is never seen by anybody but the asker", async () => {
  const { discord, incoming } = await startSlowCommand();
  incoming.reply({ ...saying("No."), isAside: true });
  await expect.poll(() => discord.messagesIn()).toMatchObject([{ content: "No.", onlyFor: ALICE.id }]);
});

test("a slow answer ends as one message that all can see, and news edits that", async () => {
  const { chat, discord, incoming } = await startSlowCommand();
  incoming.reply(saying("Forced.", { live }));
  await chat.deliver(DEV, saying("Passed.", { live: last }), "1");
  expect(discord.messagesIn()).toMatchObject([{ content: "Passed.", onlyFor: undefined, edits: 1 }]);
});

test("an answer that outlives its token is posted by the bot", async () => {
  const { discord, incoming, clock } = await startSlowCommand();
  clock.skip(16 * 60);
  incoming.reply(saying("Stopped."));
  await expect.poll(() => discord.messagesIn().at(-1)).toMatchObject({ content: "Stopped.", onlyFor: undefined });
});

test("an answer that comes after the result neither replaces it nor stands beside it", async () => {
  const { chat, discord, nextHeard } = await startChat();
  discord.slash("force", { builder: "linux" });
  const incoming = await nextHeard();
  void chat.deliver(DEV, saying("Passed.", { live: last }), "1");
  incoming.reply(saying("Forced.", { live }));
  await expect
    .poll(() => discord.messagesIn())
    .toMatchObject([
      { content: "Passed.", onlyFor: undefined },
      { content: "Forced.", onlyFor: ALICE.id },
    ]);
});

test("a key that comes again after its last post begins a new message", async () => {
  const { chat, discord } = await startChat();
  await chat.deliver(DEV, saying("Passed.", { live: last }), "1");
  await chat.deliver(DEV, saying("Passed.", { live: last }), "1");
  await chat.deliver(DEV, saying("Failed.", { live: last }), "2");
  expect(discord.messagesIn().map(reading)).toEqual(["Passed.", "Failed."]);
});

test("a name of two words, and a key in camel case, go to Discord and come back", async () => {
  const parameters = { forBuilders: { kind: "clause", keyword: "for" }, test: { kind: "text" } } as const;
  const { discord, nextHeard } = await startChat({
    commands: [{ name: "flaky add", summary: "Long. ".repeat(30), parameters }],
  });
  expect(only(discord.world.commands).options?.map(({ name }) => name)).toEqual(["test", "for-builders"]);
  discord.slash("flaky-add", { test: "a b", "for-builders": "arm*" });
  const invocation = { name: "flaky add", fields: { test: "a b", forBuilders: "arm*" } };
  expect(await nextHeard()).toMatchObject({ invocation });
});
