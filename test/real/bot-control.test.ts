import { describe, expect, test } from "vitest";
import { BUILDBOT_VERSIONS } from "./support/buildbot.ts";
import { sharedScene, sharedStage } from "./support/scene.ts";

const extensionSecret = "a-secret-for-the-extension";

describe.each(BUILDBOT_VERSIONS)("controlling Buildbot %s", (version) => {
  const stage = sharedStage({
    version,
    extensionSecret,
    workers: ["w1", "w2", "w3"],
    builders: ["many", "one", "bystander", { name: "queued", workers: ["w3"] }],
  });
  const { farm } = stage;
  const scene = sharedScene(stage, { server: { extensionSecret }, network: { authz: { "!": true } } });

  async function forceQueued() {
    scene.say("force queued check");
    return /request (\d+)/.exec((await scene.next()).text)?.[1];
  }

  test("stop ends all of a builder's builds, and no other's", async () => {
    const bystander = await farm.start("bystander");
    await farm.start("many");
    await farm.start("many");
    await scene.asks("stop build many that's the wrong commit", "Stopped many #1: it was cancelled", "Stopped many #2");
    await bystander.end("success");

    const { steps } = await farm.get("builders/many/builds/1/steps");
    const logs = await farm.get(`steps/${steps.at(-1).stepid}/logs/cancelled/contents`);
    expect(logs.logchunks[0].content).toContain("that's the wrong commit (asked by alice");
    await scene.asks("stop many again", "Nothing to stop: many is not building.");
  });

  test("stop takes one build as #N, and says when it is already over", async () => {
    const first = await farm.start("one");
    await farm.start("one");
    await scene.asks("stop one 2", "Write #2 for that one alone");
    await scene.asks("stop one #2 not needed", "Stopped one #2: it was cancelled");
    await first.end("failure");
    await scene.asks("stop one #1", "Nothing to stop: one #1 is already over, and failed");
    await scene.asks("stop one #9", "one has no build #9.");
  });

  test("requests queue behind a paused worker, can be cancelled, and build once it is unpaused", async () => {
    await scene.asks("queue", "Nothing is waiting.");
    await scene.asks("pause w3 new disk", "Paused worker w3");
    await scene.asks("list workers", "Workers (3): w1, w2, w3 [paused]");
    const [first, second] = [await forceQueued(), await forceQueued()];
    await scene.asks("queue", new RegExp(`^Waiting \\(2\\): queued request ${first} .*queued request ${second} `));

    for (const [command, id] of [
      [`cancel queued #${second}`, second],
      ["cancel queued", first],
    ]) {
      scene.say(`${command} not needed`);
      const lines = [(await scene.next()).text, (await scene.next()).text];
      expect(lines.sort()).toEqual([
        `Cancelled 1 request of queued (${id}).`,
        `queued request ${id} was cancelled while it waited · for alice`,
      ]);
    }
    await scene.asks("cancel queued", "queued has no waiting request.");

    await forceQueued();
    scene.say("unpause w3");
    expect((await scene.upTo(/^Unpaused/)).at(-1)).toBe("Unpaused worker w3.");
    await (await farm.nextBuild("queued")).end("success");
    await scene.upTo(/^queued #1 completed successfully/);
  });

  test("a clean shutdown can be called off, and otherwise waits for the running build", async () => {
    const build = await farm.start("bystander");
    await scene.asks("shutdown check", /^Master main is running\.$/);
    await scene.asks("shutdown start", "Master main is shutting down");
    await scene.asks("shutdown check", "Master main is shutting down");
    await scene.asks("shutdown stop", "Master main is running again");
    await scene.asks("shutdown check", /^Master main is running\.$/);

    await scene.asks("shutdown start", "Master main is shutting down");
    expect(farm.hasExited()).toBe(false);
    await build.end("success");
    await expect.poll(farm.hasExited).toBe(true);
  });

  test("shutdown now does not wait", async () => {
    if (farm.hasExited()) await farm.resume();
    await farm.start("bystander");
    await scene.asks("shutdown now", "Master main is shutting down now");
    await expect.poll(farm.hasExited).toBe(true);
  });
});
