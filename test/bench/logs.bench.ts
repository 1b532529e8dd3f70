// Reading and comparing large test logs. Each reading has a process of its own, in which this file runs as a program.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { EXECUTABLE } from "../support/built-bot.ts";
import { atMost, type Figure, type Keep, reported, rounded, under } from "./support/figure.ts";

// Only the compiled code reads in a thread.
const { readRunFile }: typeof import("../../src/triage/logs/read-file.ts") = await import(
  new URL("../../dist/triage/logs/read-file.js", import.meta.url).href
);

const TESTS = 500_000;
const MB = 1_000_000;
const READINGS = 3;
/** No stall shorter than this can be seen. */
const TICK_MS = 10;

interface Log {
  readonly head: (tests: number) => string;
  readonly test: (index: number, tests: number) => string;
  readonly tail: (tests: number) => string;
}

const codeOf = (index: number, failsEvery: number): string => (index % failsEvery === 1 ? "FAIL" : "PASS");
const sumOf = (tool: string, test: Log["test"]): Log => ({
  head: () => `\t\t=== ${tool} tests ===\nRunning target unix\n`,
  test,
  tail: (tests) => `\t\t=== ${tool} Summary ===\n# of expected passes\t\t${tests}\n`,
});

const gdbSum = (failsEvery: number): Log =>
  sumOf("gdb", (index) => {
    const script = `gdb.base/script-${Math.floor(index / 200)}.exp`;
    const heading = index % 200 === 0 ? `Running /src/gdb/testsuite/${script} ...\n` : "";
    return `${heading}${codeOf(index, failsEvery)}: ${script}: lang=c++: print the value of variable ${index % 200} after step\n`;
  });

const gccSum = sumOf("gcc", (index) => {
  const heading = index % 20_000 === 0 ? `Running /src/gcc/testsuite/gcc.dg/part-${index}.exp ...\n` : "";
  const source = `gcc.dg/torture/pr${100_000 + Math.floor(index / 16)}.c   -O${index % 4} -fomit-frame-pointer `;
  const checks = [
    "(test for excess errors)",
    "execution test",
    "scan-assembler mov",
    ` (test for errors, line ${index % 97})`,
  ];
  return `${heading}${codeOf(index, 1000)}: ${source} ${checks[Math.floor(index / 4) % 4]}\n`;
});

const litName = (index: number): string => `LLVM :: CodeGen/X86/vector-shuffle-combining-${index}.ll`;
const litPasses: Log = {
  head: (tests) => `-- Testing: ${tests} tests, 8 workers --\n`,
  test: (index, tests) => `PASS: ${litName(index)} (${index + 1} of ${tests})\n`,
  tail: (tests) => `Testing Time: 60.00s\n  Passed: ${tests}\n`,
};

/** 10 kB a test, so that any name that held on to the text around it would show. */
const RULE = "*".repeat(20);
const OUTPUT = `# | ${"vpshufb %ymm1, %ymm0, %ymm0; ".repeat(3)}\n`.repeat(108);
const litFailures: Log = {
  ...litPasses,
  test: (index, tests) =>
    `FAIL: ${litName(index)} (${index + 1} of ${tests})\n${RULE} TEST '${litName(index)}' FAILED ${RULE}\n${OUTPUT}${RULE}\n`,
};

function write(path: string, log: Log, tests: number): string {
  appendFileSync(path, log.head(tests));
  for (let from = 0; from < tests; from += 1000) {
    appendFileSync(path, Array.from({ length: 1000 }, (_, offset) => log.test(from + offset, tests)).join(""));
  }
  appendFileSync(path, log.tail(tests));
  return path;
}

/** Of the main thread. It is what the clock would show on an idle machine, and a busy one disturbs it less. Needs Linux. */
function cpuMs(): number {
  return Number.parseInt(readFileSync("/proc/thread-self/schedstat", "utf8"), 10) / 1e6;
}

async function readHere(path: string) {
  const before = { cpuMs: cpuMs(), bytes: process.memoryUsage.rss() };
  let [peakBytes, stallMs, lastCpuMs] = [0, 0, before.cpuMs];
  const tick = (): void => {
    const nowMs = cpuMs();
    stallMs = Math.max(stallMs, nowMs - lastCpuMs);
    peakBytes = Math.max(peakBytes, process.memoryUsage.rss());
    lastCpuMs = nowMs;
  };
  const timer = setInterval(tick, TICK_MS);
  const startedAt = performance.now();
  const run = await readRunFile(path);
  const ms = performance.now() - startedAt;
  tick();
  clearInterval(timer);
  const tests = [...run.suites.values()].reduce((total, { outcomes }) => total + outcomes.size, 0);
  return { tests, stallMs, ms, extraMb: (peakBytes - before.bytes) / MB };
}

/** The quickest of a few readings. */
function read(path: string, tests: number, readings = READINGS) {
  const results = Array.from({ length: readings }, (): Awaited<ReturnType<typeof readHere>> => {
    const words = [...process.execArgv, import.meta.filename, path];
    return JSON.parse(execFileSync(process.execPath, words, { encoding: "utf8" }));
  });
  const best = results.reduce((one, other) => (other.ms < one.ms ? other : one));
  if (best.tests !== tests) throw new Error(`Read ${best.tests} of the ${tests} tests in ${path}`);
  return { ...best, mb: statSync(path).size / MB, mbPerSecond: statSync(path).size / best.ms / 1000 };
}

function secondsToCompare(old: string, next: string): number {
  const startedAt = performance.now();
  const { stdout } = spawnSync(process.execPath, [EXECUTABLE, "compare", old, next], { encoding: "utf8" });
  if (!stdout.includes("500 regressions")) throw new Error(`The comparison is wrong: ${stdout.slice(-200)}`);
  return (performance.now() - startedAt) / 1000;
}

/** The yardstick: it only loads both files into a table. */
function secondsForAwk(old: string, next: string): number {
  const startedAt = performance.now();
  execFileSync("awk", ["/^[A-Z]+: / { results[FILENAME, substr($0, length($1) + 2)] = $1 }", old, next]);
  return (performance.now() - startedAt) / 1000;
}

export default async function logs(keep: Keep): Promise<Figure[]> {
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-logs-"));
  keep({ close: () => rmSync(folder, { recursive: true }) });
  const measure = (name: string, log: Log, tests = TESTS, readings = READINGS) =>
    read(write(join(folder, name), log, tests), tests, readings);

  const gdb = measure("gdb", gdbSum(1000));
  const gcc = measure("gcc", gccSum);
  const lit = measure("lit", litPasses);
  const small = measure("small", gdbSum(1000), TESTS / 10);
  const huge = measure("huge", litFailures, TESTS / 10, 1);
  const [old, next] = [join(folder, "gdb"), write(join(folder, "next"), gdbSum(500), TESTS)];
  const quickest = (time: typeof secondsForAwk) => Math.min(...Array.from({ length: READINGS }, () => time(old, next)));
  const seconds = quickest(secondsToCompare);
  return [
    reported("GDB's .sum, 500,000 tests", gdb.mbPerSecond, " MB/s"),
    reported("GCC's .sum, 500,000 tests", gcc.mbPerSecond, " MB/s"),
    reported("lit text, 500,000 passes", lit.mbPerSecond, " MB/s"),
    reported("lit text, 50,000 failures with output", huge.mbPerSecond, " MB/s"),
    under(`extra memory for those ${rounded(huge.mb)} MB, names included`, huge.extraMb, 60, " MB"),
    reported("`compare` of two runs of 500,000 tests", seconds, " s"),
    atMost("that `compare`, against an awk that loads both files", seconds / quickest(secondsForAwk), 1, " times"),
    atMost("cost of ten times the tests", gdb.ms / small.ms, 10, " times"),
    reported(
      "longest stall of the event loop",
      Math.max(...[gdb, gcc, lit, huge].map(({ stallMs }) => stallMs)),
      " ms",
    ),
  ];
}

if (process.argv[1] === import.meta.filename) console.log(JSON.stringify(await readHere(process.argv[2] ?? "")));
