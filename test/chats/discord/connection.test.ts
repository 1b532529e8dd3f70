import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { PermissionFlagsBits } from "discord.js";
import { expect, onTestFinished, test } from "vitest";
import { Blocked, Undeliverable } from "../../../src/chats/chat.ts";
import { discord as discordKind } from "../../../src/chats/discord/index.ts";
import { discordBot } from "../../../src/chats/discord/settings.ts";
import { link, mention } from "../../../src/model/message.ts";
import { reading } from "../../support/discord/stand-in.ts";
import { BOB, DEV, ELSEWHERE, RANDOM, TOKEN } from "../../support/discord/world.ts";
import { testRuntime } from "../../support/runtime.ts";
import { until } from "../../support/scene.ts";
import { complaints, startRoomyDiscord } from "./scene.ts";
import { context, launchChat, optionsFor, saying, startChat } from "./start-chat.ts";

const { EmbedLinks, SendMessagesInThreads, ViewChannel } = PermissionFlagsBits;
const attemptsIn = (logged: string[]) => logged.filter((line) => line.includes("retryInMs")).length;

test("Discord being down at start is logged once, and tried until it is up", async () => {
  const { chat, discord, logged, skipUntil } = await launchChat({ before: ({ link }) => link.refuse() });
  await skipUntil(5, () => attemptsIn(logged) >= 12);
  expect(chat.trouble()).toBe("It is not connected to Discord.");
  discord.link.mend();
  await skipUntil(0.2, () => chat.trouble() === undefined);
  expect(complaints(logged)).toEqual([expect.stringContaining("Cannot connect to Discord")]);
});

test.each(["at start", "by the gateway", "by the API"])("a token refused %s is one log line", async (when) => {
  const { chat, discord, logged } = await (when === "at start"
    ? launchChat({ before: ({ world }) => Object.assign(world, { token: "another" }) })
    : startChat());
  discord.world.token = "another";
  if (when === "by the gateway") discord.gateway.close(4004);
  if (when === "by the API") await chat.deliver(DEV, saying("Hello."), "1").catch(() => {});
  await expect.poll(() => complaints(logged)).toEqual([expect.stringMatching(/Reset Token.*"retryInMs":900000/)]);
  expect(chat.trouble()).toContain("refuses the token");
  expect(logged.join()).not.toContain(TOKEN);
});

test("a dropped gateway is resumed, and what was said meanwhile is heard", async () => {
  const { chat, discord, nextHeard } = await startChat();
  discord.link.cut();
  await until(chat.trouble);
  discord.say("@crier version");
  expect(await nextHeard()).toMatchObject({ text: "version" });
  await expect.poll(chat.trouble).toBeUndefined();
  expect(discord.gateway).toMatchObject({ logins: 1, resumes: 1 });
});

test("an event that cannot be read is passed over", async () => {
  const { discord, nextHeard, logged } = await startChat();
  discord.gateway.dispatch("GUILD_ROLE_CREATE", null);
  discord.say("@crier version");
  expect(await nextHeard()).toMatchObject({ text: "version" });
  expect(complaints(logged)).toEqual([expect.stringContaining("Passed over an event")]);
});

test("a gateway that goes silent is trouble within 20 seconds, and is replaced", async () => {
  const { chat, discord, clock, skipUntil } = await startChat();
  discord.link.stall();
  discord.link.mend();
  for (const _ of [1, 2]) {
    clock.skip(9);
    await new Promise(setImmediate);
  }
  expect(chat.trouble()).toBe("It is not connected to Discord.");
  await skipUntil(0.05, () => chat.trouble() === undefined);
  expect(discord.gateway.logins).toBe(2);
});

test("a gateway that ends every session does not use up the day's logins", async () => {
  const { chat, discord, logged, clock } = await startChat();
  for (let login = 1; login <= 10; login++) {
    await until(() => chat.trouble() === undefined);
    discord.gateway.close(4014);
    await until(() => attemptsIn(logged) === login);
    clock.skip(1);
  }
  expect(Number(/"retryInMs":(\d+)/.exec(logged.at(-1) ?? "")?.[1])).toBeGreaterThan(15 * 60_000);
});

test("a deleted channel is one log line, and is never written to", async () => {
  const { chat, discord, logged, skipUntil } = await launchChat({
    keys: { channels: [DEV, RANDOM] },
    before: ({ world }) => world.channels.delete(DEV),
  });
  let isReady = false;
  const waiting = chat.whenReady(DEV).then(() => (isReady = true));
  await chat.whenReady(RANDOM);
  await skipUntil(0.1, () => discord.requests.filter((request) => request.endsWith(" 404")).length > 1);
  expect(isReady).toBe(false);
  expect(complaints(logged)).toEqual([expect.stringMatching(/was deleted.*remove it from channels/)]);
  await chat.stop();
  await waiting;
});

test("closed DMs are undeliverable, and are not asked about again at once", async () => {
  const { chat, discord } = await startChat();
  const address = chat.directory?.addressOf(BOB.id) ?? "";
  await chat.deliver(address, saying("One."), "1");
  discord.world.closedDms.add(BOB.id);
  for (const key of ["2", "3"]) {
    const refusal = await chat.deliver(address, saying("More."), key).catch((error) => error);
    expect(refusal).toBeInstanceOf(Undeliverable);
    expect(refusal.message).toContain("Privacy Settings");
  }
  expect(discord.dmsTo(BOB).map(reading)).toEqual(["One."]);
  expect(discord.requests.filter((request) => request.endsWith(" 403"))).toHaveLength(1);
  expect(chat.directory?.addressOf("bob")).toBeUndefined();
});

test.each([
  ["refuses", "http://buildbot:8010/", 0n],
  ["drops", "https://ci.example.org/", EmbedLinks],
])("when Discord %s an embed, the news goes as text", async (_, url, denied) => {
  const { chat, discord } = await startChat();
  discord.deny(DEV, denied);
  const card = { result: undefined, title: ["broke"], url, body: [], facts: [] };
  await chat.deliver(DEV, { lines: [["broke for ", mention("bob", BOB.id), " ", link(url)]], card }, "1");
  expect(discord.messagesIn()).toMatchObject([{ content: `broke for <@${BOB.id}> <${url}>`, pinged: [BOB.id] }]);
});

test("without Embed Links from the start, the news goes as text after one warning", async () => {
  const { chat, discord, logged } = await startChat({ before: (discord) => discord.deny(DEV, EmbedLinks) });
  const card = { result: undefined, title: ["broke"], url: undefined, body: [], facts: [] };
  await chat.deliver(DEV, saying("It broke.", { card }), "1");
  expect(discord.messagesIn()).toMatchObject([{ content: "It broke.", edits: 0 }]);
  expect(complaints(logged)).toEqual([expect.stringMatching(/^warn: .*lacks Embed Links.*as text/)]);
  expect((await discordKind.check(optionsFor(discord), testRuntime().runtime)).at(-1)?.state).toBe("warning");
});

test("a thread that is locked holds its news until it is unlocked, and the checkup says so", async () => {
  const thread = { id: "920000000000000007", type: 11, parentId: RANDOM };
  const keys = { channels: [DEV, thread.id] };
  const { chat, discord, skipUntil } = await startChat({ keys, before: ({ world }) => world.addChannel(thread) });
  await chat.whenReady(thread.id);
  discord.world.channel(thread.id).isLocked = true;
  expect(await chat.deliver(thread.id, saying("News."), "1").catch((error) => error)).toBeInstanceOf(Blocked);
  expect(chat.obstacleAt?.(thread.id)).toContain("locked thread");
  expect((await discordKind.check(optionsFor(discord, keys), testRuntime().runtime)).at(-1)?.state).toBe("fault");

  discord.world.channel(thread.id).isLocked = false;
  discord.deny(RANDOM, 0n);
  await skipUntil(0.5, () => chat.obstacleAt?.(thread.id) === undefined);
  await chat.deliver(thread.id, saying("News."), "1");
});

test("all options but the token and the API are adopted without a new login", async () => {
  const { chat, discord, nextHeard } = await startChat();
  expect(chat.adopt(optionsFor(discord, { token: "another", channels: [] }))).toBe(false);
  expect(chat.adopt(optionsFor(discord, { api: `${discord.settings.api}/other`, channels: [] }))).toBe(false);
  expect(chat.standingAddresses()).toEqual([DEV]);

  expect(chat.adopt(optionsFor(discord, { channels: [ELSEWHERE], authz: { force: "true" } }))).toBe(true);
  await chat.whenReady(ELSEWHERE);
  expect([chat.audienceAt(DEV), chat.authz.has("force")]).toEqual([undefined, true]);
  discord.say("@crier here");
  discord.say("@crier there", { in: ELSEWHERE });
  expect(await nextHeard()).toMatchObject({ text: "there" });
  expect(discord.gateway.connections).toBe(1);
});

test("a checkup names each fault and its fix, and only reads", async () => {
  const { discord } = await startRoomyDiscord();
  const { runtime } = testRuntime();
  const thread = discord.world.addChannel({ type: 11, parentId: RANDOM });
  const forum = discord.world.addChannel({ type: 15 });
  const nothing = "999999999999999999";
  discord.deny(RANDOM, EmbedLinks | SendMessagesInThreads);
  discord.deny(ELSEWHERE, ViewChannel);
  const options = optionsFor(discord, { guilds: [nothing], channels: [DEV, thread.id, ELSEWHERE, forum.id, nothing] });
  const findings = async () => (await discordKind.check(options, runtime)).map((one) => `${one.state}: ${one.finding}`);

  expect(await findings()).toEqual([
    "ok: It is the token of crier.",
    "ok: The bot is in Team, Others.",
    "fault: The bot is not in this server.",
    "ok: The bot can announce in #dev.",
    `fault: The bot lacks Send Messages in Threads in #other (${thread.id}).`,
    `fault: The bot cannot see channel ${ELSEWHERE}.`,
    `fault: Channel ${forum.id} is not a text channel of a server.`,
    `fault: Channel ${nothing} does not exist, or was deleted.`,
  ]);
  expect(discord.requests.filter((request) => !request.startsWith("GET"))).toEqual([]);
  expect(discord.gateway.connections).toBe(0);

  discord.world.token = "another";
  expect(await findings()).toEqual(["fault: Discord refuses the token."]);
  discord.link.refuse();
  expect(await findings()).toEqual([expect.stringMatching(/^fault: Discord does not answer/)]);
});

test.each([
  ["a web page", "<html>", /does not answer as Discord does/],
  ["too much", "x".repeat(5 * 2 ** 20), /sent over 4 MB/],
])("an API that answers with %s is a fault of the connection", async (_, body, finding) => {
  const server = createServer((_request, response) => response.end(body));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const api = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const options = discordBot(context).parse({ token: TOKEN, api, channels: [] });
  const checks = await discordKind.check(options, testRuntime().runtime);
  expect(checks).toMatchObject([{ subject: "connection", finding: expect.stringMatching(finding) }]);
});
