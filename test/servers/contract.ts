import { afterAll, beforeAll, describe } from "vitest";
import { Secret } from "../../src/runtime/secret.ts";
import type { FarmOptions } from "../real/support/buildbot.ts";
import type { Farm } from "../support/farm.ts";
import { formContract } from "./buildbot/contract/force.ts";
import { liveContract } from "./buildbot/contract/live.ts";
import { requestContract } from "./buildbot/contract/requests.ts";
import { revisionContract } from "./buildbot/contract/revisions.ts";
import { BUILDBOT, EXTENSION_SECRET, FARM_OPTIONS, type Stage } from "./buildbot/contract/stage.ts";
import { connect } from "./client.ts";
import { serverContract } from "./contract/server.ts";

/** What every master must do, simulated or real: what any server does, and what is Buildbot's own. */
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
    serverContract(stage, BUILDBOT);
    describe("revisions", () => revisionContract(stage));
    describe("force forms", () => formContract(stage));
    describe("requests", () => requestContract(stage));
    describe("live events", () => liveContract(stage));
  });
}
