import { expect } from "vitest";
import { describeContract } from "../servers/contract.ts";
import { BUILDBOT_VERSIONS, startBuildbot } from "./support/buildbot.ts";

for (const version of BUILDBOT_VERSIONS) {
  describeContract(`Buildbot ${version}`, async (options) => {
    const farm = await startBuildbot({ version, isHasty: true, ...options });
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
