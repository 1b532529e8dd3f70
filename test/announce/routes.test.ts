import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";
import { runWithLog } from "../support/simulated-logs.ts";
import { startTriage } from "../support/triage-scene.ts";

const CHANGES = ["problem", "recovery"] as const;

test("a channel can keep to a project", async () => {
  const { farm, headlines } = await startScene({ notifyEvents: ["failure"], projects: ["llvm*"] });
  runWithLog(farm, "linux", "failure", { commit: { project: "llvm-project" } });
  runWithLog(farm, "mac", "failure", { commit: { project: "lnt" } });
  expect(await headlines()).toEqual(["linux #1 failed: test failed"]);
});

test("notify on EVENT for GLOB holds for those builders, outlives a restart, and can be taken back", async () => {
  const { farm, answer, headlines, restart } = await startScene();
  expect(await answer("notify on failure, warnings for l*")).toBe("Events told here for l*: warnings, failure.");
  expect(await answer("notify on failure for lnux")).toBe('No builder "lnux". Did you mean linux?');
  expect(await answer("notify on failure for")).toMatch(/Usage: notify/);
  await restart();
  for (const builder of ["linux", "mac"]) farm.run(builder, "failure");
  expect(await headlines()).toEqual(["linux #1 failed: test failed"]);
  expect(await answer("notify off failure for mac")).toMatch(/^Nothing was turned on for "mac" here/);
  expect(await answer("notify off failure for L*")).toBe("Events told here for l*: warnings.");
  expect(await answer("notify off")).toBe("No events are told here.");
});

test("afterFailures waits for so many in a row, and tells a recovery only if it told the problem", async () => {
  const { farm, headlines, answer, restart } = await startScene({ notifyEvents: CHANGES, afterFailures: 3 });
  await farm.finish("linux", "success", "failure", "failure", "success", "failure", "cancelled", "failure", "failure");
  await headlines();
  await restart();
  await farm.finish("linux", "failure", "success");
  expect(await headlines()).toEqual([
    "linux #8 failed, 3 builds in a row: test failed",
    "linux #10 recovered after 4 failed builds",
  ]);
  expect(await answer("explain linux #2")).toContain(
    "was not told here: afterFailures asks for more failures in a row",
  );
  expect(await answer("explain linux #4")).toContain("its problem had not been told");
});

test("with afterFailures, a problem that was muted has no recovery, and a flipping lane says nothing", async () => {
  const { farm, headlines, answer } = await startScene({
    notifyEvents: CHANGES,
    afterFailures: 2,
    config: { flapping: true },
  });
  await answer("mute linux");
  await farm.finish("linux", "success", "failure", "failure");
  await answer("unmute");
  const stillRed = "While I was silent here, 1 broke and is still red: linux #3";
  for (let flips = 0; flips < 5; flips++) await farm.finish("linux", "success", "failure");
  expect(await headlines()).toEqual([stillRed]);
  await farm.finish("linux", "failure");
  expect(await headlines()).toEqual([stillRed, "linux #14 failed, 2 builds in a row: test failed"]);
});

test("with afterFailures, a regression is told once it has lasted", async () => {
  const { tests, told } = await startTriage({ notifyEvents: ["regression"], afterFailures: 2 });
  for (const failing of [[], ["a"], [], ["b"], ["b"], ["b"]]) tests(failing);
  expect(await told()).toEqual([
    expect.stringMatching(/^linux #5 failed, 2 builds in a row.* failing since #4 \(.*b\)/),
  ]);
});

test("explain says why a build was or was not told here, as things stood then", async () => {
  const { farm, chat, answer, lines, restart } = await startScene({
    notifyEvents: CHANGES,
    builders: ["linux", "mac"],
    branches: ["main", "refs"],
    config: { flapping: { flips: 2, within: 4 } },
    history: (farm) => farm.run("linux", "success"),
  });
  await farm.finish("linux", "success", "failure", "success", "failure");
  await lines();
  await answer("mute mac");
  await farm.finish("mac", "success", "failure");
  await answer("unmute");
  for (const result of ["success", "failure"] as const) farm.run("mac", result, { branch: "old" });
  await lines();
  await restart();

  const explained = async (build: string) => (await answer(`explain ${build}`)).replace(/ Its events.*/, "");
  expect(await explained("linux #1")).toMatch(/^I have no record of linux #1/);
  expect(await answer("explain linux #2")).toBe(
    "linux #2 completed successfully, and was not told here: none of its events was subscribed to. Its events: finished, success.",
  );
  expect(await explained("linux #3")).toBe("linux #3 failed, and was told here.");
  expect(await explained("linux")).toBe("linux #5 failed, and was not told here: its lane was flapping.");
  expect(await explained("mac #2")).toBe("mac #2 failed, and was not told here: it was muted.");
  expect(await explained("mac #4")).toMatch(/^mac #4 failed, and was not told here: the config's filters/);
  expect(await explained("windows")).toMatch(/^Nothing of windows is told here: the config's filters/);

  chat.goDown();
  farm.run("mac", "success");
  expect(await explained("mac")).toBe("mac #5 completed successfully, and is about to be told here.");
  await answer("notify off");
  expect(await explained("mac")).toContain("unsubscribed from while it waited");
  chat.comeUp();
});
