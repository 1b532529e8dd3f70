// One commit breaks every builder and the next one fixes them, on 10,000 builders and on a tenth of that.
import { CHANNEL } from "./support/bench-bot.ts";
import { atMost, type Figure, type Keep, rounded } from "./support/figure.ts";
import { setStage } from "./support/stage.ts";

const IRC = { notifyEvents: ["incident"], lineDelay: 0 };

export default async function incident(keep: Keep): Promise<Figure[]> {
  const small = await measure(keep, 1000);
  const large = await measure(keep, 10_000);
  const detail = `${rounded(large.cpuSeconds)} s and ${rounded(small.cpuSeconds)} s`;
  return [
    atMost(
      "CPU for a break of 10,000 builders and its fix, against 1,000",
      large.cpuSeconds / small.cpuSeconds,
      10,
      "×",
      detail,
    ),
    atMost("lines for that break and its fix", large.lines, 4),
  ];
}

async function measure(keep: Keep, builders: number) {
  const { farm, irc, bot } = await setStage(keep, { builders, buildsPerBuilder: 0 }, { irc: IRC });
  async function sweep(result: "success" | "failure") {
    await bot.hasTakenIn(await farm.ask("sweep", result));
    await bot.hasExaminedAll();
    await bot.hasToldAll();
  }
  await sweep("success");
  const cpuBefore = bot.cpuSeconds();
  await sweep("failure");
  await sweep("success");
  const cpuSeconds = bot.cpuSeconds() - cpuBefore;
  await bot.process().stop();
  const lines = irc.heard(CHANNEL);
  if (!lines.some((line) => line.includes(`gone from all ${builders} builders`)))
    throw new Error(`It was not one incident:\n${lines.slice(0, 10).join("\n")}`);
  return { cpuSeconds, lines: lines.length };
}
