// Starts and restarts beside 10,000 builders with 1,000,000 builds, and beside a farm a tenth of that size.
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { connectIrcUser } from "../support/irc-user.ts";
import { CHANNEL, check, NICK, startBenchBot, timeAnswer } from "./support/bench-bot.ts";
import { startFarmProcess } from "./support/farm-process.ts";
import { atMost, type Figure, type Keep, rounded, under } from "./support/figure.ts";

const IRC = { notifyEvents: ["problem", "recovery"], lineDelay: 0 };

export default async function scale(keep: Keep): Promise<Figure[]> {
  const small = await measure(keep, 1000);
  const large = await measure(keep, 10_000);
  const growth = (what: string, key: keyof typeof large, unit: string) =>
    atMost(`${what}, against 1,000 builders`, large[key] / small[key], 10, "×", `${rounded(small[key])} ${unit} there`);
  const cpu = `${rounded(large.cpuSeconds)} s of CPU`;
  return [
    atMost("10,000 builders, first start to a full `status BUILDER`", large.firstAnswer, 10, " s"),
    atMost("10,000 builders, first start to a full `status all`", large.wholeAnswer, 10, " s", cpu),
    atMost("10,000 builders, restart to a full `status all`", large.restart, 2, " s"),
    under("10,000 builders, peak memory", large.peakMb, 250, " MB"),
    growth("first start to `status all`", "wholeAnswer", "s"),
    growth("restart", "restart", "s"),
    growth("peak memory", "peakMb", "MB"),
    atMost("requests at a time", large.mostAtATime, 4),
  ];
}

async function measure(keep: Keep, builders: number) {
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

  const bot = keep(startBenchBot({ url: farm.url, ircPort: irc.port, irc: IRC }));
  await joined();
  // The last builder by name is the last whose history would be read unasked.
  const firstAnswer = await secondsUntilAnswer(`status builder-${builders}`, /last: #100 /);
  await bot.hasReadHistory();
  const wholeAnswer = await secondsUntilAnswer("status all", wholeStatus);
  const [firstPeakMb, cpuSeconds] = [bot.peakMb(), bot.cpuSeconds()];

  await bot.process().stop();
  startedAt = performance.now();
  await Promise.all([joined(), bot.restart()]);
  const restart = await secondsUntilAnswer("status all", wholeStatus);
  // Builds come in only once the restarted bot has read the master again, which is part of its peak.
  await bot.hasTakenIn(await farm.ask("run", { builds: builders, failing: 0.05 }));
  const peakMb = Math.max(firstPeakMb, bot.peakMb());

  const { mostAtATime } = await farm.ask("takeRequests");
  await bot.process().stop();
  return { firstAnswer, wholeAnswer, restart, peakMb, cpuSeconds, mostAtATime };
}
