import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";
import { numbered } from "./support.ts";

test("watch tells the result of the builds that run now, and of no later one", async () => {
  const { farm, answer, lines } = await startScene({ farm: { workers: ["w1", "w2"] } });
  const builds = [await farm.start("linux"), await farm.start("linux")];
  expect(await answer("watch linux")).toBe("Watching linux #1, linux #2. I will tell the result here.");
  for (const build of builds) await build.end("success");
  await farm.finish("linux", "failure");
  expect((await lines()).sort()).toEqual([
    expect.stringMatching(/^linux #1 completed successfully.* · for alice · http/),
    expect.stringMatching(/^linux #2 completed successfully.* · for alice · http/),
  ]);
});

test("with nothing running, watch gives the last result", async () => {
  const { farm, answer } = await startScene();
  farm.run("linux", "failure");
  expect(await answer("watch linux")).toMatch(/^linux is not building now\. Last: linux #1 failed/);
  expect(await answer("watch *")).toBe('No builder that matches "*" is building now.');
});

test("a place hears a result once, however many there watch it or subscribe to it", async () => {
  const { farm, answer, headlines } = await startScene({ notifyEvents: ["finished", "failure"] });
  const build = await farm.start("linux");
  for (const voice of [{}, {}, { from: "bob" }, { from: "bob", in: "bob" }]) await answer("watch lin*", voice);
  await build.end("failure");
  expect(await headlines()).toEqual(["linux #1 failed: test failed"]);
  expect(await headlines("bob")).toEqual(["linux #1 failed: test failed"]);
});

test("without live events, watch finds a build that started since the last poll", async () => {
  const { farm, clock, ask, headlines } = await startScene({ server: { useWebSocket: false, pollInterval: 60 } });
  const build = await farm.start("linux");
  expect(await ask("watch linux")).toEqual([expect.stringMatching(/^Watching linux #1\./)]);
  await build.end("success");
  clock.skip(61);
  expect(await headlines()).toEqual(["linux #1 completed successfully"]);
});

test("watches and forced builds are told after a restart, though they ended meanwhile", async () => {
  const { farm, answer, restart, headlines } = await startScene();
  const watched = await farm.start("linux");
  await answer("watch linux");
  await answer("force mac");
  await restart(async () => {
    await watched.end("failure");
    await (await farm.nextBuild("mac")).end("success");
  });
  expect((await headlines()).filter((line) => !line.endsWith("started")).sort()).toEqual([
    "linux #1 failed: test failed",
    "mac #1 completed successfully",
  ]);
});

test("while the master is unreachable, watch says how old its answer is", async () => {
  const { farm, answer } = await startScene({ server: { pollInterval: "50ms" } });
  await farm.stop();
  await expect.poll(() => answer("watch linux")).toMatch(/^Note: master main is unreachable.*\nlinux is not building/);
});

test("builds that are watched here already do not count twice towards the limit", async () => {
  const builders = numbered("b", 30);
  const { farm, answer } = await startScene({ farm: { builders } });
  for (const name of builders) await farm.start(name);
  await answer("watch *");
  expect(await answer("watch *", { from: "bob" })).toMatch(/^Watching /);
});
