import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { forThisTest, userIn } from "../chats/irc/start-chat.ts";
import { startCuttableLink } from "../support/cuttable-link.ts";
import { folderWith, runCommand } from "../support/run-command.ts";
import { conversation } from "./support/conversation.ts";
import { startNginx } from "./support/nginx.ts";
import { sharedStage, startScene } from "./support/scene.ts";

const login = { username: "bot", password: "correct horse" };
const extensionSecret = "a secret of some length";
const builders = ["linux", { name: "bare", force: "none" as const }];
const stage = sharedStage({ version: "4.3", builders, login, extensionSecret }, { services: true, tls: true });
const { farm, irc, alice } = stage;

/** Runs doctor. Gives each section's lines as one text, by its name. */
async function doctor(config: object) {
  const folder = folderWith({
    "bot.yaml": { servers: { main: { url: farm.url, ...login, extensionSecret } }, ...config },
  });
  const { code, stdout, stderr } = await runCommand(folder, ["doctor", "--config", "bot.yaml"]);
  expect(stderr).toBe("");
  expect(stdout).not.toMatch(/correct horse|hunter2|a secret of|crier-password/);
  const sections = stdout.split("\n\n").map((section) => [section.split("\n")[0], section.replaceAll(/\s+/g, " ")]);
  return { code, sections: Object.fromEntries(sections), stdout };
}

const network = (keys: object) => ({
  host: "127.0.0.1",
  port: irc.port,
  nick: "herald",
  channels: [],
  lineDelay: 0,
  ...keys,
});
const matching = (patterns: Record<string, RegExp>) =>
  Object.fromEntries(Object.entries(patterns).map(([name, pattern]) => [name, expect.stringMatching(pattern)]));

test("doctor finds nothing wrong beside a running bot, and leaves it and the master alone", async () => {
  await irc.register("crier", "crier-password");
  const keys = { port: irc.tlsPort, useSSL: true, ca: irc.certificates?.ca, useSASL: true, password: "crier-password" };
  const scene = await startScene(stage, {
    nick: "crier",
    key: "sesame",
    server: { ...login, extensionSecret },
    network: keys,
  });
  await alice.ask(`MODE ${scene.channel} +mv crier`, / MODE /);
  const since = alice.lines.length;
  const { code, stdout } = await runCommand(folderWith(), ["doctor", "--config", scene.bot.configFile]);
  expect(stdout).toMatch(
    /Buildbot 4\.3.*Logged in as bot.*2 of 2 builders.*SASL PLAIN.*in use by a buildcrier.*can join and speak.*0 faults, 0 warnings/s,
  );
  await alice.sync();
  expect([code, alice.lines.slice(since, -1).map(({ from, command }) => `${from} ${command}`)]).toEqual([
    0,
    ["crier_dr JOIN", "crier_dr QUIT"],
  ]);
  expect(await farm.get("buildrequests")).toMatchObject({ buildrequests: [] });
  await alice.ask(`MODE ${scene.channel} +i`, / MODE /);
  const shutOut = await runCommand(folderWith(), ["doctor", "--config", scene.bot.configFile]);
  expect(shutOut).toMatchObject({ code: 0, stdout: expect.stringMatching(/warning.*The bot is there now/) });
  await scene.asks("hello", "Hello, alice.");
});

test("doctor names each fault of a master, and its fix", async () => {
  const proxy = { upstreamPort: farm.port, subPath: "ci" };
  const [noSocket, secure] = [
    await forThisTest(startNginx({ ...proxy, blockWebSocket: true })),
    await forThisTest(startNginx({ ...proxy, tls: irc.certificates?.server })),
  ];
  const down = await forThisTest(startCuttableLink(farm.port));
  down.refuse();
  const { code, sections } = await doctor({
    database: "none/bot.sqlite",
    servers: {
      down: { url: `http://127.0.0.1:${down.port}/` },
      path: { url: noSocket.url.replace("/ci", "/wrong"), ...login },
      untrusted: { url: secure.url, ...login },
      anonymous: { url: farm.url },
      password: { url: farm.url, ...login, password: "hunter2" },
      socket: { url: noSocket.url, ...login },
      extension: { url: farm.url, ...login, extensionSecret: "hunter2".repeat(3) },
    },
  });
  expect(code).toBe(1);
  expect(sections).toMatchObject(
    matching({
      database: /FAULT file: The folder .* does not exist/,
      "server/down": /FAULT connection: .*was cut.* Fix: Check `url`/,
      "server/path": /FAULT connection: .*HTTP 404.* Fix: Check `url`/,
      "server/untrusted": /FAULT connection: .*not trusted.* Fix: .*`ca`/,
      "server/anonymous": /FAULT login: .*denied access.* Fix: Set `username`/,
      "server/password": /FAULT login: .*did not accept.* Fix: Check `username`/,
      "server/socket": /warning links: .* FAULT WebSocket: .*HTTP 403.* warning force: 1 of 2 .* cannot: bare\./,
      "server/extension": /FAULT extension: .*refused.* Fix: Set `extensionSecret`.* 1 of 2/,
    }),
  );
});

test("doctor names each fault of an IRC network, and its fix", async () => {
  await irc.register("herald", "crier-password");
  await userIn([], { port: irc.port, nick: "taken" });
  const modes = {
    key: "+k sesame",
    invited: "+i",
    banned: "+b *!*buildcr*@*",
    nick: "+b herald!*@*",
    moderated: "+m",
    members: "+R",
    muted: "+M",
    full: "+l 1",
  };
  for (const [name, mode] of Object.entries(modes)) {
    await alice.join(`#${name}`);
    await alice.ask(`MODE #${name} ${mode}`, / MODE /);
  }
  const { code, sections } = await doctor({
    irc: {
      untrusted: network({ port: irc.tlsPort, useSSL: true }),
      sasl: network({ useSASL: true, password: "hunter2" }),
      nickserv: network({ password: "hunter2" }),
      identified: network({ password: "crier-password", channels: ["#members", "#muted"] }),
      taken: network({ nick: "taken" }),
      long: network({ nick: "n".repeat(40) }),
      channels: network({ channels: [...Object.keys(modes), "typo"] }),
    },
  });
  expect(code).toBe(1);
  expect(sections).toMatchObject(
    matching({
      "irc/untrusted": /FAULT connection: .*certificate.* Fix: .*`ca`/,
      "irc/sasl": /ok connection.* FAULT login: .*refused the SASL login\. Fix: Check `account` and `password`/,
      "irc/nickserv": /FAULT login: .*NickServ refused/,
      "irc/identified": /ok login: Identified to NickServ as herald.* ok #members.* ok #muted/,
      "irc/taken": /warning nick: taken is taken by/,
      "irc/long": /FAULT nick: .*longer than/,
    }),
  );
  expect(sections["irc/channels"].split(/ (?=FAULT|warning)/).slice(1)).toEqual(
    [
      /^FAULT #key: The join is refused.*key as its `password`/,
      /^FAULT #invited: The join is refused.*invite exception/,
      /^FAULT #banned: The join is refused.*lift the ban/,
      /^FAULT #nick: .*banned or quieted by herald!\*@\*/,
      /^FAULT #moderated: .*no voice/,
      /^FAULT #members: The join is refused.*Log the bot in/,
      /^FAULT #muted: Only those who are logged in/,
      /^FAULT #full: The join is refused.*limit/,
      /^warning #typo: .*nobody is there/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test("SIGHUP moves the bot to another channel and nick, and a build that runs meanwhile is told once", async () => {
  const scene = await startScene(stage, { server: login, network: { notifyEvents: ["finished"] } });
  const config = JSON.parse(readFileSync(scene.bot.configFile, "utf8"));
  const reload = (network: object, server: object = {}) => {
    Object.assign(config.irc.test, network);
    Object.assign(config.servers.main, server);
    writeFileSync(scene.bot.configFile, JSON.stringify(config));
    process.kill(scene.bot.process().pid, "SIGHUP");
  };
  await alice.join("#moved");
  const since = alice.lines.length;
  const build = await farm.start("linux");
  reload({ channels: ["#moved"] });
  await alice.waitFor(/ JOIN :?#moved/, since);
  await build.end("success");
  await alice.waitFor(/ PRIVMSG #moved /, since);

  const talk = conversation(alice, "renamed", "#moved");
  const next = await farm.start("linux");
  reload({ nick: "renamed" }, { extensionSecret });
  await alice.waitFor(/ QUIT /, since);
  await next.end("failure");
  await talk.hears("linux #2 broke");
  await talk.asks("hello", "Hello, alice.");
  const seen = alice.lines.slice(since).filter(({ from }) => from === scene.nick);
  expect(seen.map(({ command }) => command).sort()).toEqual(["JOIN", "PART", "PRIVMSG", "QUIT"]);
  expect(scene.log()).not.toMatch(/"level":"(warn|error)"/);
});
