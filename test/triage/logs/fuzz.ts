// Spoils the logs of real tools, and checks what must hold however they are spoilt. `npm run test:fuzz` is the long form.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import fc from "fast-check";
import type { TestRun } from "../../../src/model/test-run.ts";
import { readRun } from "../../../src/triage/logs/read-run.ts";
import { compareRuns } from "../../../src/triage/runs/compare.ts";
import { chunked, FIXTURES, failuresOf, fixture, outcomesOf, read } from "./logs.ts";

export const LOGS = ["", "../pairs/", "../misread/"].flatMap((folder) =>
  readdirSync(FIXTURES + folder)
    .filter((name) => !/^\.|\.(?:old|green|json)$/.test(name))
    .map((name) => folder + name),
);

const linesOf = (log: string): string[] => log.split(/(?<=\n)/);
/** A log that is cut between two Go packages, or two programs of cargo's, is a whole log of fewer. */
const HAS_NO_END = /\/(?:go|cargo|mixed)/;

function assertConsistent(run: TestRun): void {
  const failed = Object.entries(outcomesOf(run)).filter(([, outcome]) => outcome === "failed");
  assert.deepEqual(failed.map(([name]) => name).sort(), failuresOf(run));
  for (const { name, suite } of run.failures.values())
    assert.equal(run.suites.get(suite)?.outcomes.get(name), "failed");
}

async function assertNoFix(whole: TestRun, spoilt: string): Promise<TestRun> {
  const run = await read(spoilt);
  assertConsistent(run);
  // A failure that has come out under another name, because a heading was lost, is no longer the same test's.
  const isRenamed = [...run.failures.keys()].some((name) => !whole.failures.has(name));
  // Debian's lit counts unexpected passes without naming them, so the loss of their names cannot be seen.
  const fixed = compareRuns(whole, run).fixed.filter(({ name }) => whole.failures.get(name)?.code !== "XPASS");
  if (!isRenamed) assert.deepEqual(fixed, []);
  return run;
}

export async function fuzz(
  name: string,
  parameters: { readonly seed: number; readonly numRuns: number },
): Promise<void> {
  const log = fixture(name);
  const lines = linesOf(log);
  const whole = await read(log);
  const place = fc.nat(lines.length);
  // The lines of the same tool would make another true log of it.
  const strangers = new Map<string, string[]>();
  const strangerLines = async (other: string): Promise<string[]> => {
    const isAlike = async () => (await read(fixture(other))).formats.some((format) => whole.formats.includes(format));
    if (!strangers.has(other)) strangers.set(other, (await isAlike()) ? [] : linesOf(fixture(other)));
    return strangers.get(other) ?? [];
  };

  const cut = fc.asyncProperty(fc.nat(log.length), async (length) => {
    const run = await assertNoFix(whole, log.slice(0, length));
    if (run.formats.length > 0 && !run.incomplete && !HAS_NO_END.test(name)) {
      assert.deepEqual(failuresOf(run), failuresOf(whole));
    }
  });
  const spliced = fc.asyncProperty(place, fc.nat(12), async (from, count) => {
    await assertNoFix(whole, lines.toSpliced(from, count).join(""));
  });
  const interleaved = fc.asyncProperty(
    fc.constantFrom(...LOGS),
    fc.array(fc.tuple(place, fc.nat(100), fc.nat(4)), { minLength: 1, maxLength: 6 }),
    async (other, insertions) => {
      const theirs = await strangerLines(other);
      const mixed = [...lines];
      for (const [at, from, count] of insertions)
        mixed.splice(at, 0, ...theirs.slice(from % (theirs.length || 1)).slice(0, count));
      await assertNoFix(whole, mixed.join(""));
    },
  );
  const damaged = fc.asyncProperty(
    fc.array(fc.tuple(fc.nat(log.length), fc.nat(200), fc.uint8Array({ maxLength: 20 })), { maxLength: 4 }),
    fc.array(fc.integer({ min: 20, max: 300 }), { minLength: 1, maxLength: 4 }),
    async (damages, sizes) => {
      let bytes = Buffer.from(log);
      for (const [at, lost, put] of damages)
        bytes = Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + lost)]);
      const run = await read(bytes);
      assertConsistent(run);
      const inPieces = await readRun(chunked(bytes, sizes));
      assert.deepEqual([outcomesOf(inPieces), inPieces.incomplete], [outcomesOf(run), run.incomplete]);
    },
  );
  await fc.assert(cut, parameters);
  await fc.assert(spliced, parameters);
  await fc.assert(interleaved, parameters);
  await fc.assert(damaged, parameters);
}

/**
 * Repeats a few lines of the log, or a few characters within a line, to about `bytes`. Returns the most CPU time that one
 * such log took for each megabyte. Linear reading takes well under a second, and quadratic reading minutes.
 */
export async function slowestMsPerMegabyte(name: string, bytes: number, seed: number, tries: number): Promise<number> {
  const log = fixture(name);
  const lines = linesOf(log);
  let slowest = 0;
  const choices = fc.tuple(fc.nat(lines.length - 1), fc.integer({ min: 1, max: 8 }), fc.nat(200), fc.boolean());
  for (const [at, count, column, isWithinLine] of fc.sample(choices, { seed, numRuns: tries })) {
    const line = lines[at] ?? "";
    const from = column % line.length;
    const stretched =
      line.slice(0, from) +
      line
        .slice(from, from + count)
        .trimEnd()
        .padEnd(1)
        .repeat(3000) +
      line.slice(from);
    const unit = isWithinLine ? stretched : lines.slice(at, at + count).join("");
    const grown = lines.toSpliced(at, 0, unit.repeat(Math.ceil(bytes / (unit.length + 20)))).join("");
    const before = process.cpuUsage();
    compareRuns(await read(log), await read(grown));
    const { user, system } = process.cpuUsage(before);
    slowest = Math.max(slowest, ((user + system) / 1000) * (1e6 / Math.max(bytes, grown.length)));
  }
  return slowest;
}
