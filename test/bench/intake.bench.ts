// Finished builds taken in while 100 channels are subscribed to every one of them.
import type { IrcStandIn } from "../support/irc-stand-in.ts";
import { BASELINE, buildBaseline } from "./support/bench-bot.ts";
import { atLeast, type Figure, type Keep, rounded } from "./support/figure.ts";
import { setStage } from "./support/stage.ts";

const BUILDS = 30_000;
const FARM = { builders: 1000, buildsPerBuilder: 3 };
const STREAM = { builds: BUILDS, failing: 0.05 };
const IRC = { notifyEvents: ["finished", "problem", "recovery"], lineDelay: 0 };

export default async function intake(keep: Keep): Promise<Figure[]> {
  const [before, now] = [await buildsPerSecond(keep, buildBaseline(keep)), await buildsPerSecond(keep)];
  const detail = `${rounded(now)} against ${rounded(before)} a second`;
  return [
    atLeast(`builds taken in and told in 100 channels, against ${BASELINE}`, now / before, 2, "× as many", detail),
  ];
}

async function buildsPerSecond(keep: Keep, baseline?: string): Promise<number> {
  const settings = { queueLimit: 1_000_000, mergeWindow: "1s" };
  const { farm, irc, bot } = await setStage(keep, FARM, { channels: 100, irc: IRC, settings, baseline });
  const startedAt = performance.now();
  await bot.hasTakenIn(await farm.ask("run", STREAM));
  await bot.hasToldAll();
  const perSecond = (BUILDS * 1000) / (performance.now() - startedAt);
  await bot.process().stop();
  for (const channel of bot.channels) {
    const told = buildsToldIn(irc, channel);
    if (told !== BUILDS) throw new Error(`${channel} was told of ${told} builds, not ${BUILDS}.`);
  }
  farm.close();
  return perSecond;
}

/** A merged line says how many builds it stands for. */
function buildsToldIn(irc: IrcStandIn, channel: string): number {
  const counts = irc.heard(channel).map((text) => Number(/(\d+) (?:more )?builders /.exec(text)?.[1] ?? 1));
  return counts.reduce((sum, count) => sum + count, 0);
}
