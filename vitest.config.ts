import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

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

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: "quick",
          include: ["test/**/*.test.ts"],
          exclude: ["test/real/**", "test/releases/upgrade.test.ts"],
          maxWorkers: cores + 1,
          // Files share a process, which saves loading every library again for each.
          isolate: false,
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
