// The bot on IRC and on the Discord stand-in at once.
import { setImmediate as nextTurn } from "node:timers/promises";
import { startDiscord } from "../support/discord/stand-in.ts";
import { DEV } from "../support/discord/world.ts";
import { check } from "./support/bench-bot.ts";
import type { FarmPlan } from "./support/farm-child.ts";
import { type Figure, type Keep, median, reported, rounded, under } from "./support/figure.ts";
import { setStage } from "./support/stage.ts";

const notifyEvents = ["problem", "recovery", "worker"];

async function setStageWithDiscord(keep: Keep, plan: FarmPlan) {
  const discord = keep(await startDiscord());
  // Pacing would only make the benchmark longer.
  discord.rateLimits.perChannel = { requests: 50, perMs: 1000 };
  const settings = { discord: { team: { ...discord.settings, channels: [DEV], notifyEvents } } };
  const stage = await setStage(keep, plan, { irc: { notifyEvents, lineDelay: 0 }, settings });
  await stage.bot.until("it was on Discord", discord.isReady);

  async function timeCompletion(option: string, typed: string, wanted: RegExp) {
    const typedAt = performance.now();
    const interaction = discord.type("force", option, typed);
    while (!interaction.choices && performance.now() - typedAt < 3000) await nextTurn();
    check(String(interaction.choices), wanted);
    return performance.now() - typedAt;
  }
  return { ...stage, discord, timeCompletion };
}

async function memory(keep: Keep): Promise<Figure> {
  const { farm, bot, discord, timeCompletion } = await setStageWithDiscord(keep, {
    builders: 300,
    buildsPerBuilder: 100,
  });
  await bot.hasTakenIn(await farm.ask("run", { builds: 300, failing: 0.1 }));
  await bot.hasToldAll();
  check(JSON.stringify(discord.messagesIn()), /broke/);
  for (let keystroke = 0; keystroke < 100; keystroke++) await timeCompletion("builder", "b", /^builder-/);
  const peakMb = bot.peakMb();
  await bot.close();
  return under(
    "IRC and Discord, 300 builders, peak memory over the first start and a build of each",
    peakMb,
    160,
    " MB",
  );
}

async function completion(keep: Keep): Promise<Figure[]> {
  const { timeCompletion } = await setStageWithDiscord(keep, { builders: 10_000, buildsPerBuilder: 1 });
  const figures: Figure[] = [];
  for (const [option, typed, wanted] of [
    ["builder", "9999", /^builder-9999$/],
    ["branch", "m", /^main$/],
  ] as const) {
    const times: number[] = [];
    while (times.length < 30) times.push(await timeCompletion(option, typed, wanted));
    const slowest = `slowest ${rounded(Math.max(...times))} ms`;
    figures.push(reported(`10,000 builders, completing a ${option}, median`, median(times), " ms", slowest));
  }
  return figures;
}

export default async function discord(keep: Keep): Promise<Figure[]> {
  return [await memory(keep), ...(await completion(keep))];
}
