import { beforeAll, describe, expect, test } from "vitest";
import { BUILDBOT_VERSIONS } from "./support/buildbot.ts";
import { conversation } from "./support/conversation.ts";
import { sharedScene, sharedStage } from "./support/scene.ts";

/** Numbered 1 to 8. */
const HISTORY = ["success", "warnings", "failure", "exception", "cancelled", "warnings", "success", "failure"] as const;
const BUILDS_TOLD = {
  finished: [1, 2, 3, 4, 5, 6, 7, 8],
  success: [1, 7],
  warnings: [2, 6],
  failure: [3, 8],
  exception: [4],
  cancelled: [5],
  problem: [3, 8],
  recovery: [6],
  worse: [2, 3, 4, 8],
  better: [6, 7],
  successToFailure: [8],
};

describe.each(BUILDBOT_VERSIONS)("events from Buildbot %s", (version) => {
  const stage = sharedStage({
    version,
    builders: [
      ...["old", "plain", "each", "passed-over", "branches", "rebuilt", "tried", "doomed"].map((name) => ({
        name,
        workers: ["w1"],
      })),
      { name: "overtaken", workers: ["w1", "w2"] },
    ],
    workers: ["w1", "w2"],
    missingTimeout: 1,
  });
  const { farm, alice } = stage;
  beforeAll(async () => {
    await farm.finish("old", "success", "failure");
    await farm.finish("plain", "success");
  });
  const scene = sharedScene(stage, {
    network: { notifyEvents: ["problem", "recovery", "worker"], authz: { join: true } },
  });

  /** Another channel, which hears these events alone. */
  async function channelFor(...events: string[]) {
    const name = `#${events.join("-").toLowerCase()}`;
    await alice.join(name);
    await scene.asks(`join ${name}`, `Joined ${name}.`);
    const channel = conversation(alice, scene.nick, name);
    channel.say("notify off-quiet");
    await channel.asks(`notify on ${events.join(" ")}`, "Events told here: ");
    return channel;
  }

  test("history is read in silence, and the first news builds on it", async () => {
    await farm.finish("old", "success");
    await scene.hears(/^old #3 recovered after 1 failed build, \d+ s · main [0-9a-f]{7} · http/);
    expect(alice.heard(scene.channel, scene.nick)).toHaveLength(1);
  });

  test("a build is told once as it starts and once as it ends, however many events match", async () => {
    const channel = await channelFor("started", "finished", "failure", "problem", "worse");
    const { builders } = await farm.get("builders?name=plain");
    const link = `${farm.url}#/builders/${builders[0].builderid}/builds/2`;

    const build = await farm.start("plain", { revision: "a87b2c4".padEnd(40, "0") });
    await channel.hears(`plain #2 started · main a87b2c4 · ${link}`);
    await build.end("failure");
    await channel.hears(`plain #2 broke: make test failed · main a87b2c4 · ${link}`);
    await farm.start("plain");
    await channel.hears("plain #3 started");
    await channel.asks("notify off", "No events are told here.");
    await scene.hears("plain #2 broke");
  });

  test("each event tells of its own builds and no others", async () => {
    const channels = [];
    for (const [event, numbers] of Object.entries(BUILDS_TOLD))
      channels.push({ event, numbers, channel: await channelFor(event) });
    await farm.finish("each", ...HISTORY);
    await scene.hears("each #3 broke", "each #6 recovered", "each #8 broke");
    // A lane's news comes in order, so a later line that every channel hears shows that nothing else is on its way.
    for (const { channel } of channels) channel.say("notify on-quiet started");
    await scene.asks("hello", "Hello");
    await farm.start("each");

    const lines: Record<string, string[]> = {};
    for (const { event, numbers, channel } of channels) {
      lines[event] = (await channel.upTo(/^each #9 started/)).slice(0, -1);
      expect(
        lines[event].map((line) => Number(/^each #(\d+) /.exec(line)?.[1])),
        event,
      ).toEqual(numbers);
      channel.say("notify off-quiet");
    }
    expect(lines.finished?.map((line) => line.replace(/[:,] .*| · .*/, ""))).toEqual([
      "each #1 completed successfully",
      "each #2 got worse and completed with warnings",
      "each #3 broke",
      "each #4 got worse and stopped with an exception",
      "each #5 was cancelled",
      "each #6 recovered with warnings after 2 failed builds",
      "each #7 got better and completed successfully",
      "each #8 broke",
    ]);
  });

  test("cancelled, retried and skipped builds are passed over", async () => {
    await farm.finish("passed-over", "success", "cancelled", "retry", "failure", "cancelled", "skipped", "success");
    await scene.hears("passed-over #4 broke", "passed-over #7 recovered after 1 failed build");
  });

  test("each branch is a lane of its own, whose first verdict is a problem if it is red", async () => {
    const build = async (branch: string, result: "success" | "failure") =>
      (await farm.start("branches", { branch })).end(result);
    await build("main", "success");
    await build("release/2", "failure");
    await build("main", "success");
    await build("release/2", "success");
    await build("main", "failure");
    await scene.hears("branches #2 failed", /^branches #4 recovered .* · release\/2 /, /^branches #5 broke.* · main /);
  });

  test("a build that a newer one overtook does not move its lane", async () => {
    const slow = await farm.start("overtaken");
    await farm.finish("overtaken", "success");
    await slow.end("failure");
    await farm.finish("overtaken", "warnings", "failure");
    await scene.hears("overtaken #4 broke");
  });

  test("a rebuild of an older revision does not move its lane", async () => {
    await farm.finish("rebuilt", "success", "failure");
    await scene.hears("rebuilt #2 broke");
    const { builds } = await farm.get("builders/rebuilt/builds/1");
    await farm.control(`builds/${builds[0].buildid}`, "rebuild");
    await (await farm.nextBuild("rebuilt")).end("success");
    await farm.finish("rebuilt", "failure", "success");
    await scene.hears("rebuilt #5 recovered after 2 failed builds");
  });

  test("try builds are not told, and leave the mainline alone", async () => {
    await farm.finish("tried", "success");
    for (const result of ["success", "failure"] as const)
      await (await farm.start("tried", { branch: "refs/pull/7/merge" })).end(result);
    await farm.finish("tried", "failure");
    await scene.hears("tried #4 broke");
  });

  test("a worker goes missing and comes back", async () => {
    await expect.poll(scene.log).toContain("Following live events");
    await farm.disconnectWorker("w2");
    await scene.hears("worker w2 is missing");
    await scene.asks("list workers", /w2 \[missing\]/);
    await farm.connectWorker("w2");
    await scene.hears("worker w2 is back");
  });

  test("a reconfig adds and removes builders", async () => {
    await farm.reconfigure({ add: ["fresh"], remove: ["doomed"] });
    await expect.poll(async () => (await scene.answerTo("list builders")).join()).toMatch(/^(?!.*doomed).*fresh/);
    await farm.finish("fresh", "success", "failure");
    await scene.hears("fresh #2 broke");
  });
});
