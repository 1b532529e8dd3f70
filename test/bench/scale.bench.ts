// Starts and restarts beside 10,000 builders with 1,000,000 builds, and beside a farm a tenth of that size.
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { connectIrcUser } from "../support/irc-user.ts";
import { BASELINE, buildBaseline, CHANNEL, check, NICK, startBenchBot, timeAnswer } from "./support/bench-bot.ts";
import { startFarmProcess } from "./support/farm-process.ts";
import { atMost, type Figure, type Keep, reported, rounded, under } from "./support/figure.ts";

const IRC = { notifyEvents: ["problem", "recovery"], lineDelay: 0 };

export default async function scale(keep: Keep): Promise<Figure[]> {
  const before = await measure(keep, 10_000, buildBaseline(keep));
  const large = await measure(keep, 10_000);
  const small = await measure(keep, 1000);
  const growth = (what: string, key: keyof typeof large) =>
    atMost(`${what}, 10,000 builders against 1,000`, large[key] / small[key], 10, "×");
  const times = `${rounded(large.wholeAnswer)} s against ${rounded(before.wholeAnswer)} s`;
  return [
    atMost(
      `10,000 builders, first start to a full \`status all\`, against ${BASELINE}`,
      large.wholeAnswer / before.wholeAnswer,
      0.25,
      "× as long",
      times,
    ),
    reported("10,000 builders, first start to a full `status BUILDER`", large.firstAnswer, " s"),
    reported("10,000 builders, restart to a full `status all`", large.restart, " s"),
    under("10,000 builders, peak memory", large.peakMb, 250, " MB"),
    growth("first start", "wholeAnswer"),
    growth("restart", "restart"),
    growth("peak memory", "peakMb"),
    atMost("requests at a time", large.mostAtATime, 4),
  ];
}

async function measure(keep: Keep, builders: number, baseline?: string) {
  const farm = keep(await startFarmProcess({ builders, buildsPerBuilder: 100 }));
  const irc = keep(await startIrcStandIn());
  const user = keep(await connectIrcUser({ port: irc.port, nick: "ada" }));
  await user.join(CHANNEL);
  const joined = () => user.waitFor((line) => line.from === NICK && line.command === "JOIN", user.lines.length);
  const wholeStatus = new RegExp(`^${builders} builders: \\d+ broken, \\d+ passing$`);

  let startedAt = performance.now();
  const secondsUntilAnswer = async (command: string, wanted: RegExp) => {
    check((await timeAnswer(user, command)).text, wanted);
    return (performance.now() - startedAt) / 1000;
  };

  const bot = keep(startBenchBot({ url: farm.url, ircPort: irc.port, irc: IRC, baseline }));
  await joined();
  // The last builder by name is the last whose history would be read unasked.
  const firstAnswer = await secondsUntilAnswer(`status builder-${builders}`, /last: #100 /);
  await bot.hasReadHistory();
  const wholeAnswer = await secondsUntilAnswer("status all", wholeStatus);
  const firstPeakMb = bot.peakMb();
  await bot.process().stop();
  if (baseline) {
    farm.close();
    return { firstAnswer, wholeAnswer, restart: Number.NaN, peakMb: firstPeakMb, mostAtATime: Number.NaN };
  }
  startedAt = performance.now();
  await Promise.all([joined(), bot.restart()]);
  const restart = await secondsUntilAnswer("status all", wholeStatus);
  // Builds come in only once the restarted bot has read the master again, which is part of its peak.
  await bot.hasTakenIn(await farm.ask("run", { builds: builders, failing: 0.05 }));
  const peakMb = Math.max(firstPeakMb, bot.peakMb());

  const { mostAtATime } = await farm.ask("takeRequests");
  await bot.process().stop();
  farm.close();
  return { firstAnswer, wholeAnswer, restart, peakMb, mostAtATime };
}
