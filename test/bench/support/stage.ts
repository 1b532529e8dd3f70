import { startIrcStandIn } from "../../support/irc-stand-in.ts";
import { type BotPlan, NICK, startBenchBot } from "./bench-bot.ts";
import type { FarmPlan } from "./farm-child.ts";
import { startFarmProcess } from "./farm-process.ts";
import type { Keep } from "./figure.ts";

/** The bot between a simulated master and the IRC stand-in, with the history read and the channels joined. */
export async function setStage(keep: Keep, farmPlan: FarmPlan, botPlan: Omit<BotPlan, "url" | "ircPort">) {
  const farm = keep(await startFarmProcess(farmPlan));
  const irc = keep(await startIrcStandIn());
  const bot = keep(startBenchBot({ ...botPlan, url: farm.url, ircPort: irc.port }));
  const hasJoined = (channel: string) => irc.members(channel).includes(NICK);
  await bot.until("it had joined", () => bot.channels.every(hasJoined));
  await bot.until("it listened to the master", () => farm.ask("isHeard"));
  await bot.hasReadHistory();
  return { farm, irc, bot };
}
