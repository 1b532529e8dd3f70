import { expect, test } from "vitest";
import { DEFAULT_AUDIENCE } from "../../../src/model/audience.ts";
import { Secret } from "../../../src/runtime/secret.ts";
import { authzOf } from "../../support/memory-chat.ts";
import { channel, startOnStandIn } from "./start-chat.ts";

const ALICE = ":alice!alice@example.org";

test("changed channels are joined and left on the same connection", async () => {
  const bot = await startOnStandIn({ channels: [channel("#dev"), channel("#old")] });
  expect(bot.adopt({ channels: [channel("#DEV"), channel("#new", "key")] })).toBe(true);
  await bot.tell("#new", "hello");
  await expect.poll(() => bot.sent("PART")).toEqual(["PART #old"]);
  expect(bot.sent("JOIN")).toEqual(["JOIN #dev,#old", "JOIN #new key"]);
  expect([bot.chat.standingAddresses(), bot.server.connections()]).toEqual([["#dev", "#new"], 1]);
});

test("a channel that is taken out and put back at once ends up joined, and the other way round left", async () => {
  const bot = await startOnStandIn();
  bot.adopt({ channels: [channel("#brief")] });
  bot.adopt({ channels: [channel("#dev")] });
  await bot.tell("#dev", "back");
  expect([bot.server.heard("#dev"), bot.server.members("#brief")]).toEqual([["back"], []]);
});

test("what `join` and `leave` did stays done", async () => {
  const bot = await startOnStandIn({ channels: [channel("#dev"), channel("#left")] });
  await bot.channels.join("#invited");
  await bot.channels.leave("#left");
  const audience = { ...DEFAULT_AUDIENCE, tags: ["new"] };
  bot.adopt({ audience });
  expect(bot.chat.standingAddresses()).toEqual(["#dev", "#invited"]);
  expect(bot.chat.audienceAt("#invited")).toBe(audience);
});

test("a corrected key is tried at once, and waiting for a channel ends when it is taken out", async () => {
  const bot = await startOnStandIn();
  bot.server.answerWith(/^JOIN #locked wrong/, ":irc.test 475 crier #locked :Bad key");
  bot.adopt({ channels: [channel("#locked", "wrong")] });
  await bot.untilLogged(/Kept out/);
  const waiting = bot.chat.whenReady("#locked");
  bot.adopt({ channels: [] });
  await waiting;
  bot.adopt({ channels: [channel("#locked", "right")] });
  await bot.tell("#locked", "in");
  expect(bot.sent("JOIN").at(-1)).toBe("JOIN #locked right");
});

test("prefix, notices, authz and identify apply to the next line", async () => {
  const bot = await startOnStandIn();
  const authz = authzOf({ force: ["alice"] });
  bot.adopt({ prefix: "!", noticeOnChannel: true, authz });
  bot.feed(`${ALICE} PRIVMSG #dev :!status`);
  expect(await (await bot.command("status")).speaker.isAmong(["alice"])).toEqual({ isListed: true });
  await bot.tell("#dev", "news");
  expect([bot.sent("NOTICE"), bot.chat.authz]).toEqual([["NOTICE #dev :news"], authz]);
  expect(bot.logs(/^warn: Anybody who takes.*alice/)).toHaveLength(1);

  bot.adopt({ identify: "account" });
  bot.server.answerWith(/^WHOIS/, ":irc.test 318 crier alice :End");
  bot.feed(`${ALICE} PRIVMSG #dev :crier: force`);
  expect(await (await bot.command("force")).speaker.isAmong(["alice"])).toMatchObject({ isListed: false });
});

test("a new pace applies to lines that already wait", async () => {
  const bot = await startOnStandIn();
  bot.adopt({ burstLines: 1, lineDelayMs: 60_000 });
  const telling = bot.tell("#dev", "one", "two");
  await expect.poll(() => bot.server.heard("#dev")).toEqual(["one"]);
  bot.adopt({});
  await telling;
  expect(bot.server.heard("#dev")).toEqual(["one", "two"]);
});

test("the next connection goes by the adopted options", async () => {
  const bot = await startOnStandIn();
  bot.server.dropConnections();
  bot.adopt({ channels: [channel("#new")], noticeOnChannel: true });
  await expect.poll(() => bot.logs(/Connected to IRC/)).toHaveLength(2);
  await bot.tell("#new", "hello");
  expect([bot.sent("NOTICE"), bot.server.members("#dev")]).toEqual([["NOTICE #new :hello"], []]);
});

test("another login is refused, with nothing changed", async () => {
  const bot = await startOnStandIn({ serverPassword: new Secret("one") });
  const changes = [{ nick: "herald" }, { port: 1 }, { useSSL: true }, { serverPassword: new Secret("two") }];
  expect(changes.map((change) => bot.adopt({ ...change, channels: [] }))).toEqual(changes.map(() => false));
  expect(bot.chat.standingAddresses()).toEqual(["#dev"]);
  expect(bot.adopt({ serverPassword: new Secret("one") })).toBe(true);
});
