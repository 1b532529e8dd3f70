import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { forThisTest } from "../chats/irc/start-chat.ts";
import { EXECUTABLE } from "../support/built-bot.ts";
import { startChild } from "../support/child.ts";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { folderWith } from "../support/run-command.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { answering, startWebhookReceiver } from "../support/webhook-receiver.ts";
import { startOperating } from "./operating-scene.ts";

const TROUBLE = /"level":"(warn|error)"/;
const numbersIn = (lines: string[]) => lines.map((line) => Number(/#(\d+)/.exec(line)?.[1]));

test("channels, audiences and authz change on the same connections", async () => {
  const { farm, irc, reload, heard, logs, until } = await startOperating({ network: { channels: ["#dev", "#old"] } });
  await until(() => logs(/Following live/).length > 0);
  await reload({ network: { channels: ["#dev", "#old"] } });
  await reload({ network: { channels: [{ channel: "#dev", builders: ["mac"] }, "#new"], authz: { "": false } } });
  farm.run("linux", "success");
  farm.run("mac", "success");
  expect([await heard("#dev"), await heard("#old")]).toEqual([[expect.stringMatching(/^mac #1/)], []]);
  expect(await heard("#new")).toHaveLength(2);
  irc.sendTo("crier", ":alice!alice@example.org PRIVMSG #dev :crier: hello");
  await expect.poll(() => irc.heard("#dev").at(-1)).toMatch(/not allowed/);
  expect([irc.members("#old"), irc.connections(), logs(/Following live/).length, logs(TROUBLE)]).toEqual([
    [],
    1,
    1,
    [],
  ]);
});

test("a bad file, a changed database and a port in use are refused whole, and the next good one applies", async () => {
  const { farm, irc, reload, heard, logs } = await startOperating();
  await reload("servers: {main: {url: 'http://127.0.0.1/', pasword: hunter2}}");
  await reload("");
  await reload({ top: { database: "other.sqlite", logLevel: "debug" }, network: { channels: [] } });
  await reload({ top: { http: { port: irc.port } }, network: { channels: [] } });
  expect(logs(/"error".*not reloaded/)).toEqual([
    expect.stringMatching(/buildcrier\.yaml:1: servers\.main\.pasword is not a known key/),
    expect.stringMatching(/is empty/),
    expect.stringMatching(/database cannot change while the bot runs/),
    expect.stringMatching(/cannot listen on port/),
  ]);
  await reload({ network: { channels: ["#dev", "#new"] } });
  farm.run("linux", "success");
  expect([(await heard()).length, (await heard("#new")).length, logs(/hunter2/)]).toEqual([1, 1, []]);
});

test("logLevel applies to the parts that keep running", async () => {
  const { irc, hangUp, reload, until, logs } = await startOperating({ top: { logLevel: "error" } });
  await reload({ network: { channels: ["#dev", "#loud"] } });
  await until(() => logs(/#loud.*Joined a channel/).length > 0);
  hangUp({ top: { logLevel: "error" }, network: { channels: ["#dev", "#quiet"] } });
  await until(() => irc.members("#quiet").length > 0);
  await reload({ network: { channels: ["#dev", "#last"] } });
  await until(() => logs(/#last.*Joined a channel/).length > 0);
  expect([logs(/#quiet/), logs(/The config was/).length]).toEqual([[], 2]);
});

test("a server is added in silence, removed, and caught up with when it is put back", async () => {
  const { farm, irc, reload, heard, until } = await startOperating();
  const other = await forThisTest(startSimulatedFarm({ builders: ["arm"] }));
  const both = { top: { servers: { main: { url: farm.url }, other: { url: other.url } } } };
  other.run("arm", "success");
  await reload(both);
  other.run("arm", "success");
  await until(() => irc.heard("#dev").length === 1);
  await reload({});
  await until(() => other.subscriptions().length === 0);
  other.run("arm", "success");
  farm.run("linux", "success");
  await heard();
  await reload(both);
  await until(() => irc.heard("#dev").length === 3);
  expect((await heard()).map((line) => line.split(" ", 2).join(" "))).toEqual(["arm #2", "linux #1", "arm #3"]);
  expect(irc.connections()).toBe(1);
});

test("a secret that changes in its file applies, with the config's text unchanged", async () => {
  const folder = folderWith({ door: "one", login: "wrong" });
  const [door, login] = [join(folder, "door"), join(folder, "login")];
  const locked = await forThisTest(startSimulatedFarm({ login: { username: "bot", password: "right" } }));
  const config = {
    server: { url: locked.url, username: "bot", password: { file: login } },
    network: { serverPassword: { file: door } },
  };
  const { irc, reload, until } = await startOperating(config);
  writeFileSync(door, "two");
  writeFileSync(login, "right");
  await reload(config);
  locked.run("linux", "success");
  await until(() => irc.heard("#dev", "crier").length > 0);
  expect(irc.received.filter(({ command }) => /PASS|QUIT/.test(command)).map(({ text }) => text)).toEqual([
    "one",
    "Stopping",
    "two",
  ]);
});

test("news that waits for a network is told once its address is corrected", async () => {
  const { farm, reload, heard, logs, until } = await startOperating();
  const shut = await forThisTest(startIrcStandIn());
  shut.intercept(() => true);
  await reload({ network: { port: shut.port } });
  await farm.finish("linux", "success", "success");
  await until(() => shut.connections() > 0);
  await reload({ network: { nick: "herald" } });
  expect([numbersIn(await heard()), logs(TROUBLE)]).toEqual([[1, 2], []]);
});

test("a line in flight on a connection that is replaced is confirmed there, and not repeated", async () => {
  const { farm, irc, hangUp, heard, until, logs } = await startOperating();
  irc.intercept(({ command }) => command === "PRIVMSG");
  await farm.finish("linux", "success", "success");
  const said = () => irc.received.filter(({ command }) => command === "PRIVMSG");
  await until(() => said().length > 0);
  hangUp({ server: { lookBack: 7 }, network: { nick: "herald" } });
  await until(() => logs(/Following live/).length === 2);
  irc.intercept(() => false);
  irc.sendTo("crier", `:crier!buildcrier@127.0.0.1 ${said()[0]?.raw}`);
  await heard();
  expect(numbersIn(said().map(({ text }) => text))).toEqual([1, 2]);
});

test("chats come and go, and a webhook's queue follows it to a new address", async () => {
  const { farm, irc, reload, until } = await startOperating();
  const [broken, working] = [await forThisTest(startWebhookReceiver()), await forThisTest(startWebhookReceiver())];
  const hookTo = (url: string) => ({
    top: { irc: {}, webhooks: { team: { url, format: "slack", notifyEvents: ["finished"] } } },
  });
  broken.respondWith(answering(503));
  await reload(hookTo(broken.url));
  await until(() => irc.members("#dev").length === 0);
  farm.run("linux", "success");
  await until(() => broken.calls.length > 0);
  await reload(hookTo(working.url));
  await until(() => working.calls.length > 0);
  await reload({});
  farm.run("linux", "success");
  await until(() => irc.heard("#dev").length > 0);
  expect([
    numbersIn(irc.heard("#dev")),
    numbersIn(working.calls.map(({ body }) => body.replaceAll(/"#\w{6}"/g, ""))),
  ]).toEqual([[2], [1]]);
});

test("builds that finish amid many reloads are each told once, in order, and the last file wins", async () => {
  const { farm, irc, reload, hangUp, until, logs } = await startOperating();
  const rounds = Number(process.env.RUNS ?? 12);
  for (let round = 0; round < rounds; round++) {
    const network = { nick: `crier${Math.floor(round / 3)}`, channels: ["#dev", `#c${round % 2}`] };
    const reloading = reload({ server: { lookBack: 1 + Math.floor(round / 2) }, network });
    await farm.finish("linux", "success", "failure", "failure");
    await reloading;
    await until(() => round % 2 === 0 || irc.heard("#dev").length > 3 * round);
  }
  hangUp({ network: { nick: "first" } });
  hangUp({ network: { nick: "last" } });
  await until(() => irc.members("#dev").join() === "last" && irc.heard("#dev").length >= 3 * rounds);
  expect(numbersIn(irc.heard("#dev"))).toEqual(Array.from({ length: 3 * rounds }, (_, index) => index + 1));
  expect(logs(/only in part|Cannot/)).toEqual([]);
}, 600_000);

test("SIGTERM ends it during a reload that waits for a silent server", async () => {
  const { farm, bot, hangUp, until } = await startOperating();
  const silent = await forThisTest(startSimulatedFarm());
  silent.failRequests("silence");
  hangUp({ top: { servers: { main: { url: farm.url }, silent: { url: silent.url } } } });
  await until(() => silent.requests.count > 0);
  expect(await bot.process().stop()).toEqual({ code: 0, signal: null });
});

test("without a config file, SIGHUP stops it", async () => {
  const [farm, irc] = [await forThisTest(startSimulatedFarm()), await forThisTest(startIrcStandIn())];
  const addresses = ["--server", farm.url, "--irc", `irc://127.0.0.1:${irc.port}/dev`];
  const bot = startChild(process.execPath, [EXECUTABLE, "run", ...addresses], { cwd: folderWith() });
  await bot.until("it joined", () => irc.members("#dev").length > 0);
  expect(await bot.stop("SIGHUP")).toEqual({ code: 0, signal: null });
});
