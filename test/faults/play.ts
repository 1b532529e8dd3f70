import { setTimeout as sleep } from "node:timers/promises";
import type { Dice } from "./dice.ts";
import type { Fault } from "./fault.ts";
import type { Stage } from "./stage.ts";

const MOST_AT_ONCE = 4;
const MEAN_PAUSE_MS = 10;
const AIM_WAIT_MS = 100;
/** Makes for more builds than the bot reads in one page. */
const STEPS_IN_FLOOD = 900;
const STEPS_PER_BUILD = 1.2;

/** Plays the history in episodes. In each, a few faults begin one after another, and end in any order. */
export async function play(stage: Stage, faults: readonly Fault[], builds: number, dice: Dice): Promise<void> {
  const { server, bot, chats } = stage;
  const waiting = [...faults];

  async function advance(meanSteps: number) {
    for (let steps = dice.between(0, Math.round(2 * meanSteps)); steps > 0; steps--) {
      server.step();
      const pauseMs = dice.between(-MEAN_PAUSE_MS, 3 * MEAN_PAUSE_MS);
      if (pauseMs > 0) await sleep(pauseMs);
    }
  }

  /** A fault at a random moment seldom meets a message in flight. */
  async function aimAtMessage() {
    const arrival = dice.pick(chats).nextMessage();
    server.step();
    await Promise.race([arrival, sleep(AIM_WAIT_MS)]);
  }

  await stage.joined();
  while (waiting.length > 0) {
    const buildsLeft = Math.max(builds - server.buildCount(), 2 * waiting.length);
    const stepsPerFault = (STEPS_PER_BUILD * buildsLeft) / waiting.length;
    const mends = [];
    for (const fault of takeOverlapping(waiting, dice.between(1, MOST_AT_ONCE))) {
      await advance(stepsPerFault / 2);
      if (dice.chance(0.7)) await aimAtMessage();
      mends.push(await fault.begin());
    }
    if (buildsLeft > 2 * STEPS_IN_FLOOD && dice.chance(0.02)) for (let n = 0; n < STEPS_IN_FLOOD; n++) server.step();
    for (const mend of dice.shuffled(mends)) {
      await advance(stepsPerFault / 2);
      await mend();
    }
    // Were there always a next fault, a restart could hide that the bot had got stuck.
    await (dice.chance(0.5) ? stage.caughtUp() : bot.running());
  }

  while (server.buildCount() < builds) await advance(1);
  server.finishAll();
  await stage.caughtUp();
  stage.reviveDeadDestinations();
  await stage.caughtUp();
  await bot.stop("SIGTERM");
}

/** Takes the first faults that break different parts. */
function takeOverlapping(waiting: Fault[], most: number): Fault[] {
  const taken: Fault[] = [];
  while (taken.length < most) {
    const index = waiting.findIndex(({ part }) => taken.every((other) => other.part !== part));
    if (index < 0) break;
    taken.push(...waiting.splice(index, 1));
  }
  return taken;
}
