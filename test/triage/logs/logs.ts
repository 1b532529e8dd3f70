import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Outcome, TestRun } from "../../../src/model/test-run.ts";
import { type ReadOptions, readRun } from "../../../src/triage/logs/read-run.ts";

export const FIXTURES = fileURLToPath(new URL("fixtures/", import.meta.url));

export const PAIRS = fileURLToPath(new URL("pairs/", import.meta.url));

export function fixture(name: string): string {
  return readFileSync(FIXTURES + name, "utf8");
}

/** In chunks of these sizes, over and over. */
export async function* chunked(log: string | Uint8Array, sizes: readonly number[] = [65_536]) {
  const bytes = Buffer.from(log);
  for (let [at, turn] = [0, 0]; at < bytes.length; turn++) {
    const size = sizes[turn % sizes.length] ?? 1;
    yield bytes.subarray(at, at + size);
    at += size;
  }
}

export function read(log: string | Uint8Array, options?: ReadOptions): Promise<TestRun> {
  return readRun(chunked(log), options);
}

export function readFixture(name: string): Promise<TestRun> {
  return read(fixture(name));
}

export function outcomesOf(run: TestRun): Record<string, Outcome> {
  return Object.fromEntries([...run.suites.values()].flatMap(({ outcomes }) => [...outcomes]));
}

export function failuresOf(run: TestRun): string[] {
  return [...run.failures.keys()].sort();
}

/** A whole .sum file around these lines. */
export function sum(tool: string, ...lines: readonly string[]): string {
  const count = (code: string): number => lines.filter((line) => line.startsWith(`${code}: `)).length;
  const counts = { "expected passes": "PASS", "unexpected failures": "FAIL", "expected failures": "XFAIL" };
  const summary = Object.entries(counts).map(([label, code]) => `# of ${label}\t\t${count(code)}`);
  return [`\t\t=== ${tool} tests ===`, ...lines, `\t\t=== ${tool} Summary ===`, ...summary, ""].join("\n");
}

/** What `lit -s` prints. */
export function succinctLit(total: number, ...failed: readonly string[]): string {
  const list = failed.length > 0 ? [`Failed Tests (${failed.length}):`, ...failed.map((name) => `  ${name}`)] : [];
  const end = ["Testing Time: 1.00s", `Total Discovered Tests: ${total}`, `  Passed: ${total - failed.length}`, ""];
  return [`-- Testing: ${total} tests, 2 workers --`, ...list, ...end].join("\n");
}
