// What the master is asked. Builds come one at a time here, so that no request can serve two of them.
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { CHANNEL, startBenchBot } from "./support/bench-bot.ts";
import { startFarmProcess } from "./support/farm-process.ts";
import { atMost, type Figure, type Keep } from "./support/figure.ts";
import { setStage } from "./support/stage.ts";

const BUILDS = 50;
const IRC = { notifyEvents: ["finished"], lineDelay: 0, showBlameList: true, useRevisions: true };

export default async function requests(keep: Keep): Promise<Figure[]> {
  return [...(await perGreenBuild(keep)), ...(await ofSlowMaster(keep))];
}

async function perGreenBuild(keep: Keep): Promise<Figure[]> {
  const plan = { channels: 100, irc: IRC, settings: { mergeWindow: 0 } };
  const { farm, irc, bot } = await setStage(keep, { builders: 300, buildsPerBuilder: 3, workers: ["w1", "w2"] }, plan);

  async function build() {
    const lines = irc.heard(CHANNEL).length + 1;
    await bot.hasSeenStart(await farm.ask("start", "builder-1"));
    await farm.ask("endOldest", "success");
    await bot.until("it had told of the build", () =>
      bot.channels.every((channel) => irc.heard(channel).length >= lines),
    );
  }

  async function requestsPerBuild() {
    await farm.ask("takeRequests");
    for (let built = 0; built < BUILDS; built++) await build();
    return (await farm.ask("takeRequests")).count / BUILDS;
  }

  const alone = await requestsPerBuild();
  await farm.ask("start", "builder-1");
  const overlapping = await requestsPerBuild();
  return [
    atMost("per green build, told in 100 channels", alone, 1),
    atMost("the same, while the next build of its lane runs", overlapping, 1),
  ];
}

/** Slow answers make requests pile up, and a failure makes the bot ask for its commits. */
async function ofSlowMaster(keep: Keep): Promise<Figure[]> {
  const farm = keep(await startFarmProcess({ builders: 300, buildsPerBuilder: 30 }));
  const irc = keep(await startIrcStandIn());
  await farm.ask("delayRequests", 20);
  const bot = keep(startBenchBot({ url: farm.url, ircPort: irc.port, irc: IRC, settings: { mergeWindow: "1s" } }));
  await bot.until("it had joined", () => irc.members(CHANNEL).length > 0);
  await bot.hasTakenIn(await farm.ask("run", { builds: 300, failing: 0.5 }));
  await bot.hasToldAll();
  const { count, mostAtATime, paths } = await farm.ask("takeRequests");
  const unbounded = paths.filter((path) => path.includes("api/v2/") && !/[?&]limit=\d/.test(path));
  return [
    atMost("at a time, to a slow master, in a first start and 300 builds", mostAtATime, 4),
    atMost("lists asked for without a limit", unbounded.length, 0, "", `of ${count} requests`),
  ];
}
