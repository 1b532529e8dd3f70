import { expect, test } from "vitest";
import { fuzz, LOGS, slowestMsPerMegabyte } from "./fuzz.ts";

test.each(LOGS)("%s, however it is spoilt, shows no fix", async (name) => {
  await expect(fuzz(name, { seed: name.length, numRuns: 4 })).resolves.toBeUndefined();
});

test.each(LOGS.filter((name) => /-(?:plain|tree|perl|spec|json|3)\.new$|^(?:lit-all|gdb-new|googletest\.)/.test(name)))(
  "%s takes linear time when a part of it repeats",
  async (name) => {
    expect(await slowestMsPerMegabyte(name, 100_000, 1, 2)).toBeLessThan(10_000);
  },
);
