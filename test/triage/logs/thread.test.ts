// Only the compiled code reads in a thread, so these tests load that.
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import type { TestRun } from "../../../src/model/test-run.ts";
import { chunked, fixture, outcomesOf, read, sum } from "./logs.ts";

const { readRun }: typeof import("../../../src/triage/logs/read-run.ts") = await import(
  new URL("../../../dist/triage/logs/read-run.js", import.meta.url).href
);

const RESULTS = Array.from(
  { length: 30_000 },
  (_, at) => `${at % 20 ? "PASS" : "FAIL"}: gdb.base/s${at >> 5}.exp: é ${at} (x)`,
);
const OTHERS = [
  "pytest.txt",
  "pytest-verbose.txt",
  "../pairs/go-plain.new",
  "../pairs/crash-pytest.new",
  "link-error.txt",
];
const LOG = sum("gdb", ...RESULTS) + OTHERS.map(fixture).join("");

function plain(run: TestRun) {
  const suites = [...run.suites].map(([name, { outcomes, ...suite }]) => [name, suite, [...outcomes]]);
  return JSON.stringify(
    { ...run, suites, failures: [...run.failures], unsettled: [...(run.unsettled ?? [])] },
    (_, value) => (value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value),
  );
}

test.each([LOG, gzipSync(LOG)])("a large log is read in a thread, to the same result (%#)", async (log) => {
  let threads = 0;
  const count = (): number => threads++;
  process.on("worker", count);
  await readRun(chunked(fixture("gdb-old.sum")));
  const run = await readRun(chunked(log, [70_000, 600_000]));
  process.off("worker", count);

  expect(threads).toBe(1);
  expect(plain(run)).toBe(plain(await read(LOG)));
  expect(run.suites.get("dejagnu: gdb.base/s900.exp")?.outcomes.get("gdb.base/s900.exp: é 28801")).toBe("passed");
});

test("a failure of the source rejects with the same error", async () => {
  const fault = new Error("connection reset");
  async function* failing() {
    yield* chunked(LOG);
    throw fault;
  }
  await expect(readRun(failing())).rejects.toBe(fault);
});

test("a limit ends the reading, and lets go of the source", async () => {
  let isClosed = false;
  async function* endless() {
    try {
      yield Buffer.from("=== t tests ===\nFAIL: t1\n");
      for (;;) yield Buffer.from("noise\n".repeat(10_000));
    } finally {
      isClosed = true;
    }
  }
  const run = await readRun(endless(), { limits: { maxBytes: 2_000_000 } });
  expect([outcomesOf(run), run.incomplete, isClosed]).toEqual([
    { t1: "failed" },
    "it is longer than 2,000,000 bytes",
    true,
  ]);
});
