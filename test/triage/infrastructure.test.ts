import { expect, test } from "vitest";
import { COMPILE_ERROR, litOf } from "../support/test-logs.ts";
import { by, startTriage } from "../support/triage-scene.ts";

const CAUSES = [
  [
    "/usr/bin/ld: final link failed: No space left on device\ncollect2: error: ld returned 1 exit status",
    "the disk is full",
  ],
  ["OSError: [Errno 28] No space left on device: 'a.pyc'", "the disk is full"],
  ["npm error nospc ENOSPC: no space left on device, write", "the disk is full"],
  ["g++: fatal error: Killed signal terminated program cc1plus\nmake: *** [a.o] Error 1", "memory ran out"],
  ["collect2: fatal error: ld terminated with signal 9 [Killed]", "memory ran out"],
  ["cc1plus: out of memory allocating 65536 bytes after a total of 3 bytes", "memory ran out"],
  ["curl: (6) Could not resolve host: files.example.org", "the network failed"],
];

const FAULTS_OF_THE_CODE = [
  ["compile", `${COMPILE_ERROR}    3 |  perror("write: No space left on device")\n`],
  ["compile", "checking whether No space left on device is translated... no\nmake: *** [all] Error 2"],
  ["test", `${litOf(20, "a")}write: No space left on device\n`],
  ["test", `write: No space left on device\n${"ok\n".repeat(20)}the last check went wrong`],
];

test("failures of the machine are told as that, and look-alikes are still blamed", async () => {
  const { run, told } = await startTriage({ notifyEvents: ["problem"] });
  for (const [step, log] of [...CAUSES.map(([log]) => ["compile", log]), ...FAULTS_OF_THE_CODE]) {
    run("success", {});
    run("failure", { step, log, commit: by("Bob") });
  }
  const endings = (await told()).map((line) => /an infrastructure failure \((.*)\) · main \w+$|by Bob$/.exec(line));
  expect(endings.map((match) => match?.[1] ?? match?.[0])).toEqual([
    ...CAUSES.map(([, cause]) => cause),
    ...FAULTS_OF_THE_CODE.map(() => "by Bob"),
  ]);
});

test("a full disk in a step that only warns mends no lane", async () => {
  const { run, compileError, told } = await startTriage();
  run("success", {});
  compileError(by("Bob", "b"));
  run("warnings", { step: "report", before: [{ step: "configure", result: "failure", log: CAUSES[1][0] }] });
  compileError(by("Di", "d"));
  expect(await told()).toEqual([expect.stringMatching(/^linux #2 broke: .* by Bob$/)]);
});

test("a checkout that halts its build and leaves it green mends no lane", async () => {
  const { farm, run, compileError, told } = await startTriage();
  run("success", {});
  compileError(by("Bob", "b"));
  const { id } = await farm.start("linux");
  const steps = [{ name: "fetch the code", description: "update", result: "failure" }] as const;
  farm.rules.finish(farm.rules.database.builds[id - 1], { result: "success", step: "", gotRevision: null, steps });
  expect(await told()).toEqual([expect.stringMatching(/^linux #2 broke: .* by Bob$/)]);
});

test("a step that goes on failing with another error is no longer put down to the first author", async () => {
  const { run, compileError, told } = await startTriage({ notifyEvents: ["failure"] });
  run("success", {});
  compileError(by("Bob", "b"));
  run("failure", { step: "compile", log: "lib/other.c:1:1: error: unknown type\n", commit: by("Cy", "c") });
  expect((await told())[1]).toMatch(/unknown type · main ccccccc$/);
});
