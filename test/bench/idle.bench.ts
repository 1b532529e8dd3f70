// The bot with its default settings, beside 300 builders that build nothing.
import { setTimeout as sleep } from "node:timers/promises";
import { atMost, type Figure, type Keep, under } from "./support/figure.ts";
import { setStage } from "./support/stage.ts";

/** The readings that follow a start are over by then. */
const SETTLE_MS = 2000;
/** Everything that the bot reads unasked recurs within a minute. */
const WATCH_MS = 60_000;

export default async function idle(keep: Keep): Promise<Figure[]> {
  const irc = { notifyEvents: ["problem", "recovery", "worker"] };
  const { farm, bot } = await setStage(keep, { builders: 300, buildsPerBuilder: 100 }, { irc });
  await sleep(SETTLE_MS);
  await farm.ask("takeRequests");
  await sleep(WATCH_MS);
  const { count } = await farm.ask("takeRequests");
  return [
    under("300 builders, memory after an idle minute", bot.residentMb(), 150, " MB"),
    under("300 builders, peak memory, the first start included", bot.peakMb(), 150, " MB"),
    atMost("300 builders, requests in a minute", count, 6),
  ];
}
