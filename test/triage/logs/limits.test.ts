import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readRun } from "../../../src/triage/logs/read-run.ts";
import { chunked, failuresOf, fixture, outcomesOf, read, sum } from "./logs.ts";

const START = "=== gdb tests ===\nFAIL: gdb.base/a.exp: first\n";

/** A log with no end, which notes when it is let go. */
function endless(next: (turn: number) => string) {
  const source = { isClosed: false };
  async function* chunks() {
    try {
      yield Buffer.from(START);
      for (let turn = 0; ; turn++) yield Buffer.from(next(turn));
    } finally {
      source.isClosed = true;
    }
  }
  return { source, chunks: chunks() };
}

test.each([
  [{ maxBytes: 5000 }, () => "noise\n", "it is longer than 5,000 bytes"],
  [{ maxLineLength: 5000 }, () => "noise", "it has a line longer than 5,000 characters"],
  [{ maxTests: 50 }, (turn: number) => `PASS: gdb.base/a.exp: ${turn}\n`, "it has more than 50 tests"],
])("reading stops at %o, and keeps what came before", async (limits, next, incomplete) => {
  const { source, chunks } = endless(next);
  const run = await readRun(chunks, { limits });
  expect([failuresOf(run), run.incomplete, source.isClosed]).toEqual([["gdb.base/a.exp: first"], incomplete, true]);
});

test("a log of exactly the limit is whole", async () => {
  const log = fixture("gdb-old.sum");
  expect((await read(log, { limits: { maxBytes: Buffer.byteLength(log) } })).incomplete).toBeUndefined();
});

test("the limit on size holds after gunzip", async () => {
  const run = await read(gzipSync(START + "noise\n".repeat(50_000)), { limits: { maxBytes: 100_000 } });
  expect(run.incomplete).toBe("it is longer than 100,000 bytes");
});

test("gzip that is cut short gives what it has", async () => {
  const run = await read(gzipSync(fixture("gdb-old.sum")).subarray(0, -6));
  expect([run.failures.size, run.incomplete]).toEqual([1, "its gzip data is damaged or cut short"]);
});

test("another packing is named", async () => {
  const run = await read(Buffer.from("fd377a585a000004", "hex"));
  expect(run.incomplete).toBe("it is packed with xz, and only gzip can be read");
});

test.each(["plain", "gzip"])("a failure of the %s source passes through", async (packing) => {
  const fault = new Error("connection reset");
  async function* failing() {
    yield packing === "gzip" ? gzipSync(fixture("gdb-old.sum")).subarray(0, 100) : Buffer.from(START.repeat(3));
    throw fault;
  }
  await expect(readRun(failing())).rejects.toBe(fault);
});

const MANY = Array.from({ length: 2000 }, (_, index) => `t${index}`);
test.each([
  ["XML", `<testsuite>${MANY.map((name) => `<testcase name="${name}"/>`).join("")}</testsuite>`],
  ["JSON", JSON.stringify({ tests: MANY.map((name) => ({ name, code: "PASS", output: 'a\\"b\n' })) })],
])("%s may be on one line of any length", async (_, log) => {
  const run = await readRun(chunked(log, [997]), { limits: { maxLineLength: 20_000 } });
  expect([Object.keys(outcomesOf(run)), run.incomplete]).toEqual([MANY, undefined]);
});

test("only the first failures keep an excerpt", async () => {
  const run = await read(sum("gdb", ...MANY.map((name) => `FAIL: gdb.base/a.exp: ${name} (timeout)`)));
  expect(run.failures.size).toBe(2000);
  expect([...run.failures.values()].filter(({ excerpt }) => excerpt.length > 0)).toHaveLength(1000);
});

test("other work gets a turn, though the log comes as one chunk", async () => {
  let hadTurn = false;
  setImmediate(() => {
    hadTurn = true;
  });
  await readRun(chunked("noise\n".repeat(100_000), [10_000_000]));
  expect(hadTurn).toBe(true);
});
