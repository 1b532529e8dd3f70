import { afterAll, beforeAll, describe } from "vitest";
import { changeContract } from "./buildbot/contract/changes.ts";
import { evidenceContract } from "./buildbot/contract/evidence.ts";
import type { EvidenceFarm, EvidenceStage } from "./buildbot/contract/evidence-stage.ts";
import { PUBLIC_URL } from "./buildbot/contract/stage.ts";
import { connect, present } from "./client.ts";
import { logContract } from "./contract/logs.ts";

/** What every master must tell of its builds' steps and of its changes. */
export function describeEvidenceContract(name: string, startFarm: (publicUrl: string) => Promise<EvidenceFarm>) {
  describe(name, () => {
    let farm: EvidenceFarm;
    beforeAll(async () => {
      farm = await startFarm(PUBLIC_URL);
    });
    afterAll(() => farm?.close());

    const stage: EvidenceStage = () => {
      const client = connect(farm.url);
      const buildWith = async ({ id }: { id: number }) => {
        const builderIds = (await client.server.builders()).map((builder) => builder.id);
        // A connection of its own, so that the one under test has cached nothing.
        const runs = await connect(farm.url).server.history(builderIds, { limit: 1 });
        await client.server.about();
        return present(runs.find(({ build }) => build.id === id)).build;
      };
      return { ...client, farm, built: (result, evidence) => farm.run(result, evidence).then(buildWith) };
    };
    describe("logs", () => logContract(stage));
    describe("evidence", () => evidenceContract(stage));
    describe("changes", () => changeContract(stage));
  });
}
