// What following a large repository costs of GitHub's hourly limit. The whole bot runs here, on a clock that skips.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pino } from "pino";
import { startBot } from "../../src/app.ts";
import { COMMAND_NAMES } from "../../src/commands/catalogue.ts";
import { loadSettings } from "../../src/settings.ts";
import { createDice } from "../faults/dice.ts";
import { startGithub } from "../support/github/stand-in.ts";
import { latest, type Run } from "../support/github/world.ts";
import { authzOf, MemoryChat } from "../support/memory-chat.ts";
import { peek } from "../support/peek.ts";
import { SkippingClock } from "../support/skipping-clock.ts";
import { litOf } from "../support/test-logs.ts";
import { atLeast, type Figure, type Keep, under } from "./support/figure.ts";

const POLL_S = 15;
const RUN_EVERY_S = 86_400 / 500;
const PAST_DAYS = 3;
/** A run lasts 20 minutes, and in one run of ten, three jobs fail. */
const POLLS_PER_RUN = 80;
const JOBS = Array.from({ length: 30 }, (_, leg) => `test (${leg})`);
const WORKFLOWS = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`W${index}`, JOBS]));

export default async function github(keep: Keep): Promise<Figure[]> {
  const [clock, dice] = [new SkippingClock(), createDice("github bench")];
  const standIn = keep(await startGithub({ workflows: WORKFLOWS, clock }));
  const { world, requests } = standIn;
  const startRun = () => world.start(dice.pick(world.workflows).name, { commit: world.push("ada") });
  for (let count = 0; count < PAST_DAYS * 500; count++) {
    world.end(startRun());
    clock.skip(RUN_EVERY_S);
  }

  const folder = mkdtempSync(join(tmpdir(), "buildcrier-bench-"));
  keep({ close: () => rmSync(folder, { recursive: true }) });
  const file = join(folder, "buildcrier.json");
  writeFileSync(file, JSON.stringify({ servers: { main: standIn.section }, mergeWindow: 0 }));
  const settings = loadSettings(file, { env: {}, commandNames: COMMAND_NAMES });
  const chat = new MemoryChat({ "#dev": { notifyEvents: ["problem"], showBlameList: true } }, authzOf({}));
  const runtime = { clock, log: pino({ level: "silent" }), random: Math.random, signal: new AbortController().signal };
  const bot = startBot(settings, runtime, { chats: [chat] });
  keep({ close: bot.stop });
  await bot.started;
  const database = keep(peek(settings.database));
  const readAt = () => database.value("SELECT record ->> '$.madeAt' FROM contact");
  while (!readAt() || database.value("SELECT 1 FROM builders WHERE NOT record ->> '$.hasHistory'")) await sleep(100);
  const counted = (from: number) => requests.slice(from).filter(({ status }) => status !== 304).length;
  const atFirstContact = counted(0);

  let polled = 0;
  async function polledSince(time: number) {
    while (Number(readAt()) < time || !database.hasExaminedAll()) await sleep(5);
  }

  const active = new Map<Run, { age: number; isBad: boolean }>();
  let [nextRunAt, runs, breaks] = [clock.now(), 0, 0];
  function work(startsRuns: boolean) {
    if (startsRuns && clock.now() >= nextRunAt) {
      active.set(startRun(), { age: 0, isBad: ++runs % 10 === 0 });
      nextRunAt += RUN_EVERY_S * 1000;
    }
    for (const [run, state] of active) {
      const { jobs } = latest(run);
      const ended = Math.floor((++state.age * jobs.length) / POLLS_PER_RUN);
      for (const [leg, job] of jobs.entries()) {
        // The jobs of a running run are another answer at every poll, as their steps go by.
        if (leg >= ended) job.steps = [{ name: `Step ${state.age}`, conclusion: null }];
        if (leg >= ended || job.conclusion) continue;
        const fails = state.isBad && leg < 3;
        if (fails) breaks++;
        world.endJob(
          run,
          job.name,
          fails ? [{ name: "Test", conclusion: "failure", output: litOf(5, "adds") }] : "success",
        );
      }
      if (latest(run).conclusion) active.delete(run);
    }
  }

  async function play(minutes: number, startsRuns: boolean) {
    const [from, until, pollsBefore] = [requests.length, clock.now() + minutes * 60_000, polled];
    while (clock.now() < until) {
      work(startsRuns);
      clock.skip(POLL_S);
      await polledSince(clock.now() - POLL_S * 500);
      polled++;
    }
    const detail = `${requests.length - from} with the 304s, in ${polled - pollsBefore} polls`;
    return { counted: counted(from), detail };
  }

  await play(20, true);
  const busy = await play(60, true);
  await play(30, false);
  const idle = await play(60, false);
  return [
    under("20 workflows, 500 runs a day of 30 jobs: counted requests in an hour", busy.counted, 1000, "", busy.detail),
    under("the same repository, idle", idle.counted, 60, "", idle.detail),
    { what: "counted requests at first contact", measured: String(atFirstContact) },
    atLeast("breaks told", chat.told().filter((line) => line.includes(" broke")).length, breaks),
  ];
}
