import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { startBot } from "../../../src/app.ts";
import { COMMAND_NAMES } from "../../../src/commands/catalogue.ts";
import type { Audience } from "../../../src/model/audience.ts";
import { loadSettings } from "../../../src/settings.ts";
import { authzOf, type Channels, MemoryChat } from "../memory-chat.ts";
import { peek } from "../peek.ts";
import { folderWith } from "../run-command.ts";
import { testRuntime } from "../runtime.ts";
import { headline, until } from "../scene.ts";
import { SkippingClock } from "../skipping-clock.ts";
import { type StandInOptions, startGithub } from "./stand-in.ts";
import type { World } from "./world.ts";

/** The audience keys are those of #dev. */
interface SceneOptions extends Partial<Audience> {
  github?: StandInOptions;
  /** What happened before the bot first started. By default, one green run of each workflow. */
  history?: (world: World, clock: SkippingClock) => unknown;
  channels?: Channels;
  config?: object;
  server?: object;
  /** The sections of further servers, by name. */
  otherServers?: object;
}

export const USUAL_POLL_S = 15;

const isPoll = ({ line }: { line: string }) => line.endsWith("/actions/runs?per_page=100&page=1");

/** The whole bot, in this process, between the stand-in for GitHub and a chat in memory. */
export async function startGithubScene({
  github: plan,
  history,
  channels,
  config,
  server,
  otherServers,
  ...audience
}: SceneOptions = {}) {
  const clock = new SkippingClock();
  const github = await startGithub({ ...plan, clock });
  const { world } = github;
  const servers = { actions: { ...github.section, pollInterval: "20ms", ...server }, ...otherServers };
  const usual = { mergeWindow: 0, flapping: false, commandsPerMinute: 1000, summaryAfter: "1d", triage: { wait: 60 } };
  const folder = folderWith({ "buildcrier.json": { ...usual, ...config, servers } });
  const settings = loadSettings(join(folder, "buildcrier.json"), { env: {}, commandNames: COMMAND_NAMES });
  const heard = { notifyEvents: ["problem", "recovery"], showBlameList: true, ...audience } as const;
  const chat = new MemoryChat({ "#dev": heard, ...channels }, authzOf({ "*": true }));
  const { runtime, logged } = testRuntime(clock);

  if (history) await history(world, clock);
  else for (const { name } of world.workflows) world.run(name);
  clock.skip(2);
  let bot = startBot(settings, runtime, { chats: [chat] });
  await bot.started;
  const database = peek(settings.database);
  onTestFinished(async () => {
    await bot.stop();
    await github.close();
    database.close();
    expect([...new Set(github.offences)]).toEqual([]);
  });

  /** Waits until a poll that began after now has been recorded, and all has been told. Time passes, as between runs. */
  async function caughtUp() {
    const since = github.requests.length;
    await until(() => github.requests.slice(since).filter(isPoll).length >= 2 && database.isAllTold());
    // This also keeps the bot from slowing its polls, which are far more frequent here than GitHub allows.
    clock.skip(60);
  }

  /** For a bot that polls at its usual pace: lets the time pass until its next poll, and waits until all has been told. */
  async function nextPoll() {
    const polledAt = () => database.value("SELECT record ->> '$.madeAt' FROM contact");
    const before = polledAt();
    clock.skip(USUAL_POLL_S);
    await until(() => polledAt() !== before && database.isAllTold());
  }

  async function lines(address?: string) {
    await caughtUp();
    return [...chat.told(address)];
  }

  async function ask(text: string) {
    const answer = chat.say(text);
    await bot.idle();
    return (await answer).join("\n");
  }

  return {
    github,
    world,
    chat,
    clock,
    logged,
    database,
    caughtUp,
    nextPoll,
    lines,
    headlines: async (address?: string) => (await lines(address)).map(headline),
    ask,
    /** Stops the bot, lets something happen, and starts a new one on the same database. */
    async restart(meanwhile: () => unknown) {
      await bot.stop();
      await meanwhile();
      bot = startBot(settings, runtime, { chats: [chat] });
      await bot.started;
    },
  };
}
