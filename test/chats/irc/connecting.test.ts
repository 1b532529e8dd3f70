import { expect, test } from "vitest";
import { Secret } from "../../../src/runtime/secret.ts";
import { freePort } from "../../support/free-port.ts";
import { startIrcStandIn } from "../../support/irc-stand-in.ts";
import { forThisTest, serviceOn, startChat, startOnStandIn, userIn } from "./start-chat.ts";

const password = new Secret("hunter2");
const standIn = (...options: Parameters<typeof startIrcStandIn>) => forThisTest(startIrcStandIn(...options));

test("a server that is down at the start is tried until it is up, after the manual's delays", async () => {
  const port = await freePort();
  const bot = startChat({ port, lostDelayMs: undefined, failedDelayMs: undefined });
  await bot.untilLogged(/error: Cannot connect.*ECONNREFUSED.*"retryInMs":52500/);
  const server = await standIn({ port });
  bot.skip(52_500);
  await bot.tell("#dev", "here");
  server.dropConnections();
  await bot.untilLogged(/warn: Lost the connection.*"retryInMs":3000/);
});

test("a server that never welcomes the bot is given up", async () => {
  const server = await standIn();
  server.intercept(() => true);
  const bot = startChat({ port: server.port, pingTimeoutMs: 50 });
  await expect.poll(server.connections).toBeGreaterThan(2);
  expect(bot.logs(/^error: .*did not let the bot in within 50 ms/)).toHaveLength(1);
});

test("a quiet server is pinged, and only a silent one is given up", async () => {
  const { server, skip, sent, logs, tell, untilLogged } = await startOnStandIn();
  const afterNextPing = async () => {
    const pings = sent("PING").length;
    skip(150_000);
    await expect.poll(() => sent("PING")).toHaveLength(pings + 1);
  };
  for (const text of ["one", "two", "three"]) {
    await afterNextPing();
    await tell("#dev", text);
  }
  server.intercept(() => true);
  await afterNextPing();
  expect(logs(/Lost/)).toEqual([]);
  skip(450_000);
  await untilLogged(/the server was silent/);
});

test("an endless line drops the connection", async () => {
  const { server, feed, untilLogged } = await startOnStandIn();
  server.intercept(({ command }, client) => command === "PONG" && client.socket.write("x".repeat(20_000)));
  feed("PING x");
  await untilLogged(/a line of over 16384 bytes/);
});

test.each([
  ["offers no capabilities", { echoMessage: false }],
  ["offers others", {}],
])("SASL is never skipped on a server that %s", async (_, options) => {
  const server = await standIn(options);
  const bot = startChat({ port: server.port, useSASL: "plain", password });
  await bot.untilLogged(/error: .*does not offer SASL/);
  await expect.poll(server.connections).toBeGreaterThan(1);
  expect(server.received.map(({ raw }) => raw).join("\n")).not.toMatch(/JOIN|hunter2/);
});

test("channels wait for NickServ, but not for ever", async () => {
  const server = await standIn();
  const nickServ = await serviceOn(server);
  const bot = startChat({ port: server.port, password, serverPassword: new Secret("door"), account: "ci" });
  await nickServ.waitFor(/IDENTIFY ci hunter2$/);
  nickServ.notice("crier", "This nickname is registered. Please identify.");
  nickServ.say("crier", "read");
  await bot.command("read");
  expect(server.received.filter(({ command }) => /PASS|JOIN/.test(command))).toMatchObject([{ raw: "PASS door" }]);
  bot.skip(10_000);
  await bot.chat.whenReady("#dev");
  expect(bot.logs(/^warn: Not identified.*did not confirm/)).toHaveLength(1);
});

test("NickServ's word is enough where there is no numeric for a login", async () => {
  const server = await standIn();
  const nickServ = await serviceOn(server);
  const bot = startChat({ port: server.port, password });
  await nickServ.waitFor(/:IDENTIFY hunter2$/);
  nickServ.notice("crier", "Password accepted - you are now recognized.");
  await bot.chat.whenReady("#dev");
  expect(bot.logs(/^warn/)).toEqual([]);
});

test("a password cannot become a command", async () => {
  const server = await standIn();
  const bot = startChat({ port: server.port, password: new Secret("a\r\nJOIN #x") });
  await bot.untilLogged(/holds a line break/);
  expect(server.received.map(({ command }) => command)).not.toContain("JOIN");
});

test("a nick whose holder shares no channel is regained by asking", async () => {
  const server = await standIn();
  const holder = await userIn([], { port: server.port, nick: "crier" });
  await userIn([], { port: server.port, nick: "crier_" });
  const bot = startChat({ port: server.port });
  await bot.chat.whenReady("#dev");
  expect(server.members("#dev")).toEqual(["crier502"]);
  await holder.ask("NICK holder", /NICK holder/);
  bot.skip(30_000);
  await expect.poll(() => server.members("#dev")).toEqual(["crier"]);
});

test("a server that refuses every nick is not asked for ever", async () => {
  const server = await standIn();
  server.answerWith(/^NICK/, "432 * x :Erroneous");
  await startChat({ port: server.port }).untilLogged(/refused every nick: Erroneous/);
});
