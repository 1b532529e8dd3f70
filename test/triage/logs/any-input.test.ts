import { readdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { TestRun } from "../../../src/model/test-run.ts";
import { readRun } from "../../../src/triage/logs/read-run.ts";
import { compareRuns } from "../../../src/triage/runs/compare.ts";
import { chunked, FIXTURES, failuresOf, fixture, outcomesOf, read } from "./logs.ts";

const NAMES = readdirSync(FIXTURES).filter((name) => !name.startsWith("."));
const chunkSizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 4 });
const eachLine = (log: string, change: (line: string) => string): string => log.replaceAll(/^.+$/gm, change);

const DISGUISES: Record<string, (log: string) => string | Uint8Array> = {
  "CR LF": (log) => log.replaceAll("\n", "\r\n"),
  "a byte-order mark": (log) => `\uFEFF${log}`,
  "UTF-16LE": (log) => Buffer.from(`\uFEFF${log}`, "utf16le"),
  "UTF-16BE with no mark": (log) => Buffer.from(log, "utf16le").swap16(),
  gzip: (log) => gzipSync(log),
  "gzip in two members": (log) => Buffer.concat([gzipSync(log.slice(0, 40)), gzipSync(log.slice(40))]),
  "gzip with padding": (log) => Buffer.concat([gzipSync(log), Buffer.alloc(600)]),
  "trailing spaces": (log) => eachLine(log, (line) => `${line}  `),
  colours: (log) => eachLine(log, (line) => `\x1b[1;31m${line}\x1b[0m`),
  "ISO timestamps": (log) => eachLine(log, (line) => `2024-05-06T07:08:09.1234567Z ${line}`),
  "bracketed timestamps": (log) => eachLine(log, (line) => `[07:08:09] ${line}`),
  "timestamps and two spaces": (log) => eachLine(`start\n${log}`, (line) => `07:08:09  ${line}`),
  "a progress bar": (log) => `[==>  ] 40%\r[====>] 99%\r\x1b[K${log}`,
  "invalid UTF-8": (log) => Buffer.concat([Buffer.from([0x61, 0xc3, 0x28, 0xff, 0x0a]), Buffer.from(log)]),
};

function expectConsistent(run: TestRun): void {
  const failed = Object.entries(outcomesOf(run)).filter(([, outcome]) => outcome === "failed");
  expect(failed.map(([name]) => name).sort()).toEqual(failuresOf(run));
  for (const { name, suite } of run.failures.values()) expect(run.suites.get(suite)?.outcomes.get(name)).toBe("failed");
}

describe.each(NAMES)("%s", (name) => {
  const log = fixture(name);

  test("reads the same in any disguise and any chunks", async () => {
    const whole = await read(log);
    for (const [index, [disguise, apply]] of Object.entries(DISGUISES).entries()) {
      const [sizes] = fc.sample(chunkSizes, { seed: index + log.length, numRuns: 1 });
      expect(await readRun(chunked(apply(log), sizes)), disguise).toEqual(whole);
    }
    expect(await readRun(chunked(log, [1]))).toEqual(whole);
  });

  test("cut anywhere, it invents no failure and no fix, and hides a failure only if it says so", async () => {
    const whole = await read(log);
    const property = fc.asyncProperty(fc.nat(log.length), async (length) => {
      const cut = await read(log.slice(0, length));
      const { fixed, regressions, newFailures } = compareRuns(whole, cut);
      // A shard stands for its tests until its output names them.
      const invented = [...regressions, ...newFailures].filter(({ name }) => !/\/\d+\/\d+$|test_racy/.test(name));
      expect([...fixed, ...invented]).toEqual([]);
      if (cut.formats.length > 0 && !cut.incomplete) expect(failuresOf(cut)).toEqual(failuresOf(whole));
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test("damaged, it still gives a consistent run, whatever its chunks", async () => {
    const scrap = fc.oneof(fc.uint8Array({ maxLength: 20 }), fc.constantFrom(...NAMES).map(fixture));
    const damage = fc.tuple(fc.nat(log.length), fc.nat(200), scrap, fc.nat(1000));
    const property = fc.asyncProperty(fc.array(damage, { maxLength: 4 }), chunkSizes, async (damages, sizes) => {
      let bytes = Buffer.from(log);
      for (const [at, lost, scrap, from] of damages) {
        const put = typeof scrap === "string" ? Buffer.from(scrap.slice(from, from + 300)) : scrap;
        bytes = Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + lost)]);
      }
      const run = await read(bytes);
      expectConsistent(run);
      expect(await readRun(chunked(bytes, sizes))).toEqual(run);
    });
    await fc.assert(property, { seed: 1, numRuns: 15 });
  });
});
