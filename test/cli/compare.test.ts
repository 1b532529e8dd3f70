import { expect, test } from "vitest";
import { buildcrier, saved } from "../triage/logs/command.ts";

test("says what changed, and exits 1 for a regression", () => {
  const { status, stdout, stderr } = buildcrier("compare", "gdb-old.sum", "gdb-new.sum");
  expect([status, stderr]).toEqual([1, ""]);
  expect(stdout).toBe(`Regressions (3):
  FAIL: gdb.base/break.exp: run to main
      FAIL: gdb.base/break.exp: run to main (timeout)
  FAIL: gdb.base/break.exp: continue <2>
  UNRESOLVED: gdb.base/step.exp: next

Fixed (1):
  gdb.base/break.exp: finish

3 regressions, 0 new failures, 1 fixed; 3 failing in all.
`);
});

test("prints JSON, and exits 0 if all that newly fails is ignored", () => {
  const list =
    "\uFEFF# racy\r\n\x1b[31mFAIL\x1b[0m: gdb.base/break.exp: run  to main \r\n\r\nglob: *: ????\r\nglob: *continue*";
  const ignore = saved(Buffer.from(list, "utf16le"));
  const { status, stdout } = buildcrier("compare", "--json", "--ignore", ignore, "gdb-old.sum", "gdb-new.sum");
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    regressions: [],
    newFailures: [],
    fixed: [{ name: "gdb.base/break.exp: finish", before: "failed", after: "passed" }],
    newPasses: [],
    vanished: [],
    ignored: [{ name: "gdb.base/break.exp: run to main" }, {}, { code: "UNRESOLVED" }],
    incomplete: { old: null, new: null },
  });
});

test("calls nothing fixed by a partial run, and says why", () => {
  const { status, stdout, stderr } = buildcrier("compare", "lit-quiet.txt", "lit-filtered.txt");
  expect([status, stderr]).toEqual([0, "lit-filtered.txt is incomplete: lit ran only 1 of 6 tests.\n"]);
  expect(stdout).toContain(
    "Vanished (2):\n  Demo :: alg.sort/fail.test (failed before; the later log does not show how it did)",
  );
});

test("a name cannot send codes to the terminal", () => {
  const log = saved(JSON.stringify({ tests: [{ name: "S :: a\x1b[2J\nb", code: "FAIL" }] }));
  expect(buildcrier("compare", "lit-green.txt", log).stdout).toContain("  FAIL: S :: a [2J b\n");
});

test.each([
  [["missing.sum"], "missing.sum does not exist. Check the path."],
  [["."], ". is a directory. Name the file inside it."],
  [[".gitattributes"], ".gitattributes has no test results in a known format."],
  [["link-error.txt"], "link-error.txt has no test results. Its build failed: link.c"],
  [["gdb-new.sum", "--ignore", "missing.txt"], "missing.txt does not exist. Check the path."],
  [[], "missing required argument 'new'"],
])("refuses %j with exit 2", (words, message) => {
  const { status, stdout, stderr } = buildcrier("compare", "gdb-old.sum", ...words);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(message);
});
