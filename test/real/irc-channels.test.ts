import { describe, expect, test } from "vitest";
import { line, link, painted } from "../../src/model/message.ts";
import { channel, DEFAULT_PACE, forThisTest, saying, startChat, userIn } from "../chats/irc/start-chat.ts";
import { startCuttableLink } from "../support/cuttable-link.ts";
import { startInspircd, startNgircd } from "./support/irc-servers.ts";

const unlimited = (...without: string[]) => forThisTest(startInspircd({ unlimited: true, without }));

describe.each([
  ["InspIRCd", () => unlimited()],
  ["ngIRCd", () => forThisTest(startNgircd())],
])("%s", (_, startServer) => {
  async function startWithAnn() {
    const server = await startServer();
    return { server, port: server.port, ann: await userIn(["#dev"], { port: server.port, nick: "ann" }) };
  }

  test("commands are answered in kind from the moment of the join, and operators are known", async () => {
    const { port, ann } = await startWithAnn();
    const bot = startChat({ port });
    await ann.waitFor(/^:crier!\S+ JOIN/);
    ann.say("#dev", "crier: public");
    ann.raw("MODE #dev -o ann");
    ann.say("#dev", "crier, demoted");
    ann.say("crier", "private");
    for (const text of ["public", "private"]) (await bot.command(text)).reply(saying(`${text} answer`));
    await ann.waitFor(/private answer/);
    expect([ann.heard("#dev", "crier"), ann.heard("ann", "crier")]).toEqual([["public answer"], ["private answer"]]);
    expect((await bot.command("public")).speaker.isOperator).toBe(true);
    expect((await bot.command("demoted")).speaker.isOperator).toBe(false);
  });

  test("a long message arrives whole", async () => {
    const { port, ann } = await startWithAnn();
    const { chat } = startChat({ port });
    const [words, url] = ["漢é😀x".repeat(90), "https://ci.example.org/#/builders/1/builds/2"];
    await chat.whenReady("#dev");
    await chat.deliver("#dev", { lines: [line`${painted("failure", words)} ${link(url)}`] }, "a");
    await ann.waitFor(({ text }) => text.endsWith(url));
    expect(ann.heard("#dev", "crier").join("").replace(" ", "")).toBe(words + url);
  });

  test("a moderated channel or an absent nick fails its own delivery only", async () => {
    const { port, ann } = await startWithAnn();
    await ann.ask("MODE #dev +m", /MODE #dev/);
    const { tell } = startChat({ port, channels: [channel("#dev"), channel("#ops")] });
    const outcomes = await Promise.allSettled(["#dev", "nobody", "#ops", "ann"].map((target) => tell(target, "news")));
    expect(outcomes.map(({ status }) => status)).toEqual(["rejected", "rejected", "fulfilled", "fulfilled"]);
  });

  test("a refused join and a kick are logged and retried, while other channels carry on", async () => {
    const { port, ann } = await startWithAnn();
    await ann.ask("MODE #dev +b crier!*@*", /MODE #dev/);
    const bot = startChat({ port, channels: [channel("#dev"), channel("#ops")] });
    await bot.tell("#ops", "not held up");
    await bot.untilLogged(/warn: Kept out.*#dev.*(banned|\+b)/);
    ann.raw("MODE #dev -b crier!*@*");
    await bot.tell("#dev", "let in");
    ann.raw("KICK #dev crier :Too loud");
    await bot.untilLogged(/kicked by ann: Too loud/);
    await bot.tell("#dev", "back");
    await expect.poll(() => ann.heard("#dev", "crier")).toEqual(["let in", "back"]);
  });

  test("a join by command needs the right key", async () => {
    const { port, ann } = await startWithAnn();
    await ann.ask("MODE #dev +k sesame", /MODE #dev/);
    const bot = startChat({ port, channels: [] });
    await bot.chat.whenReady("ann");
    await expect(bot.channels.join("#dev", "barley")).rejects.toThrow(/^Cannot join #dev: .*key/);
    expect(await bot.channels.join("#DEV", "sesame")).toBe("#dev");
    await bot.channels.leave("#dev");
    await ann.waitFor(/^:crier!\S+ PART/);
    expect(bot.logs(/barley|sesame/)).toEqual([]);
  });

  test("it comes back after the server restarts", async () => {
    const server = await startServer();
    const bot = startChat({ port: server.port });
    await bot.tell("#dev", "before");
    await server.stop();
    await bot.untilLogged(/Lost the connection[\s\S]*Cannot connect/);
    await server.restart();
    await expect(bot.tell("#dev", "after")).resolves.toBeUndefined();
  });
});

test("ngIRCd: a nick in use that is as long as a nick can be still gets a stand-by", async () => {
  const { port } = await forThisTest(startNgircd());
  const holder = await userIn(["#dev"], { port, nick: "ninechars" });
  await startChat({ port, nick: "ninechars" }).tell("#dev", "here");
  expect((await holder.waitFor(/:here$/)).from).toBe("ninech502");
});

test.each([[[]], [["ircv3_batch"]], [["ircv3_batch", "ircv3_servertime"]]])(
  "channel history is not obeyed, on an InspIRCd without %j",
  async (without) => {
    const { port } = await unlimited(...without);
    const ann = await userIn(["#dev"], { port, nick: "ann" });
    await ann.ask("MODE #dev +H 10:1h", /MODE #dev/);
    ann.say("#dev", "crier: old");
    await ann.sync();
    await (await userIn(["#dev"], { port, nick: "witness" })).waitFor(/crier: old/);
    const bot = startChat({ port });
    await ann.waitFor(/^:crier!\S+ JOIN/);
    ann.say("#dev", "crier: new");
    await bot.command("new");
    expect(bot.obeyed()).toEqual(["new"]);
  },
);

test("it marks itself as a bot, and ignores others that do", async () => {
  const { port } = await unlimited();
  const bot = startChat({ port });
  await bot.chat.whenReady("#dev");
  const other = await userIn(["#dev"], { port, nick: "other" });
  await other.ask("WHOIS crier", / 335 other crier /);
  for (const text of ["MODE other +B", "PRIVMSG crier :as a bot", "MODE other -B", "PRIVMSG crier :as a person"]) {
    other.raw(text);
  }
  await bot.command("as a person");
  expect(bot.obeyed()).toEqual(["as a person"]);
});

test("a channel that strips colours still confirms", async () => {
  const { port } = await unlimited();
  const ann = await userIn(["#dev"], { port, nick: "ann" });
  await ann.ask("MODE #dev +S", /MODE #dev/);
  const { chat } = startChat({ port });
  await chat.whenReady("#dev");
  await chat.deliver("#dev", { lines: [line`linux ${painted("failure", "broke")}`] }, "a");
  expect((await ann.waitFor(/linux/)).raw).toMatch(/:linux broke$/);
});

test("the default pace stays under the flood limit of a default InspIRCd", async () => {
  const { port } = await forThisTest(startInspircd({ strict: true }));
  const texts = Array.from({ length: 20 }, (_, index) => `${index} ${"x".repeat(400)}`);
  const unpaced = startChat({ port, nick: "unpaced", channels: [channel("#loud")], lostDelayMs: 600_000 });
  await Promise.allSettled(texts.map((text) => unpaced.tell("#loud", text)));
  await unpaced.untilLogged(/Lost the connection/);

  const ann = await userIn(["#dev"], { port, nick: "ann" });
  const channels = [channel("#dev"), channel("#a", "key"), channel("#b", "key")];
  const bot = startChat({ port, channels, ...DEFAULT_PACE });
  await bot.chat.whenReady("#dev");
  const deliveries = Promise.all(texts.map((text) => bot.tell("#dev", text)));
  ann.say("#dev", "crier: hello");
  (await bot.command("hello")).reply(saying("answer"));
  await deliveries;
  await ann.waitFor(/:19 x/);
  const heard = ann.heard("#dev", "crier");
  expect(heard.filter((text) => text !== "answer")).toEqual(texts);
  expect(heard.slice(0, 10)).toContain("answer");
  expect(bot.logs(/^(warn|error)/)).toEqual([]);
});

test.each(["cut", "stall"] as const)(
  "after a %s of the link, the delivery fails and its retry arrives",
  async (fault) => {
    const { port } = await unlimited();
    const link = await forThisTest(startCuttableLink(port));
    const ann = await userIn(["#dev"], { port, nick: "ann" });
    const bot = startChat({ port: link.port, pingTimeoutMs: 4000 });
    await bot.tell("#dev", "one");
    link[fault]();
    await expect(bot.chat.deliver("#dev", saying("two"), "two")).rejects.toThrow(/Could not write/);
    await bot.untilLogged(/Lost the connection/);
    link.mend();
    await bot.tell("#dev", "two");
    await expect.poll(() => ann.heard("#dev")).toEqual(["one", "two"]);
  },
);
