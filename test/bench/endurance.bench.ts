// 200,000 builds in a row. One in seven is of a new pull request, whose lane stays until retention drops it.
import { setTimeout as sleep } from "node:timers/promises";
import { atMost, type Figure, type Keep, rounded } from "./support/figure.ts";
import { setStage } from "./support/stage.ts";

const BUILDS = 200_000;
/** Time enough for every cache to fill and for retention to have acted. */
const WARM_UP_BUILDS = 60_000;
/** At most 4,000 a second: what retention keeps depends on the rate, so that must not drift. */
const ROUND = { builds: 1000, failing: 0.05, pullRequestEvery: 7 };
const ROUND_MS = 250;

export default async function endurance(keep: Keep): Promise<Figure[]> {
  const irc = { notifyEvents: ["problem", "recovery"], lineDelay: 0 };
  const plan = { channels: 10, irc, settings: { retention: "5s", mergeWindow: "1s" } };
  const { farm, bot } = await setStage(keep, { builders: 300, buildsPerBuilder: 3 }, plan);

  async function sizesAfter(builds: number) {
    for (let built = 0; built < builds; built += ROUND.builds) {
      await Promise.all([farm.ask("run", ROUND).then(bot.hasTakenIn), sleep(ROUND_MS)]);
    }
    return { memory: bot.peakMb(), database: bot.databaseMb() };
  }

  const warm = await sizesAfter(WARM_UP_BUILDS);
  const last = await sizesAfter(BUILDS - WARM_UP_BUILDS);
  const growth = (what: string, key: keyof typeof last) => {
    const sizes = `${rounded(warm[key])} to ${rounded(last[key])} MB`;
    return atMost(`${what} after 200,000 builds, against after 60,000`, last[key] / warm[key], 1.1, "×", sizes);
  };
  return [growth("peak memory", "memory"), growth("database", "database")];
}
