import { beforeEach, describe, expect, test } from "vitest";
import { startCuttableLink } from "../support/cuttable-link.ts";
import { BUILDBOT_VERSIONS } from "./support/buildbot.ts";
import { closedAfterTest, sharedStage, startScene } from "./support/scene.ts";

const network = { notifyEvents: ["problem", "recovery", "worker"] };

describe.each(BUILDBOT_VERSIONS)("losing Buildbot %s", (version) => {
  const stage = sharedStage({
    version,
    builders: ["linked", "restarted", "killed", "reset"].map((name) => ({ name, workers: ["w1"] })),
    workers: ["w1", "w2", "w3"],
    missingTimeout: 1,
  });
  const { farm } = stage;
  beforeEach(async () => void (farm.hasExited() && (await farm.resume())));

  test("a cut or stalled link delays news, and loses none", async () => {
    const link = closedAfterTest(await startCuttableLink(farm.port));
    const scene = await startScene(stage, {
      server: { url: `http://127.0.0.1:${link.port}/`, pollInterval: 0.2, timeout: 2 },
      network,
    });
    await farm.finish("linked", "success");

    link.refuse();
    await farm.finish("linked", "failure", "success");
    link.mend();
    await scene.hears("linked #2 broke", "linked #3 recovered");

    link.stall();
    await farm.finish("linked", "failure", "success");
    link.mend();
    await scene.hears("linked #4 broke", "linked #5 recovered");
    await farm.finish("linked", "failure");
    await scene.hears("linked #6 broke");
  });

  test("a restart is told once each way, with no word of workers, and status says how old it is", async () => {
    const scene = await startScene(stage, { server: { pollInterval: 0.2, unreachableAfter: 0.5 }, network });
    await farm.finish("restarted", "success", "failure");
    await scene.hears("restarted #2 broke");

    await farm.stop();
    await scene.hears("master main has been unreachable for");
    await scene.asks("status restarted", /^Note: master main is unreachable.* as of \d+ s ago/, "restarted is ");
    await scene.asks("list builders", /^Note: /, "Builders (4): ");
    await farm.resume();
    await scene.hears("master main is back after");
    await farm.finish("restarted", "success");
    await scene.hears("restarted #3 recovered");
  });

  test("a build under which the master was killed is passed over, and its watch follows the retry", async () => {
    await farm.finish("killed", "success");
    const scene = await startScene(stage, { server: { pollInterval: 0.2 }, network });
    await farm.start("killed");
    await scene.asks("watch killed", "Watching killed #2.");

    await farm.kill();
    await farm.resume();
    await scene.hears("killed #2 was interrupted and will be retried");
    await (await farm.nextBuild("killed")).end("failure");
    await scene.hears(/^killed #3 broke.* for alice/);
  });

  test("a database that was reset is read afresh, in silence", async () => {
    const link = closedAfterTest(await startCuttableLink(farm.port));
    const scene = await startScene(stage, {
      server: { url: `http://127.0.0.1:${link.port}/`, pollInterval: 0.2 },
      network,
    });
    await farm.finish("reset", "success", "success", "success", "failure");
    await scene.hears("reset #4 broke");

    link.refuse();
    await farm.resetDatabase();
    await farm.finish("reset", "failure", "success");
    link.mend();
    await expect
      .poll(() => scene.answerTo("last reset"), { interval: 100 })
      .toEqual([expect.stringMatching(/^reset #2 completed/)]);
    await farm.finish("reset", "failure");
    await scene.hears("reset #3 broke");
    const news = stage.alice
      .heard(scene.channel, scene.nick)
      .filter((line) => / broke:| recovered |^worker/.test(line));
    expect(news).toHaveLength(2);
  });
});
