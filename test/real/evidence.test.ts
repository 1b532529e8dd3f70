import { expect } from "vitest";
import { describeEvidenceContract } from "../servers/evidence-contract.ts";
import { startEvidenceFarm } from "./support/evidence-farm.ts";
import { BUILDBOT_VERSIONS } from "./support/install.ts";

for (const version of BUILDBOT_VERSIONS) {
  describeEvidenceContract(`Buildbot ${version} keeps the contract`, async (publicUrl) => {
    const farm = await startEvidenceFarm({ version, publicUrl });
    return {
      ...farm,
      async close() {
        const log = farm.log();
        await farm.close();
        // The master logs this when it had to load a whole table to apply a filter or an order.
        expect(log).not.toContain("not backed by db");
      },
    };
  });
}
