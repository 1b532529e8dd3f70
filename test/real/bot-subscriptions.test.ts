import { describe, expect, test } from "vitest";
import { conversation } from "./support/conversation.ts";
import { sharedScene, sharedStage, startScene } from "./support/scene.ts";

const stage = sharedStage({
  version: "3.7",
  builders: ["linux", "arm-32", "arm-64", "mac", "brief", "private", "kept", "muted", "watched"],
});
const { farm, alice } = stage;

describe("while the bot runs", () => {
  const scene = sharedScene(stage);

  test("notify turns events on and off", async () => {
    await scene.asks("notify list", "No events are told here.");
    await scene.asks("notify on", "Events told here: started, finished.");
    await scene.asks("notify off started", "Events told here: finished.");
    await farm.finish("linux", "success");
    await scene.hears("linux #1 completed successfully");

    expect(await scene.answerTo("notify off-quiet")).toEqual([]);
    expect(await scene.answerTo("notify on-quiet failure")).toEqual([]);
    await scene.asks("notify on probelm", 'No event "probelm". Did you mean problem?');
    await farm.finish("linux", "success", "failure");
    await scene.hears("linux #3 broke");
  });

  test("notify in private is told in private", async () => {
    const inPrivate = conversation(alice, scene.nick);
    await inPrivate.asks("notify on warnings", "Events told here: warnings.");
    await farm.finish("private", "warnings");
    await inPrivate.hears("private #1 completed with warnings");
    await scene.asks("hello", "Hello, alice.");
  });

  test("mute silences the builders that it names, until unmute", async () => {
    await scene.asks("notify on failure", "Events told here");
    await scene.asks("mute arm-* for 2h the boards are off", "Muted arm-* (2 builders) here for 2 h.");
    await scene.asks("mutes", "Muted arm-* for 2 h, by alice: the boards are off");
    await farm.finish("arm-32", "failure");
    await farm.finish("mac", "failure");
    await scene.hears("mac #1 failed");

    const lines = await scene.answerTo("unmute arm-*");
    await expect
      .poll(async () => void lines.push(...(await scene.answerTo("mutes"))) || lines)
      .toEqual(expect.arrayContaining(["Unmuted arm-*.", expect.stringMatching(/still red: arm-32 #1/)]));
    await farm.finish("arm-32", "failure");
    await scene.hears("arm-32 #2 failed again");
  });

  test("a mute expires by itself", async () => {
    await scene.asks("notify on failure", "Events told here");
    await scene.asks("mute brief for 1s", "Muted brief here for 1 s.");
    await expect.poll(() => scene.answerTo("mutes"), { interval: 200 }).toEqual(["Nothing is muted here."]);
    await farm.finish("brief", "failure");
    await scene.hears("brief #1 failed");
  });
});

describe("across a restart", () => {
  test("subscriptions, mutes, joins and watches survive", async () => {
    const scene = await startScene(stage, { network: { authz: { join: true } } });
    await alice.join("#joined");
    await scene.asks("join #joined", "Joined #joined.");
    await scene.asks("notify on failure", "Events told here: failure.");
    await scene.asks("mute muted", "Muted muted here until unmute.");
    const build = await farm.start("watched");
    await scene.asks("watch watched", "Watching watched #1.");

    await scene.stop("SIGKILL");
    const rejoined = alice.waitFor(/ JOIN :?#joined/, alice.lines.length);
    await scene.resume();
    await rejoined;

    await farm.finish("muted", "failure");
    await farm.finish("kept", "failure");
    await scene.hears("kept #1 failed");
    await build.end("success");
    await scene.hears(/^watched #1 completed successfully.* for alice/);
    await conversation(alice, scene.nick, "#joined").asks("hello", "Hello, alice.");
  });

  test("the config's events are turned on again, and one taken out of it stays on", async () => {
    const scene = await startScene(stage, { network: { notify_events: ["problem", "recovery"] } });
    await scene.asks("notify off problem", "Events told here: recovery.");
    await scene.stop("SIGTERM");
    await scene.resume({ notify_events: ["problem"] });
    await scene.asks("notify list", "Events told here: problem, recovery.");
  });
});
