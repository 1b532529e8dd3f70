import { setTimeout as sleep } from "node:timers/promises";
import type { FarmEvent } from "../../src/demo/farm/records.ts";
import type { CuttableLink } from "../support/cuttable-link.ts";
import { HTTP_FAULTS } from "../support/simulated-farm.ts";
import type { Dice } from "./dice.ts";
import type { Fault } from "./fault.ts";
import type { History } from "./history.ts";
import type { SupervisedBot } from "./supervised-bot.ts";
import { cameTrue } from "./waiting.ts";

/** Other faults may keep the bot from catching up at all. */
const CATCH_UP_WAIT_MS = 500;

export function botFaults(bot: SupervisedBot, { farm }: History, dice: Dice): Fault[] {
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
    const before = farm.requests.count;
    await cameTrue(() => farm.requests.count >= before + requests, CATCH_UP_WAIT_MS);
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

export function masterFaults(history: History, link: CuttableLink, dice: Dice): Fault[] {
  const { farm } = history;
  const fault = (name: string, part: string, strike: () => void, mend: () => unknown): Fault => ({
    name,
    part,
    begin() {
      strike();
      return mend;
    },
  });
  const switched = (name: string, part: string, set: (isOn: boolean) => void) =>
    fault(
      name,
      part,
      () => set(true),
      () => set(false),
    );
  const someRequests = () => dice.pick([/./, /./, /builds\?/, /buildrequests|buildsets/]);
  // Mostly finishes, which are the harder to notice: a skipped start leaves a hole in the ids.
  const flicker = ({ name }: FarmEvent) => farm.muteSocket(dice.chance(name === "finished" ? 0.4 : 0.02));

  function skipEvents(isOn: boolean) {
    if (isOn) farm.rules.prependListener("news", flicker);
    else farm.rules.off("news", flicker);
    farm.muteSocket(false);
  }

  return [
    fault("master restart", "builds", () => farm.rules.shutDownNow(), farm.restart),
    { name: "build id shown late", part: "builds", begin: history.startUnseenBuild },
    fault("master link cut", "master link", link.refuse, link.mend),
    fault("master link stalled", "master link", link.stall, link.mend),
    switched("socket mute", "socket", farm.muteSocket),
    switched("socket skips events", "socket", skipEvents),
    switched("socket blocked", "socket", farm.blockSocket),
    switched("slow answers", "latency", (isOn) => farm.delayRequests(isOn ? dice.between(10, 80) : 0)),
    // A lost answer befalls only orders, and this test gives none.
    ...HTTP_FAULTS.filter((kind) => kind !== "lost-answer").map((kind) =>
      switched(`HTTP ${kind}`, "HTTP", (isOn) =>
        farm.failRequests(isOn ? kind : undefined, { matching: someRequests() }),
      ),
    ),
  ];
}
