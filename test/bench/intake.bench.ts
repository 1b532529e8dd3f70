// Finished builds taken in while 100 channels are subscribed to every one of them.
import type { IrcStandIn } from "../support/irc-stand-in.ts";
import { atLeast, type Figure, type Keep, rounded } from "./support/figure.ts";
import { setStage } from "./support/stage.ts";

const BUILDS = 30_000;
const FARM = { builders: 1000, buildsPerBuilder: 3 };
const STREAM = { builds: BUILDS, failing: 0.05 };
const IRC = { notifyEvents: ["finished", "problem", "recovery"], lineDelay: 0 };

export default async function intake(keep: Keep): Promise<Figure[]> {
  return [await summarised(keep), await toldInFull(keep)];
}

/** The queues overflow, as they would at this rate, and summaries stand in for most of the news. */
async function summarised(keep: Keep): Promise<Figure> {
  const { farm, bot } = await setStage(keep, FARM, { channels: 100, irc: IRC });
  const stop = startWatch(bot);
  await bot.hasTakenIn(await farm.ask("run", STREAM));
  const figure = stop("builds on disk, 100 channels, queues overflowing into summaries");
  await bot.process().stop();
  return figure;
}

async function toldInFull(keep: Keep): Promise<Figure> {
  const settings = { queueLimit: 1_000_000, mergeWindow: "1s" };
  const { farm, irc, bot } = await setStage(keep, FARM, { channels: 100, irc: IRC, settings });
  const stop = startWatch(bot);
  await bot.hasTakenIn(await farm.ask("run", STREAM));
  await bot.hasToldAll();
  const figure = stop("builds on disk and told, each in all 100 channels");
  await bot.process().stop();
  for (const channel of bot.channels) {
    const told = buildsToldIn(irc, channel);
    if (told !== BUILDS) throw new Error(`${channel} was told of ${told} builds, not ${BUILDS}.`);
  }
  return figure;
}

function startWatch(bot: { cpuSeconds(): number }) {
  const [startedAt, cpuBefore] = [performance.now(), bot.cpuSeconds()];
  return (what: string): Figure => {
    const perSecond = (BUILDS * 1000) / (performance.now() - startedAt);
    const cpuMs = ((bot.cpuSeconds() - cpuBefore) * 1000) / BUILDS;
    return atLeast(what, perSecond, 2000, " a second", `${rounded(cpuMs)} ms of CPU each`);
  };
}

/** A merged line says how many builds it stands for. */
function buildsToldIn(irc: IrcStandIn, channel: string): number {
  const counts = irc.heard(channel).map((text) => Number(/(\d+) (?:more )?builders /.exec(text)?.[1] ?? 1));
  return counts.reduce((sum, count) => sum + count, 0);
}
