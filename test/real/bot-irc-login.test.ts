import { beforeAll, expect, test } from "vitest";
import { startCuttableLink } from "../support/cuttable-link.ts";
import { connectIrcUser } from "../support/irc-user.ts";
import { conversation } from "./support/conversation.ts";
import { startInspircd } from "./support/irc-servers.ts";
import { closedAfterTest, launchScene, sharedStage, startScene } from "./support/scene.ts";

const stage = sharedStage({ version: "3.7" }, { services: true, tls: true });
const { farm, irc, alice } = stage;
const password = "password-for-the-account";
beforeAll(async () => void (await irc.register("crier", password, irc.certificates?.client.fingerprint)));

const overTls = () => ({ port: irc.tlsPort, useSSL: true, ca: irc.certificates?.ca });
const certificate = () => ({
  clientCertificate: irc.certificates?.client.cert,
  clientKey: irc.certificates?.client.key,
});

test.each([
  ["SASL PLAIN", () => ({ ...overTls(), useSASL: true, account: "crier", password })],
  ["SASL EXTERNAL", () => ({ ...overTls(), useSASL: true, ...certificate() })],
  ["NickServ", () => ({ account: "crier", password })],
])("%s logs the bot in, and a channel's key lets it join", async (_, network) => {
  const scene = await startScene(stage, { key: "open-sesame", network: network() });
  const login = await alice.ask(`WHOIS ${scene.nick}`, / (330|318) /);
  expect(login.raw).toMatch(/ crier :is logged in as/);
  await scene.asks("hello", "Hello, alice.");
  expect(scene.log()).not.toMatch(/open-sesame|password-for|PRIVATE KEY/);
});

test("password opens a server that has no NickServ, and the bot joins after a warning", async () => {
  const irc = closedAfterTest(await startInspircd({ password, unlimited: true }));
  const alice = closedAfterTest(await connectIrcUser({ port: irc.port, nick: "alice", serverPassword: password }));
  const scene = await startScene({ farm, irc, alice }, { network: { password } });
  await scene.asks("hello", "Hello, alice.");
  expect(scene.log()).toMatch(/"level":"warn".*Not identified/);
});

test("a certificate for another host is refused, though its authority is trusted", async () => {
  const other = closedAfterTest(await startInspircd({ tls: true, certifiedAs: "DNS:elsewhere.test" }));
  const scene = await launchScene(stage, {
    network: { port: other.tlsPort, useSSL: true, ca: other.certificates?.ca },
  });
  await expect.poll(scene.log).toMatch(/"level":"error".*does not match.*Set `host` to a name/);
  expect(scene.log()).not.toContain("Connected to IRC");
});

test("the bot waits for a server that is down at its start, and keeps the news for it", async () => {
  const link = closedAfterTest(await startCuttableLink(irc.port));
  link.refuse();
  const scene = await launchScene(stage, { network: { port: link.port, notifyEvents: ["problem"] } });
  await expect.poll(scene.log).toContain("Cannot connect to IRC");
  await farm.finish("linux", "success", "failure");
  link.mend();
  await scene.hears("linux #2 broke");
});

test("with its nick in use the bot answers to another, and takes its own back", async () => {
  const holder = closedAfterTest(await connectIrcUser({ port: irc.port, nick: "herald" }));
  const scene = await launchScene(stage, { nick: "herald" });
  await holder.join(scene.channel);
  await alice.waitFor(/^:herald_!\S+ JOIN/);
  await conversation(alice, "herald_", scene.channel).asks("hello", "Hello, alice.");
  holder.raw("QUIT");
  await alice.waitFor(/^:herald_!\S+ NICK :?herald$/);
  await scene.asks("hello", "Hello, alice.");
});

test("a refused join is logged and tried again, and the channel's history is not obeyed", async () => {
  const link = closedAfterTest(await startCuttableLink(irc.port));
  link.refuse();
  const scene = await launchScene(stage, { network: { port: link.port } });
  await alice.ask(`MODE ${scene.channel} +iH 10:1h`, / MODE /);
  scene.say("version");
  link.mend();
  await expect.poll(scene.log).toMatch(/"level":"warn".*invite only/);
  alice.raw(`MODE ${scene.channel} -i`);
  await scene.joined();
  await scene.asks("hello", "Hello, alice.");
});
