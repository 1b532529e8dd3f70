import { setTimeout as sleep } from "node:timers/promises";
import type { CuttableLink } from "../support/cuttable-link.ts";
import type { Dice } from "./dice.ts";
import { type Fault, fault } from "./fault.ts";
import type { ServerUnderTest } from "./server.ts";
import type { SupervisedBot } from "./supervised-bot.ts";
import { cameTrue } from "./waiting.ts";

/** Other faults may keep the bot from catching up at all. */
const CATCH_UP_WAIT_MS = 500;

export function botFaults(bot: SupervisedBot, server: ServerUnderTest, dice: Dice): Fault[] {
  const ending = (name: string, signal: "SIGKILL" | "SIGTERM", untilSecondKill?: () => Promise<unknown>): Fault => ({
    name,
    part: "bot",
    async begin() {
      await bot.stop(signal);
      return async () => {
        await bot.start();
        if (!untilSecondKill) return;
        await untilSecondKill();
        await bot.stop("SIGKILL");
        await bot.start();
      };
    },
  });

  async function partWayThroughStart() {
    const share = dice.between(50, 100) / 100;
    await sleep(share * bot.lastStartMs());
  }

  async function partWayThroughCatchUp() {
    const requests = dice.between(1, 8);
    await bot.running();
    const before = server.requestCount();
    await cameTrue(() => server.requestCount() >= before + requests, CATCH_UP_WAIT_MS);
  }

  return [
    ending("kill -9", "SIGKILL"),
    ending("kill -9, again at start", "SIGKILL", partWayThroughStart),
    ending("kill -9, again in catch-up", "SIGKILL", partWayThroughCatchUp),
    ending("SIGTERM", "SIGTERM"),
    {
      name: "full disk",
      part: "disk",
      async begin() {
        await bot.setDiskFull(true);
        return () => bot.setDiskFull(false);
      },
    },
  ];
}

export function linkFaults(link: CuttableLink): Fault[] {
  return [
    fault("master link cut", "master link", link.refuse, link.mend),
    fault("master link stalled", "master link", link.stall, link.mend),
  ];
}
