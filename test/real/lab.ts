// `npm run lab`: a real Buildbot, a real IRC server and the built bot, on loopback, to try by hand.

import { randomBytes } from "node:crypto";
import { createServer } from "node:net";
import { runBuiltBot } from "../support/built-bot.ts";
import { startBuildbot } from "./support/buildbot.ts";
import install from "./support/install.ts";
import { startInspircd } from "./support/irc-servers.ts";
import { keepAlive, LAB_FARM, writeHistory } from "./support/lab-farm.ts";

const USUAL_IRC_PORT = 6667;
const NICK = "crier";
const CHANNEL = "#lab";

const stopping = new AbortController();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stopping.abort());
const running: { close(): Promise<void> }[] = [];

function closedAtEnd<Part extends (typeof running)[number]>(part: Part): Part {
  running.unshift(part);
  stopping.signal.throwIfAborted();
  return part;
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().once("error", () => resolve(false));
    server.listen(port, "127.0.0.1", () => server.close(() => resolve(true)));
  });
}

function botConfig(url: string, extensionSecret: string, port: number) {
  return {
    flapping: false,
    servers: { lab: { url, extensionSecret, unreachableAfter: "5s" } },
    irc: {
      lab: {
        host: "127.0.0.1",
        port,
        nick: NICK,
        channels: [CHANNEL],
        notifyEvents: ["problem", "recovery", "worker"],
        showBlameList: true,
        // The bot is the channel's only operator, so the commands for operators are opened by name.
        authz: { "!": true, "notify, mute, unmute": true },
      },
    },
  };
}

function invitation(url: string, port: number, configFile: string) {
  return `
The lab is running. Its builds are scripted; the master and the IRC server are real.

  IRC server    127.0.0.1 port ${port}, without TLS (as in: irssi -c 127.0.0.1 -p ${port})
  Channel       ${CHANNEL}
  Buildbot      ${url}
  Bot's config  ${configFile}

Everybody may give every command. In ${CHANNEL}, try:

  ${NICK}: status
  ${NICK}: broken
  ${NICK}: force linux trying it out
  ${NICK}: notify on started finished
  ${NICK}: help

Something breaks or recovers about twice a minute. Ctrl-C stops everything.`;
}

async function runLab() {
  await install();
  console.log("Starting Buildbot 4.3, InspIRCd and buildcrier…");
  const extensionSecret = randomBytes(16).toString("hex");
  const farm = closedAtEnd(await startBuildbot({ ...LAB_FARM, version: "4.3", extensionSecret }));
  await writeHistory(farm);
  const irc = closedAtEnd(await startInspircd((await isFree(USUAL_IRC_PORT)) ? { port: USUAL_IRC_PORT } : {}));
  const bot = closedAtEnd(runBuiltBot(botConfig(farm.url, extensionSecret, irc.port)));
  const child = bot.process();
  await child.until("it joined", () => child.output().includes("Joined a channel"));
  console.log(invitation(farm.url, irc.port, bot.configFile));

  void child.exited.then(() => stopping.abort(new Error(`The bot exited:\n${child.output()}`)));
  await keepAlive(farm, stopping.signal);
}

try {
  await runLab();
} catch (error) {
  const cause = stopping.signal.aborted ? stopping.signal.reason : error;
  if (!(cause instanceof Error && cause.name === "AbortError")) {
    console.error(cause instanceof Error ? cause.message : cause);
    process.exitCode = 1;
  }
} finally {
  for (const part of running) await part.close();
  console.log("The lab has stopped.");
}
