import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Secret } from "../../src/runtime/secret.ts";
import { forThisTest, startChat, userIn } from "../chats/irc/start-chat.ts";
import { type Certificates, makeCertificates } from "./support/certificates.ts";
import { type Inspircd, startInspircd } from "./support/irc-servers.ts";

const password = new Secret("crier-password");
const ANN = { name: "ann", password: "ann-password" };

describe("InspIRCd with Atheme", () => {
  let server: Inspircd;
  let certificates: Certificates;

  beforeAll(async () => {
    server = await startInspircd({ services: true, tls: true, unlimited: true });
    certificates = server.certificates as Certificates;
    await server.register("crier", password.reveal(), certificates.client.fingerprint);
    await server.register(ANN.name, ANN.password);
  });
  afterAll(() => server.close());

  const overTls = () => ({ port: server.tlsPort, useSSL: true, ca: certificates.ca });
  const presenting = ({ client }: Certificates) => ({ cert: client.cert, key: new Secret(client.key) });

  /** A channel that only those who are logged in can join. */
  async function guardDev() {
    const ann = await userIn(["#dev"], { port: server.port, nick: "ann", account: ANN });
    await ann.ask("MODE #dev +R", /MODE #dev/);
    return ann;
  }

  test.each([
    ["SASL PLAIN", () => ({ ...overTls(), host: "localhost", useSASL: "plain" as const, password })],
    ["SASL PLAIN as another nick", () => ({ useSASL: "plain" as const, password, nick: "herald", account: "crier" })],
    [
      "SASL EXTERNAL",
      () => ({ ...overTls(), useSASL: "external" as const, clientCertificate: presenting(certificates) }),
    ],
    ["NickServ", () => ({ password })],
  ])("%s logs in before the first join", async (_, options) => {
    const ann = await guardDev();
    const bot = startChat({ port: server.port, ...options() });
    await bot.tell("#dev", "logged in");
    await ann.waitFor(/PRIVMSG #dev :logged in/);
    expect(bot.logs(/^(warn|error)|crier-password/)).toEqual([]);
  });

  test("with its nick in use, it still logs in, and takes the nick back", async () => {
    const ann = await guardDev();
    const holder = await userIn(["#dev"], { port: server.port, nick: "crier", account: ANN });
    const bot = startChat({ port: server.port, password });
    await bot.chat.whenReady("#dev");
    ann.say("#dev", "crier_: one");
    await bot.command("one");
    holder.raw("QUIT");
    await ann.waitFor(/^:crier_!\S+ NICK :?crier$/);
    ann.say("#dev", "crier: two");
    await bot.command("two");
  });

  test("a wrong SASL password keeps the bot off the network", async () => {
    const bot = startChat({ port: server.port, useSASL: "plain", password: new Secret("hunter2") });
    await bot.untilLogged(/error: .*refused the SASL login.*`password`[\s\S]*Still cannot/);
    expect(bot.logs(/Connected|hunter2/)).toEqual([]);
  });

  test("so does a certificate that the account does not have", async () => {
    const clientCertificate = presenting(await makeCertificates());
    const bot = startChat({ ...overTls(), useSASL: "external", clientCertificate });
    await bot.untilLogged(/error: .*refused the SASL login.*`clientCertificate`/);
    expect(bot.logs(/Connected/)).toEqual([]);
  });

  test("a wrong NickServ password is a warning", async () => {
    const bot = startChat({ port: server.port, password: new Secret("hunter2") });
    await bot.chat.whenReady("#dev");
    expect(bot.logs(/^warn: Not identified.*NickServ refused/)).toHaveLength(1);
    expect(bot.logs(/hunter2/)).toEqual([]);
  });

  test.each([
    ["an unknown authority", async () => ({ ca: undefined }), /give its certificate as `ca`/],
    ["another authority", async () => ({ ca: (await makeCertificates()).ca }), /certificate/],
    [
      "a port without TLS",
      async () => ({ port: server.port, pingTimeoutMs: 2000 }),
      /did not let the bot in|not speak TLS/,
    ],
    ["a damaged key", async () => ({ clientCertificate: { cert: "x", key: new Secret("y") } }), /`clientCertificate`/],
  ])("TLS fails with %s", async (_, options, reason) => {
    const bot = startChat({ ...overTls(), ...(await options()) });
    await bot.untilLogged(/^error/);
    expect(bot.logged[0]).toMatch(reason);
  });

  test("a listed nick counts only when it is logged in", async () => {
    const bot = startChat({ port: server.port, nick: "herald" });
    await bot.chat.whenReady("#dev");
    const ann = await userIn(["#dev"], { port: server.port, nick: "ann" });
    ann.say("#dev", "herald: before");
    await ann.ask(`PRIVMSG NickServ :IDENTIFY ${ANN.password}`, / 900 /);
    ann.say("#dev", "herald: after");
    const [before, after] = [await bot.command("before"), await bot.command("after")];
    expect(await before.speaker.isAmong(["ann"])).toEqual({
      isListed: false,
      hint: "Log in to the account ann first.",
    });
    expect(await after.speaker.isAmong(["ann"])).toEqual({ isListed: true });
  });
});

test("without account-tag, identify: account asks WHOIS", async () => {
  const server = await forThisTest(startInspircd({ services: true, unlimited: true, without: ["ircv3_accounttag"] }));
  await server.register(ANN.name, ANN.password);
  const bot = startChat({ port: server.port, identify: "account" });
  await bot.chat.whenReady("#dev");
  const isAnn = async (text: string) => (await (await bot.command(text)).speaker.isAmong(["ann"])).isListed;

  const impostor = await userIn(["#dev"], { port: server.port, nick: "ann" });
  impostor.say("#dev", "crier: pretending");
  expect(await isAnn("pretending")).toBe(false);
  impostor.say("#dev", "crier: handing over");
  await impostor.ask("NICK eve", /NICK/);
  const ann = await userIn([], { port: server.port, nick: "ann", account: ANN });
  expect(await isAnn("handing over")).toBe(false);
  ann.say("crier", "really");
  expect(await isAnn("really")).toBe(true);
});

test("`password` is the server password too, unless `serverPassword` is given", async () => {
  const { port } = await forThisTest(startInspircd({ password: "door", unlimited: true }));
  const door = new Secret("door");
  await startChat({ port, nick: "one", password: door }).tell("#dev", "in");
  await startChat({ port, nick: "two", password, serverPassword: door }).tell("#dev", "in");
  const refused = startChat({ port, nick: "three", password });
  await refused.untilLogged(/error: Cannot connect.*(Access denied|refused the password)/);
});
