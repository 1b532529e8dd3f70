import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { startBot } from "../../src/app.ts";
import { COMMAND_NAMES } from "../../src/commands/catalogue.ts";
import type { Audience } from "../../src/model/audience.ts";
import { loadSettings } from "../../src/settings.ts";
import { authzOf, type Channels, MemoryChat, type Voice } from "./memory-chat.ts";
import { peek } from "./peek.ts";
import { testRuntime } from "./runtime.ts";
import { type SimulatedFarm, type SimulatedFarmOptions, startSimulatedFarm } from "./simulated-farm.ts";
import { SkippingClock } from "./skipping-clock.ts";

/** The audience keys are those of #dev. */
export interface SceneOptions extends Partial<Audience> {
  farm?: SimulatedFarmOptions;
  /** A second master, called "other". */
  otherFarm?: SimulatedFarmOptions;
  /** What happened before the bot first started. */
  history?: (farm: SimulatedFarm, clock: SkippingClock) => unknown;
  channels?: Channels;
  /** Default: everybody may do everything, as far as that needs no operator. */
  authz?: Parameters<typeof authzOf>[0];
  /** Top-level keys of the config. Merging and flapping are off unless set here. */
  config?: object;
  /** Keys of the server's config. */
  server?: object;
}

export const until = (holds: () => unknown) => vi.waitUntil(holds, { timeout: 15_000, interval: 5 });

/** The whole bot, in this process, between a simulated master and a chat in memory. */
export async function startScene(options: SceneOptions = {}) {
  const { farm: plan, otherFarm, history, channels, authz = { "*": true }, config, server, ...audience } = options;
  const clock = new SkippingClock();
  const farm = await startSimulatedFarm({ ...plan, clock });
  const other = otherFarm && (await startSimulatedFarm({ ...otherFarm, clock }));
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-scene-"));
  const file = join(folder, "buildcrier.json");
  const servers = { main: { url: farm.url, ...server }, ...(other && { other: { url: other.url } }) };
  writeFileSync(file, JSON.stringify({ mergeWindow: 0, flapping: false, commandsPerMinute: 1000, ...config, servers }));
  const settings = loadSettings(file, { env: {}, commandNames: COMMAND_NAMES });
  const chat = new MemoryChat({ "#dev": audience, ...channels }, authzOf(authz));
  const { runtime, logged } = testRuntime(clock);

  await history?.(farm, clock);
  let bot = startBot(settings, runtime, { chats: [chat] });
  await bot.started;
  const database = peek(settings.database);
  onTestFinished(async () => {
    await bot.stop();
    await Promise.all([farm.close(), other?.close()]);
    database.close();
    rmSync(folder, { recursive: true, force: true });
  });

  const takenIn = () => until(() => database.hasTakenIn(farm) && (!other || database.hasTakenIn(other, "other")));

  /** All that was announced somewhere, once the bot has dealt with all that has happened. */
  async function lines(address?: string) {
    await takenIn();
    await until(database.isAllTold);
    return [...chat.told(address)];
  }

  async function ask(text: string, voice?: Voice) {
    const answer = chat.say(text, voice);
    await bot.idle();
    return answer;
  }

  return {
    farm,
    other: other ?? farm,
    chat,
    clock,
    logged,
    database,
    settings,
    takenIn,
    lines,
    /** The same, each cut before its branch and link. */
    headlines: async (address?: string) => (await lines(address)).map(headline),
    ask,
    /** Asks once the bot knows of all that has happened, and gives the answer as one text. */
    async answer(text: string, voice?: Voice) {
      await takenIn();
      return (await ask(text, voice)).join("\n");
    },
    /** Waits until the bot listens to live events and has nothing left to read. */
    async listening() {
      await until(() => farm.subscriptions().length > 0);
      await farm.finish("mac", "skipped");
      await takenIn();
      await until(() => database.value("SELECT count(*) FROM builders WHERE NOT record ->> '$.hasHistory'") === 0);
    },
    /** Stops the bot, lets something happen, and starts a new one on the same database. */
    async restart(meanwhile: () => unknown = () => {}) {
      await bot.stop();
      await meanwhile();
      bot = startBot(settings, runtime, { chats: [chat] });
      await bot.started;
    },
  };
}

/** Also leaves out durations, which depend on the machine. */
export function headline(line: string) {
  return (line.split(" · ")[0] ?? "").replace(/, \d+ (s|min|h)$/, "");
}
