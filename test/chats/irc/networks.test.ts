import { describe, expect, test } from "vitest";
import { Blocked } from "../../../src/chats/chat.ts";
import { checkIrc } from "../../../src/chats/irc/check.ts";
import { covers } from "../../../src/chats/irc/silence.ts";
import { Secret } from "../../../src/runtime/secret.ts";
import { startOftc, startSolanum } from "../../support/irc-networks.ts";
import { startIrcStandIn } from "../../support/irc-stand-in.ts";
import { testRuntime } from "../../support/runtime.ts";
import { startScene, until } from "../../support/scene.ts";
import { forThisTest, ircOptions, saying, serviceOn, startChat, startOnStandIn, userIn } from "./start-chat.ts";

const password = new Secret("hunter2");
const doctor = async (options: Parameters<typeof ircOptions>[0], subject: string) =>
  (await checkIrc(ircOptions(options), testRuntime().runtime)).find((check) => check.subject === subject);

describe("Solanum", () => {
  test.each([
    [["+m"], {}, "-m", /Cannot send.*voice/],
    [["+mz"], {}, "+v crier", /moderated.*voice/],
    [["+z", "+q $~a"], {}, "-q $~a", /quieted by \$~a.*Log the bot in/],
    [["+m"], { noticeOnChannel: true }, "-m", /moderated/],
  ])("after %j, with %j, news is held until %s", async (changes, options, mend, warning) => {
    const server = await forThisTest(startSolanum());
    await userIn(["#dev"], { port: server.port, nick: "op" });
    const { tell } = startChat({ port: server.port, ...options });
    await tell("#dev", "before");
    for (const change of changes) server.setMode("#dev", change);
    // A notice that crosses the change would only fail once its echo is overdue.
    if ("noticeOnChannel" in options) await tell("op", "round trip");
    const refusal = await tell("#dev", "news").catch((error) => error);
    expect(refusal).toBeInstanceOf(Blocked);
    expect(refusal.message).toMatch(warning);

    server.setMode("#dev", mend);
    await refusal.mayBeMended;
    await tell("#dev", "news");
    expect(server.heard("#dev")).toEqual(["before", "news"]);
  });

  test("a line that was seen just before the channel got +mz counts as told", async () => {
    const server = await forThisTest(startSolanum());
    await userIn(["#dev"], { port: server.port, nick: "op" });
    const { tell } = startChat({ port: server.port });
    server.intercept((line, client) => {
      if (line.command === "PRIVMSG") process.nextTick(() => server.setMode("#dev", "+mz"));
      return server.interceptModes(line, client);
    });
    await tell("#dev", "news");
    expect(server.heard("#dev")).toEqual(["news"]);
    await expect(tell("#dev", "more news")).rejects.toBeInstanceOf(Blocked);
  });

  test("held news is warned of once, shows in health and explain, and arrives when the channel opens", async () => {
    const server = await forThisTest(startSolanum());
    const op = await userIn(["#dev"], { port: server.port, nick: "op" });
    server.setMode("#dev", "+mz");
    const network = { host: "127.0.0.1", port: server.port, nick: "crier", channels: ["#dev"], lineDelay: 0 };
    const { farm, logged, answer } = await startScene({
      history: (farm) => farm.seedHistory({ buildsPerBuilder: 1 }),
      config: { irc: { libera: { ...network, notifyEvents: ["problem"] } } },
    });
    await farm.finish("linux", "failure");
    await until(() => logged.some((line) => line.includes("News waits")));
    expect(await answer("health")).toMatch(/^Not ready.*irc\/libera: It refuses the bot/s);
    server.sendTo("crier", ":op!o@h PRIVMSG #dev :crier: explain linux");
    await expect.poll(() => server.seenOnlyByOperators).toEqual([expect.stringMatching(/waits to be told.*moderated/)]);

    server.setMode("#dev", "-m");
    await op.waitFor(({ text }) => text.startsWith("linux #2 broke"));
    await expect.poll(() => answer("health")).toMatch(/^Ready/);
    expect(logged.filter((line) => /^(warn|error).*irc/.test(line))).toHaveLength(1);
  });

  test.each([
    ["$~a", /quieted by \$~a, unless an exception/],
    ["$j:#bans", /cannot tell whether \$j:#bans/],
  ])("under +q %s, doctor does not say that the bot can speak", async (quiet, finding) => {
    const server = await forThisTest(startSolanum());
    await userIn(["#dev"], { port: server.port, nick: "op" });
    server.setMode("#dev", `+q ${quiet}`);
    expect(await doctor({ port: server.port }, "#dev")).toMatchObject({ finding: expect.stringMatching(finding) });
  });

  test("somebody with +g is left alone until they write", async () => {
    const { server, chat, tell, skip, feed, command } = await startOnStandIn();
    server.answerWith(/^PRIVMSG ann/, "716 crier ann :is in +g mode and must manually allow you to message them.");
    await expect(tell("ann", "news")).rejects.toThrow(/\/accept/);
    let isReady = false;
    const ready = chat.whenReady("ann").then(() => (isReady = true));
    skip(240_000);
    await tell("#dev", "others are not held up");
    expect(isReady).toBe(false);
    feed(":ann!a@h PRIVMSG crier :hello");
    await Promise.all([command("hello"), ready]);
  });

  test("a forward is left, and named as what keeps the news waiting", async () => {
    const { server, chat, feed, sent, skip, untilLogged } = await startOnStandIn();
    server.answerWith(/^JOIN/, "470 crier #dev #overflow :Forwarding to another channel", ":crier!b@h JOIN #overflow");
    feed(":op!o@h KICK #dev crier :Out");
    await untilLogged(/kicked/);
    skip(2000);
    await expect.poll(() => sent("PART")).toEqual(["PART #overflow"]);
    expect(chat.obstacleAt?.("#dev")).toMatch(/forwarded to #overflow/);
  });
});

test.each([
  ["*!*@host", undefined, true],
  ["*!*@host$#overflow", undefined, true],
  ["other!*@*", undefined, false],
  ["$~a", undefined, true],
  ["$~a", "ci", false],
  ["$a:c?", "ci", true],
  ["$~a:other", "ci", true],
  ["m:U:*!*@*", undefined, true],
  ["m:R:ci", "ci", true],
  ["~q:~a:other", "ci", false],
  ["$r:*bot*", "ci", undefined],
])("that %s covers the bot with the account %s is %s", (entry, account, outcome) => {
  expect(covers(entry, { mask: "crier!user@host", account, fold: (name) => name })).toBe(outcome);
});

describe("OFTC", () => {
  test.each([
    ["under its own nick", {}, false],
    ["with `account` set", { account: "crier" }, false],
    ["under another nick", { nick: "herald", account: "crier" }, false],
    ["while a ghost has its nick", {}, true],
  ])("the bot logs in %s", async (_, options, hasGhost) => {
    const server = await forThisTest(startOftc("hunter2"));
    if (hasGhost) await userIn([], { port: server.port, nick: "crier" });
    await startChat({ port: server.port, password, ...options }).tell("#dev", "in");
    expect(server.members("#dev")).toEqual(["crier"]);
    expect(server.takenForNicks).toEqual(["crier"]);
  });

  test("doctor does not take the nick from the running bot", async () => {
    const server = await forThisTest(startOftc("hunter2"));
    expect(await doctor({ port: server.port, password, channels: [] }, "login")).toMatchObject({ state: "ok" });
    await startChat({ port: server.port, password }).tell("#dev", "in");
    expect(await doctor({ port: server.port, password, channels: [] }, "login")).toMatchObject({ state: "warning" });
    expect(server.members("#dev")).toEqual(["crier"]);
  });
});

describe("NickServ", () => {
  test("a person who has taken the nick is not given the password", async () => {
    const server = await forThisTest(startIrcStandIn());
    await userIn([], { port: server.port, nick: "NickServ" });
    const bot = startChat({ port: server.port, password });
    await bot.tell("#dev", "in");
    expect(server.heard("NickServ")).toEqual([]);
    expect(bot.logs(/^warn.*not given the password/)).toHaveLength(1);
  });

  test.each([
    ":NickServ!s@h NOTICE crier :This nickname is registered. Please identify.",
    "477 crier #other :Log in first",
    "901 crier crier!b@h :You are now logged out",
  ])("after %j the bot identifies again", async (sign) => {
    const server = await forThisTest(startIrcStandIn());
    const nickServ = await serviceOn(server);
    const bot = startChat({ port: server.port, password });
    await nickServ.waitFor(/IDENTIFY/);
    nickServ.notice("crier", "You are now identified for crier.");
    await bot.tell("#dev", "in");
    bot.skip(1000);
    server.sendTo("crier", sign);
    await expect.poll(() => server.heard("NickServ")).toEqual(["IDENTIFY hunter2", "IDENTIFY hunter2"]);
  });
});

test.each([true, false])("after an Excess Flood the answer is sent again, echo-message %s", async (echoMessage) => {
  const { server, feed, command, memory, logs } = await startOnStandIn({ lineDelayMs: 1 }, { echoMessage });
  server.intercept(({ text }, { socket }) => {
    if (text !== "two" || server.connections() > 1) return socket.writableEnded;
    return socket.end("ERROR :Closing Link: 127.0.0.1 (Excess Flood)\r\n") === socket;
  });
  feed(":ann!a@h PRIVMSG #dev :crier: list");
  (await command("list")).reply(saying("one", "two", "three"));
  await expect.poll(() => server.heard("#dev")).toEqual([...(echoMessage ? [] : ["one"]), "one", "two", "three"]);
  expect(logs(/^warn: Thrown off for flooding/)).toHaveLength(1);
  expect(memory.size).toBe(1);
});

test("behind a bouncer, doctor takes the nick that it is given for the bot's own", async () => {
  const server = await forThisTest(startIrcStandIn());
  server.intercept((line, client) => {
    if (line.command === "NICK") line.params[0] = "crier";
    if (line.command === "PING") client.send(`:irc.znc.in PONG irc.znc.in ${line.text}`);
    return line.command === "PING";
  });
  expect(await doctor({ port: server.port, channels: [] }, "nick")).toMatchObject({
    finding: "The bouncer holds crier.",
  });
});

test("a listed bridge's people may ask but not order, whatever authz allows", async () => {
  const server = await forThisTest(startIrcStandIn());
  const network = { host: "127.0.0.1", port: server.port, nick: "crier", channels: ["#dev"], lineDelay: 0 };
  await startScene({
    config: { irc: { net: { ...network, bridges: ["relay"], authz: { "*": true, force: true } } } },
  });
  await until(() => server.members("#dev").length > 0);
  server.sendTo(
    "crier",
    ":other!o@h PRIVMSG #dev :<eve> crier: hello",
    ":relay!r@h PRIVMSG #dev :crier: force build linux",
    "@bot :relay!r@h PRIVMSG #dev :[discord] <\x0303c\u200barol\x0f> crier: hello",
    ":relay!r@h PRIVMSG #dev :<carol> crier: force build linux",
  );
  await expect
    .poll(() => server.heard("#dev"))
    .toEqual([
      expect.stringMatching(/^Hello, carol/),
      expect.stringMatching(/not allowed to use force through a bridge/),
    ]);
});
