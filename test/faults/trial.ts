import { DESTINATIONS } from "./cast.ts";
import type { StartChat } from "./chat.ts";
import { check, type Finding } from "./checker.ts";
import { createDice } from "./dice.ts";
import { type Disk, diskWithSizeLimit } from "./disk.ts";
import { dueAt, orderTaken } from "./due.ts";
import type { Fault } from "./fault.ts";
import { play } from "./play.ts";
import { mentionsIn, read } from "./reading.ts";
import type { StartServer } from "./server.ts";
import { type Stage, setStage } from "./stage.ts";

export interface Trial {
  readonly seed: number;
  readonly isMerging: boolean;
  /** At least this many. */
  readonly builds: number;
  /** How many faults to deal from shuffled packs that hold each once, or else half of one pack. */
  readonly faults: number | "first half" | "second half";
  readonly disk?: Disk;
  /** By default, a simulated master. */
  readonly startServer?: StartServer;
  /** Chats that cost too much time for the quick test. */
  readonly moreChats?: readonly StartChat[];
}

export type Outcome = Awaited<ReturnType<typeof runTrial>>;

/** Plays one history with its faults, and checks what every destination heard. */
export async function runTrial(trial: Trial) {
  const { isMerging, builds, disk = diskWithSizeLimit() } = trial;
  const seed = `${trial.seed} ${isMerging ? "merging" : "plain"}`;
  const stage = await setStage({ ...trial, seed, disk });
  try {
    const faults = deal(stage.faults, trial, seed);
    await play(stage, faults, builds, createDice(`${seed} play`));
    return { builds: stage.server.buildCount(), faults: faults.map(({ name }) => name), ...judge(stage, isMerging) };
  } finally {
    await stage.close();
  }
}

export function deal(
  pack: readonly Fault[],
  { faults, seed }: Pick<Trial, "faults" | "seed">,
  ownSeed: string,
): Fault[] {
  if (typeof faults === "string") {
    const remainder = faults === "first half" ? 0 : 1;
    return createDice(String(seed)).shuffled(pack.filter((_, index) => index % 2 === remainder));
  }
  const dice = createDice(`${ownSeed} deal`);
  const packs = Array.from({ length: Math.ceil(faults / pack.length) }, () => dice.shuffled(pack));
  return packs.flat().slice(0, faults);
}

function judge({ server, chats, bot, orderRecorded }: Stage, mayMerge: boolean) {
  const { builds, takenByNumber } = orderTaken(server.finished, orderRecorded());
  const totals = { destinations: 0, due: 0, regressions: 0, breakages: 0, messages: 0, merged: 0, followUps: 0 };
  const quieted = { flapping: 0, summaries: 0, summarised: 0 };
  const findings: Finding[] = [];
  const repeats: string[] = [];
  for (const destination of DESTINATIONS) {
    const due = dueAt(destination, builds);
    for (const chat of chats) {
      const heard = chat.heard(destination);
      const result = check(due, heard, { mayMerge, mayRepeatInFlight: chat.mayRepeatInFlight });
      totals.destinations++;
      totals.due += due.length;
      totals.regressions += due.filter(({ events }) => events?.includes("regression")).length;
      totals.breakages += due.filter(({ events }) => events?.includes("breakage")).length;
      totals.messages += heard.length;
      quieted.flapping += due.filter(({ headline }) => headline === "flapping" || headline === "settled").length;
      quieted.summaries += heard.filter(({ text }) => read(text).about === "summary").length;
      quieted.summarised += result.summarised;
      totals.merged += heard.filter(({ text }) => mentionsIn(text).length > 1).length;
      totals.followUps += heard.filter(({ text }) => read(text).about === "findings").length;
      for (const { kind, what } of result.findings)
        findings.push({ kind, what: `${chat.keyOf(destination)}: ${what}` });
      repeats.push(...result.repeats);
    }
  }
  return { ...totals, ...quieted, takenByNumber, timesUnableToSave: bot.timesUnableToSave(), findings, repeats };
}
