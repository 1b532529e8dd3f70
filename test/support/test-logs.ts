/** A whole DejaGnu .sum, from results such as `{ a: "PASS", b: "FAIL" }`. The tests are named like `gdb.t/t.exp: a`. */
export function sumOf(results: Record<string, string>) {
  const count = (code: string) => Object.values(results).filter((one) => one === code).length;
  return [
    "Native configuration is x86_64-pc-linux-gnu\n\n\t\t=== gdb tests ===\n\nSchedule of variations:\n    unix\n",
    "Running target unix\nRunning ./gdb.t/t.exp ...",
    ...Object.entries(results).map(([name, code]) => `${code}: gdb.t/t.exp: ${name}`),
    `\n\t\t=== gdb Summary ===\n\n# of expected passes\t\t${count("PASS")}\n# of unexpected failures\t${count("FAIL")}\n`,
  ].join("\n");
}

/** A .sum of the tests a to d, in which these fail. */
export function sumFailing(...failing: string[]) {
  const names = new Set(["a", "b", "c", "d", ...failing]);
  return sumOf(Object.fromEntries([...names].map((name) => [name, failing.includes(name) ? "FAIL" : "PASS"])));
}

/** A .sum with a test file for each of these names, whose one test is named like `gdb.t/a.exp: works`. */
export function sumOfFiles(results: Record<string, string>) {
  return sumOf(results).replace(/^(\w+): gdb.t\/t.exp: (.*)$/gm, "Running ./gdb.t/$2.exp ...\n$1: gdb.t/$2.exp: works");
}

/** What `lit -sv` prints for a run of this many tests, which names only those that fail. */
export function litOf(total: number, ...failing: string[]) {
  const stars = "*".repeat(20);
  return [
    `-- Testing: ${total} tests, 2 workers --`,
    ...failing.map(
      (name, index) =>
        `FAIL: ${name} (${index + 1} of ${total})\n${stars} TEST '${name}' FAILED ${stars}\nerror: CHECK: expected string not found in input\n${stars}`,
    ),
    ...(failing.length > 0
      ? [`${stars}\nFailed Tests (${failing.length}):`, ...failing.map((name) => `  ${name}`)]
      : []),
    `\n\nTesting Time: 1.00s\n\nTotal Discovered Tests: ${total}\n  Passed: ${total - failing.length}`,
    ...(failing.length > 0 ? [`  Failed: ${failing.length}`] : []),
    "",
  ].join("\n");
}

export const COMPILE_ERROR = "src/main.c:3:5: error: expected ';' before 'return'\nmake: *** [main.o] Error 1\n";
