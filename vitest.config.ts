import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

const cores = availableParallelism();

const onRealServers = {
  globalSetup: ["test/real/support/install.ts"],
  // These spend about half their time waiting for a server.
  maxWorkers: 2 * cores,
  sequence: { groupOrder: 1 },
  testTimeout: 120_000,
  hookTimeout: 120_000,
  expect: { requireAssertions: true, poll: { timeout: 45_000, interval: 25 } },
};

/** The fault tests take longest, and mostly wait. With no earlier run to go by, Vitest would start their short files last. */
class FaultsFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => (moduleId.includes("/test/faults/") ? 0 : 1);
    return (await super.sort(files)).toSorted((one, other) => rank(one) - rank(other));
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: FaultsFirst },
    projects: [
      {
        test: {
          name: "quick",
          include: ["test/**/*.test.ts"],
          exclude: ["test/real/**", "test/releases/upgrade.test.ts"],
          globalSetup: ["test/support/quick-setup.ts"],
          maxWorkers: cores + 2,
          // The cores are all busy, so collecting garbage less often, and without helper threads, saves a tenth of the time.
          execArgv: ["--min-semi-space-size=32", "--max-semi-space-size=32", "--single-threaded-gc"],
          // Files share a process, which saves loading every library again for each.
          isolate: false,
          // Keeps the transformed sources for the next run.
          experimental: { fsModuleCache: true },
          sequence: { groupOrder: 0 },
          testTimeout: 30_000,
          expect: { requireAssertions: true, poll: { timeout: 15_000, interval: 10 } },
        },
      },
      {
        test: {
          name: "upgrade",
          include: ["test/releases/upgrade.test.ts"],
          testTimeout: 120_000,
          expect: { requireAssertions: true, poll: { timeout: 15_000 } },
        },
      },
      { test: { name: "real", include: ["test/real/*.test.ts"], ...onRealServers } },
      { test: { name: "farms", include: ["test/real/farms/*.test.ts"], ...onRealServers } },
    ],
  },
});
