import { afterAll, beforeAll, describe } from "vitest";
import { Secret } from "../../src/runtime/secret.ts";
import type { FarmOptions } from "../real/support/buildbot.ts";
import type { Farm } from "../support/farm.ts";
import { connect } from "./client.ts";
import { commitContract } from "./contract/commits.ts";
import { controlContract } from "./contract/control.ts";
import { forceContract } from "./contract/force.ts";
import { liveContract } from "./contract/live.ts";
import { readingContract } from "./contract/reading.ts";
import { EXTENSION_SECRET, FARM_OPTIONS, type Stage } from "./contract/stage.ts";

/** What every master must do, simulated or real, as seen through a `BuildServer`. */
export function describeContract(name: string, startFarm: (options: FarmOptions) => Promise<Farm>) {
  describe(name, () => {
    let farm: Farm;
    beforeAll(async () => {
      farm = await startFarm(FARM_OPTIONS);
    });
    afterAll(() => farm?.close());

    const stage: Stage = (options) => ({
      farm,
      ...connect(farm.url, { extensionSecret: new Secret(EXTENSION_SECRET), ...options }),
    });
    describe("reading", () => readingContract(stage));
    describe("commits", () => commitContract(stage));
    describe("force", () => forceContract(stage));
    describe("control", () => controlContract(stage));
    describe("live events", () => liveContract(stage));
  });
}
