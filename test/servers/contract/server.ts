import { describe, expect, test } from "vitest";
import { adminContract } from "./admin.ts";
import { commitContract } from "./commits.ts";
import { controlContract } from "./control.ts";
import { queueContract } from "./queue.ts";
import { readingContract } from "./reading.ts";
import type { Stage, Traits } from "./stage.ts";
import { workerContract } from "./workers.ts";

const ABILITIES = ["live", "logs", "commits", "control", "queue", "workers", "admin"] as const;

/** The cases for `logs` need a stage of their own, and what `live` tells is different for each kind of server. */
const CONTRACTS = {
  commits: commitContract,
  control: controlContract,
  queue: queueContract,
  workers: workerContract,
  admin: adminContract,
};

/** What every `BuildServer` must do, and what each ability that it has must do. */
export function serverContract(stage: Stage, traits: Traits) {
  test(`lacks ${traits.lacks.join(", ") || "no ability"}`, () => {
    const { server } = stage();
    expect(ABILITIES.filter((ability) => !server[ability])).toEqual(traits.lacks);
  });
  describe("reading", () => readingContract(stage, traits));
  for (const [ability, contract] of Object.entries(CONTRACTS)) {
    if (!traits.lacks.some((lacked) => lacked === ability)) describe(ability, () => contract(stage, traits));
  }
}
