import { expect, test } from "vitest";
import { forThisTest, userIn } from "../chats/irc/start-chat.ts";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { folderWith, runCommand } from "../support/run-command.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { answering, HOOK_TOKEN, startWebhookReceiver } from "../support/webhook-receiver.ts";

async function doctor(config: object) {
  const farm = await forThisTest(startSimulatedFarm());
  const folder = folderWith({ "bot.yaml": { servers: { main: { url: farm.url } }, ...config } });
  return runCommand(folder, ["doctor", "--config", "bot.yaml"]);
}

test("it looks at every kind of chat, and posts to none", async () => {
  const web = await forThisTest(startWebhookReceiver());
  web.respondWith(answering(401, { message: "401: Unauthorized", code: 0 }));
  const irc = await forThisTest(startIrcStandIn());
  irc.intercept((_, client) => client.socket.destroy() && true);
  const { code, stdout } = await doctor({
    irc: { local: { host: "127.0.0.1", port: irc.port, nick: "crier", channels: [] } },
    discord: { team: { token: "hunter2", api: `http://127.0.0.1:${web.port}/api`, channels: ["123456789012345678"] } },
    mail: {
      relay: { host: "127.0.0.1", port: web.port, tls: "implicit", from: "bot@example.org", to: ["dev@example.org"] },
    },
    webhooks: { team: { url: web.url, format: "slack" } },
  });
  expect(stdout).toMatch(
    /irc\/local\s+FAULT\s+connection.*discord\/team\s+FAULT\s+token.*mail\/relay\s+FAULT.*webhook\/team\s+ok.*^3 faults/ms,
  );
  expect(stdout).not.toMatch(new RegExp(`hunter2|${HOOK_TOKEN}`));
  expect([code, web.calls.filter(({ method }) => method === "POST")]).toEqual([1, []]);
});

test("a master that is too old is a fault", async () => {
  const web = await forThisTest(startWebhookReceiver());
  const url = `http://127.0.0.1:${web.port}/`;
  web.respondWith(
    answering(200, { buildbotURL: url, versions: [["Buildbot", "2.10.5"]], builders: [], forceschedulers: [] }),
  );
  const { stdout } = await doctor({ servers: { old: { url, useWebSocket: false } } });
  expect(stdout).toMatch(/FAULT\s+version: Buildbot 2\.10\.5 is too old\.\s+Fix: Upgrade.*^1 fault, 0 warnings/ms);
});

test("it reads quiets, mutes, late voice and the modes that block a line, and sends only queries", async () => {
  const irc = await forThisTest(startIrcStandIn({ supports: ["CHANMODES=bq,k,l,cmnT"] }));
  const answers: Record<string, string[]> = {
    "MODE #quiet q": ["728 crier_dr #quiet q crier!*@*"],
    "MODE #muted b": ["367 crier_dr #muted m:*!*@127.0.0.1"],
    "MODE #fine b": ["367 crier_dr #fine other!*@*"],
  };
  const modes: Record<string, string> = {
    "#quiet": "n",
    "#muted": "n",
    "#voiced": "m",
    "#notices": "T",
    "#plain": "c",
    "#fine": "n",
  };
  await userIn(Object.keys(modes), { port: irc.port, nick: "alice" });
  irc.intercept(({ raw, command, params: [channel = "", list] }, client) => {
    if (command === "MODE" && !list) client.send(`:irc.test 324 crier_dr ${channel} +${modes[channel]}`);
    for (const answer of answers[raw] ?? []) client.send(`:irc.test ${answer}`);
    if (raw === "MODE #fine") client.send(":ChanServ!s@irc.test MODE #voiced +v crier_dr");
  });
  const network = { host: "127.0.0.1", port: irc.port, nick: "crier", lineDelay: 0, noticeOnChannel: true };
  const { stdout } = await doctor({ irc: { local: { ...network, channels: Object.keys(modes) } } });
  const states = [...stdout.matchAll(/(\w+) +(#\w+):/g)].map(([, state, channel]) => `${channel} ${state}`);
  expect(states).toEqual([
    "#quiet FAULT",
    "#muted FAULT",
    "#voiced ok",
    "#notices FAULT",
    "#plain warning",
    "#fine ok",
  ]);
  expect(irc.received.filter(({ raw }) => /^(PRIVMSG|NOTICE|PART|NICK crier$|MODE \S+ [+-])/.test(raw))).toEqual([]);
});
