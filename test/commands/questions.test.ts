import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";
import { numbered } from "./support.ts";

test("status says what a builder does, whether it is broken, and how its last build ended", async () => {
  const { farm, clock, answer } = await startScene();
  expect(await answer("status linux")).toBe("linux is idle · no build has finished");
  await farm.finish("linux", "success", "failure", "failure");
  await farm.start("linux");
  clock.skip(300);
  await expect
    .poll(() => answer("status linux"))
    .toBe(
      "linux is building #4 (for 5 min) · broken since #2 (2 builds, 5 min) · " +
        `last: #3 failed: test failed, 5 min ago · ${farm.url}#/builders/1/builds/4`,
    );
});

test("a builder stays broken through a cancelled build, and through a good one on another branch", async () => {
  const { farm, answer } = await startScene();
  await farm.finish("linux", "failure", "cancelled");
  expect(await answer("status linux")).toMatch(/broken since #1 .* last: #2 was cancelled/);
  farm.run("mac", "failure", { branch: "release" });
  farm.run("mac", "success");
  expect(await answer("status mac")).toMatch(/broken on release since #1 .* last: #2 completed successfully/);
});

test("builders with no connected worker are shown as offline, not left out", async () => {
  const { answer } = await startScene({
    farm: { workers: ["w1", "w2"], builders: ["linux", { name: "arm", workers: ["w2"] }] },
    history: (farm) => farm.disconnectWorker("w2"),
  });
  expect(await answer("status")).toMatch(/^arm is offline .*\nlinux is idle /);
  expect(await answer("list builders")).toBe("Builders (2): arm [offline], linux");
  expect(await answer("list all workers")).toBe("Workers (2): w1, w2 [offline]");
  expect(await answer("list 1 builders")).toBe("Builders (2): arm [offline]");
});

test("last gives the result, when it was, what was built and the link, and passes over try builds", async () => {
  const { farm, answer } = await startScene();
  farm.run("linux", "failure", { revision: "a87b2c4".padEnd(40, "0") });
  farm.run("linux", "success", { patch: true });
  expect((await answer("last linux")).split(" · ")).toEqual([
    "linux #1 failed: test failed",
    expect.stringMatching(/^\d+ s ago, took \d+ s$/),
    "main a87b2c4",
    `${farm.url}#/builders/1/builds/1`,
  ]);
});

test("of many builders, status and last give a summary with the broken ones first", async () => {
  const { farm, answer } = await startScene({ farm: { builders: numbered("b", 6) } });
  for (const name of ["b1", "b2", "b3"]) farm.run(name, "success");
  farm.run("b5", "failure");
  await farm.start("b2");
  expect((await answer("status all")).split("\n")).toEqual([
    "6 builders: 1 broken, 3 passing, 2 with no result; 1 building",
    "Broken: b5 #1 (test failed)",
    "Building: b2 #2",
    "Passing: b1, b2, b3",
    "No result: b4, b6",
  ]);
  expect((await answer("last all")).replaceAll(/ \(.*?\)/g, "").split("\n")).toEqual([
    "Last build failed: b5 #1",
    "Last build completed successfully: b1 #1, b2 #1, b3 #1",
    "No finished build: b4, b6",
  ]);
});

test("broken lists each red lane, the latest first, with its last ten results", async () => {
  const { farm, clock, answer } = await startScene();
  expect(await answer("broken")).toBe("Nothing is broken on 3 builders.");
  for (let count = 0; count < 9; count++) farm.run("linux", "success");
  await farm.finish("linux", "warnings", "exception", "cancelled", "failure");
  clock.skip(600);
  farm.run("mac", "failure", { branch: "release" });
  await expect
    .poll(async () => (await answer("broken")).split("\n"))
    .toEqual([
      expect.stringMatching(/^mac on release ✗ broken since #1 \(1 build, \d+ s\) · #1 failed/),
      `linux ✓✓✓✓✓✓✓~!✗ broken since #11 (2 builds, 10 min) · #13 failed: test failed · ${farm.url}#/builders/1/builds/13`,
    ]);
  expect(await answer("broken win*")).toBe("Nothing is broken on 1 builder.");
});

test("list changes gives the newest first, with no address and only the subject", async () => {
  const { farm, answer } = await startScene({ channels: { "#release": { branches: ["release"] } } });
  expect(await answer("list changes")).toBe("I know of no changes.");
  await farm.push({ branch: "release", revision: "r1", comments: "Bump the version" });
  await farm.push({ revision: "r2", author: "Bob <bob@example.org>", comments: "Fix it\n\nAt length." });
  expect(await answer("list 1 changes")).toMatch(/^Change main r2 by Bob · Fix it · \d+ s ago$/);
  expect(await answer("list changes")).toMatch(/^Change main r2 .*\nChange release r1 .*$/);
  expect(await answer("list changes", { in: "#release" })).toMatch(/^Change release r1 .*$/);
});

test("questions about builders and workers make no request to the master", async () => {
  const { farm, listening, answer } = await startScene({
    farm: { builders: ["mac", ...numbered("b", 40)] },
    server: { pollInterval: "1h" },
    history: (farm) => farm.seedHistory({ buildsPerBuilder: 2 }),
  });
  await listening();
  const questions = ["status all", "status b7", "last all", "broken", "list builders", "list workers", "version"];
  // The bot's own reading may still be under way at first, but a question that asked would do so every time.
  const requestsMade = async () => {
    farm.requests.clear();
    for (const question of questions) await answer(question);
    await answer("queue");
    return farm.requests.paths;
  };
  await expect.poll(requestsMade).toEqual([expect.stringContaining("buildrequests")]);
});

test("a question that needs the master says so when the master fails", async () => {
  const { farm, answer } = await startScene();
  farm.failRequests("html", { matching: /buildrequests|changes/ });
  expect(await answer("queue")).toMatch(/^Sorry, queue did not go through: [A-Z][^<]+\.$/);
  expect(await answer("list changes")).toMatch(/^Sorry, list did not go through: [A-Z][^<]+\.$/);
});
