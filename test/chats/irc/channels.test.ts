import { expect, test } from "vitest";
import { ChatRefusal } from "../../../src/chats/chat.ts";
import { DEFAULT_AUDIENCE } from "../../../src/model/audience.ts";
import { freePort } from "../../support/free-port.ts";
import { channel, startChat, startOnStandIn } from "./start-chat.ts";

const names = (count: number) => Array.from({ length: count }, (_, index) => `#c${index}`);

test("a joined channel, with its key, outlives a restart until it is left", async () => {
  const first = await startOnStandIn();
  expect(await first.channels.join("#Ops", "sesame")).toBe("#ops");
  await first.stop();

  const second = startChat({ port: first.server.port }, first.memory);
  expect(second.chat.standingAddresses()).toEqual(["#dev", "#ops"]);
  await second.tell("#ops", "back");
  expect(first.sent("JOIN").filter((line) => line === "JOIN #Ops sesame")).toHaveLength(2);
  expect(await second.channels.leave("#OPS")).toEqual({ address: "#ops", isConfigured: false });
  await expect.poll(() => first.server.members("#ops")).toEqual([]);
  await second.stop();

  expect(startChat({ port: first.server.port }, first.memory).chat.standingAddresses()).toEqual(["#dev"]);
});

test("a configured channel keeps its own audience, also when left and joined again", async () => {
  const own = { ...DEFAULT_AUDIENCE, tags: ["own"] };
  const { chat, channels, tell, server } = await startOnStandIn({ channels: [{ channel: "#dev", audience: own }] });
  await channels.join("#ops");
  expect(["#dev", "#ops", "ann"].map(chat.audienceAt)).toEqual([own, DEFAULT_AUDIENCE, DEFAULT_AUDIENCE]);
  expect(await channels.leave("#dev")).toEqual({ address: "#dev", isConfigured: true });
  expect(chat.audienceAt("#dev")).toBeUndefined();
  await channels.join("#dev");
  expect(chat.audienceAt("#dev")).toBe(own);
  await tell("#dev", "back");
  expect(server.heard("#dev")).toEqual(["back"]);
});

test("the answer to a leave reaches the channel before the bot goes", async () => {
  const { channels, feed, command, server } = await startOnStandIn();
  feed(":ann!a@h PRIVMSG #dev :crier: leave");
  const incoming = await command("leave");
  await channels.leave("#dev");
  incoming.reply({ lines: [["Bye"]] });
  await expect.poll(() => server.members("#dev")).toEqual([]);
  expect(server.heard("#dev")).toEqual(["Bye"]);
});

test.each([["0"], ["dev"], ["#a,0"], ["#a b"], ["#a\r\nQUIT"], ["#a", "k\r\nQUIT"], ["#a", "k,l"], ["#a", ":k"]])(
  "joining %j is refused before it reaches the server",
  async (name, key?: string) => {
    const { channels, sent } = await startOnStandIn();
    await expect(channels.join(name, key)).rejects.toThrow(ChatRefusal);
    expect(sent("JOIN")).toEqual(["JOIN #dev"]);
  },
);

test("at most 100 channels can be joined, even all at once", async () => {
  const { channels, chat } = await startOnStandIn();
  const outcomes = await Promise.allSettled(names(101).map((name) => channels.join(name)));
  expect(outcomes.at(-1)).toMatchObject({ reason: { message: expect.stringMatching(/100 channels/) } });
  expect(chat.standingAddresses()).toHaveLength(101);
});

test("offline, a join is refused but a leave works and ends the wait", async () => {
  const { channels, chat } = startChat({ port: await freePort() });
  await expect(channels.join("#ops")).rejects.toThrow(/not connected/);
  await expect(channels.leave("#ops")).rejects.toThrow("I am not in #ops.");
  await Promise.all([chat.whenReady("#dev"), channels.leave("#dev")]);
});

test("channels share a JOIN as far as the server allows, and those with keys go alone", async () => {
  const channels = [channel("#dev", "key"), ...names(4).map((name) => channel(name))];
  const { chat, sent } = await startOnStandIn({ channels }, { supports: ["TARGMAX=NAMES:1,JOIN:3"] });
  await chat.whenReady("#c3");
  expect(sent("JOIN")).toEqual(["JOIN #dev key", "JOIN #c0,#c1,#c2", "JOIN #c3"]);
});

test("a refusal is logged once and retried ever more slowly, or at once on an invitation", async () => {
  const { server, feed, sent, skip, logs, chat, tell } = await startOnStandIn();
  const settle = () => tell("crier", "round trip");
  server.answerWith(/^JOIN/, "477 crier #dev :Log in first");
  feed(":crier!b@h PART #dev :Removed");
  await expect.poll(() => logs(/Kept out/)).toHaveLength(1);
  for (let retries = 1; retries <= 6; retries++) {
    skip(2 ** retries * 1000);
    await expect.poll(() => sent("JOIN")).toHaveLength(1 + retries);
    await settle();
  }
  skip(64_000);
  await settle();
  expect(sent("JOIN")).toHaveLength(7);
  expect(logs(/Log in first/)).toHaveLength(1);

  server.answerWith(/^JOIN/, ":crier!b@h JOIN #dev");
  feed(":op!o@h INVITE crier #elsewhere", ":op!o@h INVITE crier #dev");
  await chat.whenReady("#dev");
  expect(sent("JOIN").slice(7)).toEqual(["JOIN #dev"]);
});

test("a join that the server ignores is refused in the end, and not remembered", async () => {
  const { server, channels, sent, skip, chat } = await startOnStandIn();
  server.intercept(({ command }) => command === "JOIN");
  const joining = channels.join("#ops");
  await expect.poll(() => sent("JOIN")).toContain("JOIN #ops");
  skip(30_000);
  await expect(joining).rejects.toThrow("Cannot join #ops: the server did not answer");
  expect(chat.standingAddresses()).toEqual(["#dev"]);
});

test("a damaged memory is reported without being quoted", async () => {
  const { chat, logged } = startChat({ port: await freePort() }, new Map([["joined", '[{"key":sesame']]));
  expect(chat.standingAddresses()).toEqual(["#dev"]);
  expect(logged.join()).toMatch(/unreadable/);
  expect(logged.join()).not.toMatch(/sesame/);
});
