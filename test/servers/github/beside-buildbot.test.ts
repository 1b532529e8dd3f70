import { expect, onTestFinished, test } from "vitest";
import { startGithubScene } from "../../support/github/scene.ts";
import { until } from "../../support/scene.ts";
import { startSimulatedFarm } from "../../support/simulated-farm.ts";

test("one bad commit that Buildbot and Actions both build is one incident", async () => {
  const farm = await startSimulatedFarm();
  onTestFinished(() => farm.close());
  const build = async (revision: string, result: "success" | "failure") =>
    (await farm.start("linux", { revision, author: "ada <ada@example.org>" })).end(result);
  const { world, lines, ask, caughtUp, database } = await startGithubScene({
    notifyEvents: ["incident"],
    otherServers: { main: { url: farm.url } },
    history: (world) => build(world.run("CI").commit.sha, "success"),
  });

  world.run("CI", { test: "failure" }, { commit: world.push("ada") });
  await caughtUp();
  await build(world.runs[1].commit.sha, "failure");
  await until(() => database.hasTakenIn(farm));
  expect((await lines()).filter((line) => line.includes("opened"))).toEqual([
    expect.stringMatching(/^i1 opened: CI\/test #2/),
  ]);
  expect(await ask("incidents")).toMatch(/^(?!.*i2)(?=.*(linux|2 builders))/s);
});
