import { expect, test } from "vitest";
import { buildcrier, saved } from "../triage/logs/command.ts";

test("lists the tests that differ, in the form that compare ignores", () => {
  const { status, stdout, stderr } = buildcrier("racy", "gdb-old.sum", "gdb-new.sum", "gdb-old.sum");
  expect([status, stderr]).toEqual([0, "4 racy tests in 3 runs.\n"]);
  expect(stdout).toBe(`gdb.base/break.exp: continue <2>
gdb.base/break.exp: finish
gdb.base/break.exp: run to main
gdb.base/step.exp: next
`);
  expect(buildcrier("compare", "--ignore", saved(stdout), "gdb-old.sum", "gdb-new.sum").status).toBe(0);
});

test("a test that always fails, or that a partial run left out, is not racy, and an empty list can be used", () => {
  const { stdout } = buildcrier("racy", "lit-succinct.txt", "lit-quiet.txt", "lit-filtered.txt");
  expect(stdout).toBe("");
  expect(buildcrier("compare", "--ignore", saved(stdout), "lit-green.txt", "lit-quiet.txt").status).toBe(1);
});

test("a test that needed a retry is racy", () => {
  expect(buildcrier("racy", "lit-all.txt", "lit-all.txt").stdout).toBe("Demo :: flaky.test\n");
});

test("a name that looks like a comment or a pattern survives the list", () => {
  const logs = ["PASS", "FAIL"].map((code) => saved(`PASS: steady\n${code}: #include\n${code}: glob: x\n`));
  const list = saved(buildcrier("racy", ...logs).stdout);
  expect(JSON.parse(buildcrier("compare", "--json", "--ignore", list, ...logs).stdout).ignored).toHaveLength(2);
});

test("one run is not enough", () => {
  expect(buildcrier("racy", "gdb-old.sum")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("two or more"),
  });
});
