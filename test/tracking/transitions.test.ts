import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";

const changes = { notifyEvents: ["problem", "recovery"] } as const;
const twoWorkers = { farm: { workers: ["w1", "w2"] } };

test("a break and its recovery are told, and nothing in between", async () => {
  const { farm, lines } = await startScene(changes);
  await farm.finish("linux", "success", "success");
  await (await farm.start("linux", { revision: "a87b2c4".padEnd(40, "0") })).end("failure");
  await farm.finish("linux", "failure", "exception", "success", "success");
  expect(await lines()).toEqual([
    `linux #3 broke: test failed · main a87b2c4 · ${farm.url}#/builders/1/builds/3`,
    expect.stringMatching(/^linux #6 recovered after 3 failed builds, \d+ s · main \w{7} · http.*builds\/6$/),
  ]);
});

test.each([
  ["started", [1, 2, 3, 4, 5, 6, 7, 8, 9]],
  ["finished", [1, 2, 3, 4, 5, 6, 7, 8, 9]],
  ["success", [1, 9]],
  ["warnings", [2, 8]],
  ["failure", [3, 7]],
  ["exception", [4]],
  ["cancelled", [5]],
  ["problem", [3]],
  ["recovery", [8]],
  ["worse", [2, 3, 4]],
  ["better", [7, 8, 9]],
  ["warningsToFailure", [3]],
  ["exceptionToFailure", [7]],
  ["successToFailure", []],
  ["worker", []],
] as const)("%s is told of builds %j", async (event, numbers) => {
  const { farm, lines } = await startScene({ notifyEvents: [event] });
  await farm.finish(
    "linux",
    "success",
    "warnings",
    "failure",
    "exception",
    "cancelled",
    "retry",
    "failure",
    "warnings",
    "success",
  );
  expect((await lines()).map((line) => Number(/#(\d+)/.exec(line)?.[1]))).toEqual(numbers);
});

test("each kind of finish has its own words, and is told once however many events match", async () => {
  const { farm, headlines } = await startScene({ notifyEvents: ["finished", "failure", "problem", "worse", "better"] });
  await farm.finish(
    "linux",
    "success",
    "warnings",
    "failure",
    "failure",
    "exception",
    "cancelled",
    "skipped",
    "warnings",
    "success",
  );
  expect(await headlines()).toEqual([
    "linux #1 completed successfully",
    expect.stringMatching(/^linux #2 got worse and completed with warnings/),
    "linux #3 broke: test failed",
    "linux #4 failed again: test failed",
    expect.stringMatching(/^linux #5 got worse and stopped with an exception/),
    expect.stringMatching(/^linux #6 was cancelled/),
    "linux #7 was skipped",
    "linux #8 recovered with warnings after 3 failed builds",
    "linux #9 got better and completed successfully",
  ]);
});

test("a cancelled, retried or skipped build does not hide a breakage", async () => {
  const { farm, headlines } = await startScene(changes);
  await farm.finish("linux", "success", "cancelled", "skipped", "retry", "failure");
  expect(await headlines()).toEqual(["linux #5 broke: test failed"]);
});

test("a lane's first verdict is a problem if it is red, and branches do not disturb each other", async () => {
  const { farm, lines } = await startScene(changes);
  farm.run("linux", "success");
  farm.run("linux", "failure", { branch: "release" });
  farm.run("linux", "success", { branch: "refs/heads/main" });
  farm.run("linux", "success", { branch: "release" });
  expect(await lines()).toEqual([
    expect.stringMatching(/^linux #2 failed: .* · release /),
    expect.stringMatching(/^linux #4 recovered after 1 failed build, .* · release /),
  ]);
});

test("a build that is overtaken gives its plain events and leaves the lane alone", async () => {
  const { farm, headlines, listening } = await startScene({
    ...twoWorkers,
    ...changes,
    channels: { "#all": { notifyEvents: ["failure"] } },
  });
  await listening();
  await farm.finish("linux", "success");
  const [slow, quick] = [await farm.start("linux"), await farm.start("linux")];
  await quick.end("success");
  await slow.end("failure");
  await farm.finish("linux", "success");
  expect(await headlines()).toEqual([]);
  expect(await headlines("#all")).toEqual(["linux #2 failed: test failed (a newer build has already finished)"]);
});

test("a rebuild of an older revision is no break, but one of the newest revision counts", async () => {
  const { farm, answer, headlines } = await startScene({ channels: { "#quiet": changes } });
  await farm.finish("linux", "success", "success");
  await answer("rebuild linux #1");
  await (await farm.nextBuild("linux")).end("failure");
  await answer("rebuild linux #2");
  await (await farm.nextBuild("linux")).end("failure");
  expect(await headlines("#quiet")).toEqual(["linux #4 broke: test failed"]);
  expect(await headlines()).toContain("linux #3 failed: test failed (of an older revision)");
});

test("forcing an abbreviated older revision is no break either", async () => {
  const { farm, answer, headlines } = await startScene({ channels: { "#quiet": changes } });
  const old = farm.run("linux", "success");
  farm.run("linux", "success");
  await answer(`force --branch=main --revision=${old.revision.slice(0, 8)} linux bisecting`);
  await (await farm.nextBuild("linux")).end("failure");
  expect(await headlines("#quiet")).toEqual([]);
});

test("a branch that is pushed back to an old revision does move its lane", async () => {
  const { farm, headlines } = await startScene(changes);
  const good = farm.run("linux", "success");
  farm.run("linux", "failure");
  farm.run("linux", "success", { revision: good.revision });
  expect(await headlines()).toEqual(["linux #2 broke: test failed", "linux #3 recovered after 1 failed build"]);
});

test.each([
  [{}, "master"],
  [{ defaultBranch: "develop" }, "develop"],
])("with %j, an empty branch means %s", async (server, meant) => {
  const { farm, lines } = await startScene({ ...changes, server });
  for (const branch of ["master", "develop", "release"]) farm.run("linux", "success", { branch });
  farm.run("linux", "failure", { branch: "" });
  expect(await lines()).toEqual([expect.stringContaining(`broke: test failed · ${meant} `)]);
});

test("a lane that has only seen an empty branch becomes the mainline", async () => {
  const { farm, headlines, answer } = await startScene(changes);
  farm.run("linux", "failure", { branch: "" });
  farm.run("linux", "success", { branch: "main" });
  expect(await headlines()).toEqual(["linux #1 failed: test failed", "linux #2 recovered after 1 failed build"]);
  expect(await answer("broken")).toBe("Nothing is broken on 3 builders.");
});

test("try builds never move the mainline, and only a channel that asks hears of them", async () => {
  const failures = { notifyEvents: ["failure", "problem", "recovery"] } as const;
  const { farm, headlines, answer } = await startScene({
    ...failures,
    branches: ["*"],
    channels: { "#try": { ...failures, tryBuilds: true }, "#pulls": { ...failures, branches: ["refs/pull/*"] } },
  });
  farm.run("linux", "success");
  farm.run("linux", "failure", { patch: true });
  for (const branch of ["refs/pull/7/merge", "refs/merge-requests/7/head", "refs/changes/07/7/1"])
    farm.run("linux", "failure", { branch });
  expect(await answer("broken")).toBe("Nothing is broken on 3 builders.");
  farm.run("linux", "success");
  expect(await headlines()).toEqual([]);
  expect(await headlines("#try")).toEqual([2, 3, 4, 5].map((number) => `linux #${number} failed: test failed`));
  expect(await headlines("#pulls")).toEqual(["linux #3 failed: test failed"]);
});

test("history fills the lanes in silence, and a build that was running at first contact is news", async () => {
  const { farm, headlines } = await startScene({
    notifyEvents: ["started", "finished"],
    async history(farm) {
      await farm.finish("linux", "success", "failure", "failure", "cancelled");
      await farm.start("linux");
      farm.delayRequests(30);
    },
  });
  const [running] = farm.rules.builder("linux").running;
  if (running) farm.rules.finish(running, { result: "success", step: "test" });
  expect(await headlines()).toEqual(["linux #5 recovered after 2 failed builds"]);
});

test("the look-back is bounded, and says so where the break may be older", async () => {
  const { answer } = await startScene({
    server: { lookBack: 3 },
    history: (farm) => farm.seedHistory({ buildsPerBuilder: 50, builders: ["linux"], result: () => "failure" }),
  });
  expect(await answer("broken")).toMatch(/^linux ✗✗✗ broken since #48 or before \(3 builds, 25 min\)/);
});

test("builders that are added or removed show up without a restart", async () => {
  const { farm, answer, headlines } = await startScene(changes);
  await farm.reconfigure({ add: ["bsd"], remove: ["mac"] });
  await farm.finish("bsd", "success", "failure");
  expect(await headlines()).toEqual(["bsd #2 broke: test failed"]);
  await expect.poll(() => answer("list builders")).toBe("Builders (3): bsd, linux, windows");
});

test("with two servers, only a name that both have is qualified", async () => {
  const { farm, other, headlines, answer } = await startScene({
    ...changes,
    otherFarm: { builders: ["linux", "bsd"] },
    channels: { "#other": { ...changes, servers: ["other"] } },
  });
  await farm.finish("linux", "success", "failure");
  await headlines();
  await other.finish("linux", "success", "failure");
  await other.finish("bsd", "success", "failure");
  const broke = (name: string) => `${name} #2 broke: test failed`;
  expect(await headlines()).toEqual(["main/linux", "other/linux", "bsd"].map(broke));
  expect(await headlines("#other")).toEqual(["other/linux", "bsd"].map(broke));
  expect(await answer("force linux now")).toBe(
    '"linux" could be any of 2 builders (main/linux, other/linux). Name one.',
  );
  expect(await answer("force OTHER/linux now")).toMatch(/^Forced other\/linux /);
  expect(await answer("shutdown now")).toBe("Say which master, after now: main, other.");
});
