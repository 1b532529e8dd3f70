import { test } from "vitest";
import { runTrial } from "./trial.ts";

/** Only so that a stuck bot is reported with its log, which the trial does after two minutes. */
const TIMEOUT_MS = 300_000;

test.concurrent.for([
  { merging: "off", isMerging: false, faults: "first half" },
  { merging: "on", isMerging: true, faults: "second half" },
] as const)(
  "with merging $merging, random faults lose, add and reorder nothing, and repeat only what was in flight",
  { timeout: TIMEOUT_MS },
  async ({ isMerging, faults }, { expect }) => {
    const outcome = await runTrial({ seed: 1, isMerging, builds: 150, faults });
    expect(outcome.findings).toEqual([]);
    expect(outcome.due).toBeGreaterThan(1000);
    expect(Math.min(outcome.regressions, outcome.breakages, outcome.flapping, outcome.summarised)).toBeGreaterThan(0);
    expect(outcome.merged > 0).toBe(isMerging);
  },
);
