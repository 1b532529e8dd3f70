// The intake and memory figures again, with 1,000 people and 100 routes that each have filters of their own.
import { type Figure, type Keep, reported, rounded, under } from "./support/figure.ts";
import { setStage } from "./support/stage.ts";

const BUILDS = 30_000;

/** The simulated master's commits are all Ada's, so a break with few suspects calls her. */
const people = Object.fromEntries(
  Array.from({ length: 1000 }, (_, index) => {
    const name = index === 999 ? "ada" : `person${index}`;
    return [name, { emails: [`${name}@example.org`], irc: name }];
  }),
);

/** Each hears every build of about a tenth of the builders. */
const channels = Array.from({ length: 100 }, (_, index) => ({
  channel: `#channel-${index + 1}`,
  builders: [`docs-${index}-*`, `builder-*${index % 10}`],
  branches: ["release/*", "main"],
  excludeTags: [`unstable-${index}`],
}));

const notifyEvents = ["finished", "problem", "recovery", "regression", "breakage"];
const irc = { notifyEvents, showBlameList: true, lineDelay: 0, channels };

export default async function routes(keep: Keep): Promise<Figure[]> {
  const idle = await setStage(
    keep,
    { builders: 300, buildsPerBuilder: 100 },
    { channels: 100, irc, settings: { people } },
  );
  const memory = under("300 builders, 1,000 people, 100 routes, peak memory", idle.bot.peakMb(), 150, " MB");
  await idle.bot.process().stop();

  const settings = { people };
  const stage = await setStage(keep, { builders: 1000, buildsPerBuilder: 3 }, { channels: 100, irc, settings });
  const { farm, bot } = stage;
  const [startedAt, cpuBefore] = [performance.now(), bot.cpuSeconds()];
  await bot.hasTakenIn(await farm.ask("run", { builds: BUILDS, failing: 0.05 }));
  const perSecond = (BUILDS * 1000) / (performance.now() - startedAt);
  const cpuMs = ((bot.cpuSeconds() - cpuBefore) * 1000) / BUILDS;
  await bot.hasToldAll();
  for (const result of ["success", "failure"] as const) {
    await farm.ask("start", "builder-10");
    await farm.ask("endOldest", result);
  }
  await bot.until("it had called Ada", () => stage.irc.heard("#channel-1").some((text) => text.includes("cc ada")));
  await bot.process().stop();
  const what = "builds on disk, 1,000 people, 100 routes";
  return [memory, reported(what, perSecond, " a second", `${rounded(cpuMs)} ms of CPU each`)];
}
