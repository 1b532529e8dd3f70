import fc from "fast-check";
import { expect, test } from "vitest";
import type { Blame } from "../../src/model/blame.ts";
import type { Findings } from "../../src/model/findings.ts";
import { pushChange } from "../support/simulated-logs.ts";
import { COMPILE_ERROR, sumOfFiles } from "../support/test-logs.ts";
import { startTriage } from "../support/triage-scene.ts";

/** Each is a suite of one test. */
const TESTS = ["a", "b", "c"];
const HISTORIES = 20;
/** A third break would make a test flaky. */
const MOST_BREAKS = 2;

const anyCommit = fc.record({
  flips: fc.subarray(TESTS),
  runs: fc.subarray(TESTS, { minLength: 1 }),
  build: fc.constantFrom("whole", "whole", "whole", "whole", "none", "compile error", "exception"),
});
type Commit = typeof anyCommit extends fc.Arbitrary<infer Value> ? Value : never;

interface Expected {
  /** Those that fail if they run. */
  broken: string[];
  fresh: string[];
  /** Commits, counted from the all-green build 0. */
  culprits: number[];
  /** The newest commit that is known to be sound for all the fresh failures. */
  lastSound: number;
}

/** A test is new exactly when it fails, and passed the last time it ran. Failing in an exception does not count. */
function reference(history: readonly Commit[]): Expected[] {
  const tests = TESTS.map((name) => ({ name, breaks: 0, culprit: 0, isBroken: false, wasFailing: false, passedAt: 0 }));
  let lastWhole = 0;
  return history.map(({ flips, runs, build }, index) => {
    for (const test of tests.filter(({ name }) => flips.includes(name))) {
      test.isBroken = !test.isBroken && test.breaks++ < MOST_BREAKS;
      test.culprit = index + 1;
    }
    const ran = tests.filter(({ name }) => runs.includes(name) && (build === "whole" || build === "exception"));
    const fresh = ran.filter(({ isBroken, wasFailing }) => build === "whole" && isBroken && !wasFailing);
    const lastSound = Math.min(lastWhole, ...fresh.map(({ passedAt }) => passedAt));
    for (const test of ran) {
      if (build === "whole" || !test.isBroken) test.wasFailing = test.isBroken;
      if (build === "whole" && !test.isBroken) test.passedAt = index + 1;
    }
    if (build === "whole") lastWhole = index + 1;
    const broken = tests.filter(({ isBroken }) => isBroken).map(({ name }) => name);
    return { broken, fresh: fresh.map(({ name }) => name), culprits: fresh.map(({ culprit }) => culprit), lastSound };
  });
}

test("in any history, just the tests that last passed are new, and their culprits are among the suspects", async () => {
  // No longer than the bot looks back for a suite.
  const histories = fc.sample(fc.array(anyCommit, { minLength: 6, maxLength: 6 }), { seed: 57, numRuns: HISTORIES });
  const builders = histories.map((_, index) => `h${index}`);
  const { farm, run, told, database } = await startTriage({
    farm: { builders },
    notifyEvents: [],
    config: { triage: { maxSuspects: 100 } },
  });
  const sumOf = (builder: string, names: string[], broken: string[]) =>
    sumOfFiles(Object.fromEntries(names.map((name) => [builder + name, broken.includes(name) ? "FAIL" : "PASS"])));

  const checks = histories.flatMap((history, at) => {
    const builder = `h${at}`;
    run("success", { log: sumOf(builder, TESTS, []) }, builder);
    return reference(history).flatMap((expected, index) => {
      const { runs, build } = history[index] as Commit;
      const commit = { comments: String(index + 1) };
      const log = sumOf(builder, runs, expected.broken);
      if (build === "none") pushChange(farm, commit);
      if (build === "compile error") run("failure", { step: "compile", log: COMPILE_ERROR, commit }, builder);
      if (build === "exception") run("exception", { log, commit }, builder);
      if (build !== "whole") return [];
      const { number } = run(log.includes("FAIL:") ? "failure" : "success", { log, commit }, builder);
      return [{ ...expected, builder, id: at + 1, number, history }];
    });
  });
  await told();

  expect(checks.filter(({ fresh }) => fresh.length > 0).length).toBeGreaterThan(HISTORIES);
  for (const { builder, id, number, fresh, culprits, lastSound, history } of checks) {
    const [report, blamed] = ["reports", "blames"].map((table) =>
      database.value(`SELECT value FROM ${table} WHERE builder_id = ? AND number = ?`, id, number),
    );
    const { tests }: Partial<Findings> = JSON.parse(String(report ?? "{}"));
    const blame: Blame | undefined = JSON.parse(String(blamed ?? "null")) ?? undefined;
    const where = `#${number} of ${JSON.stringify(history)}`;
    const found = [...(tests?.regressed?.names ?? []), ...(tests?.new?.names ?? [])].sort();
    expect(found, where).toEqual(fresh.map((name) => `gdb.t/${builder}${name}.exp: works`));
    const suspects = blame?.since === undefined ? (blame?.suspects.map(({ subject }) => Number(subject)) ?? []) : [];
    expect(suspects, where).toEqual(fresh.length > 0 ? expect.arrayContaining(culprits) : []);
    expect(
      suspects.filter((suspect) => !(suspect > lastSound)),
      where,
    ).toEqual([]);
  }
});
