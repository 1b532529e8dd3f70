import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../config/support.ts";
import { runBuiltCommand } from "../support/built-command.ts";
import { COMPILE_ERROR, sumFailing } from "../support/test-logs.ts";
import { by, startTriage } from "../support/triage-scene.ts";

const BASE = "a".repeat(40);

/** On linux, the test a fails at the base and c is flaky. The bot goes on running. */
async function start() {
  const scene = await startTriage();
  const { tests, told, settings } = scene;
  tests([], by("Ann", "1"));
  tests(["c"], by("Ann", "1"));
  tests([], by("Ann", "1"), "mac");
  tests(["a"], by("Ada", "a"));
  await told();
  const config = join(dirname(settings.database), "buildcrier.json");
  const advise = (log: string, ...options: string[]) =>
    runBuiltCommand("advise", "--config", config, ...options, join(folderWith({ log }), "log"));
  return { ...scene, advise };
}

test("it sorts failures with their evidence, and exits 1 only if one is new", async () => {
  const { advise } = await start();
  const [mixed, excused, broken] = await Promise.all([
    advise(sumFailing("a", "b", "c"), "--base", "aaaaaaa", "--builder", "lin*"),
    advise(sumFailing("a", "c"), "--base", BASE, "--json"),
    advise(COMPILE_ERROR, "--base", BASE),
  ]);
  expect(mixed).toEqual({
    code: 1,
    stderr: "",
    stdout: `Compared with linux #3 at aaaaaaa.
New (1):
  gdb.t/t.exp: b: did not fail in linux #3 at aaaaaaa
Flaky (1):
  gdb.t/t.exp: c: on linux it both passed and failed at 1111111, in #1 and #2
Already failing (1):
  gdb.t/t.exp: a: failed in linux #3 at aaaaaaa
`,
  });
  expect(excused.code).toBe(0);
  expect(JSON.parse(excused.stdout)).toEqual({
    bases: [
      { server: "main", builder: "linux", number: 3, revision: BASE, exact: true },
      { server: "main", builder: "mac", number: 1, revision: "1".repeat(40), exact: false },
    ],
    new: [],
    flaky: [{ name: "gdb.t/t.exp: c", evidence: expect.stringContaining("both passed and failed") }],
    alreadyFailing: [{ name: "gdb.t/t.exp: a", evidence: "failed in linux #3 at aaaaaaa" }],
  });
  expect(broken).toMatchObject({ code: 1, stdout: expect.stringContaining("New (1):\n  src/main.c:3:5: error") });
});

test("a run that was cut short does not pass, and what cannot be judged exits 2", async () => {
  const { advise } = await start();
  const green = sumFailing();
  expect(
    await Promise.all([
      advise(green.slice(0, green.indexOf("PASS: gdb.t/t.exp: c")), "--base", BASE),
      advise("Done.\n", "--base", BASE),
      advise(green, "--base", "eeeeeee"),
      advise(green, "--base", BASE, "--builder", "bsd"),
    ]),
  ).toMatchObject([
    { code: 1, stdout: expect.stringContaining("the run is incomplete") },
    { code: 2, stdout: "", stderr: expect.stringContaining("has no test results") },
    { code: 2, stdout: "", stderr: expect.stringMatching(/^No master knows the revision "eeeeeee"/) },
    { code: 2, stdout: "", stderr: 'No builder matches "bsd".\n' },
  ]);
});
