import { writeFileSync } from "node:fs";
import { onTestFinished } from "vitest";
import { forThisTest } from "../chats/irc/start-chat.ts";
import { runBuiltBot } from "../support/built-bot.ts";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { peek } from "../support/peek.ts";
import { headline } from "../support/scene.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";

/** Keys to add to the config, at each of its levels. */
interface Changes {
  top?: object;
  server?: object;
  network?: object;
}

/** The built bot between a simulated master and an IRC stand-in, telling #dev of every finished build. */
export async function startOperating(first: Changes = {}) {
  const [farm, irc] = [await forThisTest(startSimulatedFarm()), await forThisTest(startIrcStandIn())];
  const networkWith = (keys: object = {}) => ({
    ...{ host: "127.0.0.1", port: irc.port, nick: "crier", channels: ["#dev"] },
    ...{ notifyEvents: ["finished"], lineDelay: 0, lostDelay: 0.05, ...keys },
  });
  const configWith = ({ top, server, network }: Changes = {}) => ({
    mergeWindow: 0,
    flapping: false,
    servers: { main: { url: farm.url, ...server } },
    irc: { local: networkWith(network) },
    ...top,
  });
  const bot = runBuiltBot(configWith(first));
  onTestFinished(bot.close);
  const until = (holds: () => unknown) => bot.process().until(String(holds), () => Boolean(holds()), 20_000);
  await until(() => irc.members("#dev").length > 0);

  const logs = (pattern: RegExp) =>
    bot
      .process()
      .output()
      .split("\n")
      .filter((line) => pattern.test(line));
  function hangUp(config: Changes | string) {
    writeFileSync(bot.configFile, typeof config === "string" ? config : JSON.stringify(configWith(config)));
    process.kill(bot.process().pid, "SIGHUP");
  }

  return {
    farm,
    irc,
    bot,
    configWith,
    networkWith,
    until,
    logs,
    hangUp,
    /** Resolves once the bot has logged how it went. */
    async reload(config: Changes | string) {
      const before = logs(/The config was/).length;
      hangUp(config);
      await until(() => logs(/The config was/).length > before);
    },
    /** All that a channel has heard, once the bot has dealt with all that has happened on the main server. */
    async heard(channel = "#dev") {
      const database = peek(bot.database);
      await until(() => database.hasTakenIn(farm) && database.isAllTold()).finally(database.close);
      return irc.heard(channel).map(headline);
    },
  };
}
