import { expect, test } from "vitest";
import { reading } from "../../support/discord/stand-in.ts";
import { ALICE, DEV, RANDOM } from "../../support/discord/world.ts";
import { until } from "../../support/scene.ts";
import { runWithLog } from "../../support/simulated-logs.ts";
import { sumFailing } from "../../support/test-logs.ts";
import { complaints, only, startScene } from "./scene.ts";

const authz = { "!": [ALICE.id] };

test("a breakage is one embed, with its colour, link, facts and buttons", async () => {
  const { farm, told, logged } = await startScene({ notifyEvents: ["problem"], showBlameList: true });
  await farm.finish("linux", "success");
  await (await farm.start("linux", { revision: "a87b2c4".padEnd(40, "0") })).end("failure");

  const message = only(await told());
  expect(reading(message)).toMatch(/^❌ linux #2 broke\nBranch: main\nCommit: a87b2c4\nTook: .+\nStep: test failed/);
  expect(reading(message)).toContain("by Ada");
  expect(message).toMatchObject({ content: "", pinged: [], embeds: [{ color: 0xcf222e }] });
  expect(message.embeds[0]?.url).toMatch(/builds\/2$/);
  expect(message.buttons.map(({ label }) => label)).toEqual(["Why", "Rebuild", "Mute for an hour"]);
  expect(complaints(logged)).toEqual([]);
});

test("findings that follow late do not read like a second break", async () => {
  const { discord, farm, told } = await startScene({ notifyEvents: ["failure"], config: { triage: { wait: 0 } } });
  farm.failRequests("503", { matching: /logs/ });
  runWithLog(farm, "linux", "failure", { log: sumFailing("a") });
  await until(() => discord.messagesIn().length > 0);
  farm.heal();
  const titles = (await told()).map((message) => reading(message).split("\n")[0]);
  expect(titles).toEqual(["❌ linux #1 failed", "❌ linux #1 has been looked into"]);
});

test("a commit that breaks many builders is the first of them and one more embed", async () => {
  const builders = Array.from({ length: 40 }, (_, index) => `b${index}`);
  const scene = await startScene({ notifyEvents: ["problem"], farm: { builders }, config: { mergeWindow: "1m" } });
  await scene.farm.pushToAll({}, "success");
  await scene.takenIn();
  await (await scene.farm.start("b0")).end("failure");
  await scene.told();
  await scene.farm.pushToAll({}, "failure");
  await scene.takenIn();
  scene.clock.skip(60);
  const [, merged, ...more] = (await scene.told()).map(reading);
  expect(merged).toMatch(/^❌ .*39 more builders.*\nb\d+ #2.*and 24 more/s);
  expect(more).toEqual([]);
});

test("text from a build neither pings nor formats", async () => {
  const { farm, told } = await startScene({
    notifyEvents: ["problem"],
    showBlameList: true,
    farm: { builders: ["__a__ @everyone"] },
  });
  await farm.finish("__a__ @everyone", "success");
  await (await farm.start("__a__ @everyone", { author: "**Eve** [x](https://e.example)" })).end("failure");
  const { pinged, embeds } = only(await told());
  expect(pinged).toEqual([]);
  expect(embeds[0]?.title).toBe("❌ \\_\\_a\\_\\_ @\u200beveryone #2 broke");
  expect(embeds[0]?.fields?.at(-1)?.value).toContain("\\*\\*Eve\\*\\* \\[x\\](https\\://e.example)");
});

test("a forced build is one message, whose result comes after an hour and a restart", async () => {
  const { farm, slash, told, clock, restart } = await startScene({ authz });
  const { message } = await slash("force", { builder: "linux" });
  const build = await farm.nextBuild("linux");
  await expect.poll(() => reading(message)).toMatch(/linux #1 (started|is running)/);
  expect(message.buttons.map(({ label }) => label)).toEqual(["Stop"]);

  await restart(() => clock.skip(3600));
  await build.end("success");
  expect(await told()).toEqual([message]);
  expect(reading(message)).toContain(`<@${ALICE.id}>\n✅ linux #1 completed successfully`);
  expect(message.buttons).toEqual([]);
});

test("a watched build's message shows the step that it is at", async () => {
  const { farm, slash, told } = await startScene();
  const build = await farm.start("linux");
  const { message } = await slash("watch", { builder: "linux" });
  await expect.poll(() => reading(message)).toMatch(/linux #1 is running .?test/);
  await build.end("success");
  expect(await told()).toEqual([message]);
  expect(reading(message)).toContain("linux #1 completed successfully");
});

test("a watched build whose message was deleted is posted anew", async () => {
  const { farm, discord, slash, told } = await startScene();
  const build = await farm.start("linux");
  const watching = (await slash("watch", { builder: "linux" })).message;
  await expect.poll(() => reading(watching)).toContain("is running");
  discord.deleteMessage(watching);
  await build.end("failure");
  const message = only(await told());
  expect(reading(message)).toContain("linux #1 failed");
  expect(message.pinged).toEqual([ALICE.id]);
});

test("a message whose confirmation was lost is not repeated", async () => {
  const { farm, discord, told } = await startScene({ notifyEvents: ["finished"] });
  let losses = 2;
  discord.interfere((request) => (request.endsWith("/messages") && losses-- > 0 ? "unanswered" : undefined));
  await farm.finish("linux", "failure");
  expect(await told()).toHaveLength(1);
  expect(discord.requests.filter((request) => request.endsWith("/messages 200"))).toHaveLength(3);
});

test("a rate limit is waited out, and one that was announced is never run into", async () => {
  const { farm, discord, told } = await startScene({ notifyEvents: ["finished"] });
  discord.rateLimits.perChannel = { requests: 2, perMs: 300 };
  discord.rateLimits.exhaust(DEV, 500);
  await farm.finish("linux", "success", "failure", "success", "failure", "success");
  expect((await told()).map((message) => /#\d/.exec(reading(message))?.[0]).join("")).toBe("#1#2#3#4#5");
  expect(discord.requests.filter((request) => request.endsWith(" 429")).length).toBeLessThanOrEqual(1);
});

test("a channel that loses a permission keeps its news, with one log line, while others go on", async () => {
  const { farm, discord, told, logged } = await startScene({ notifyEvents: ["finished"], channels: [DEV, RANDOM] });
  await farm.finish("linux", "success");
  await told();
  discord.deny(DEV, 1n << 11n);
  await farm.finish("linux", "failure", "success");
  await until(() => discord.messagesIn(RANDOM).length === 3 && complaints(logged).length > 0);

  discord.deny(DEV, 0n);
  expect(await told()).toHaveLength(3);
  expect(complaints(logged)).toEqual([expect.stringMatching(/lacks Send Messages in #dev.*Edit Channel/)]);
  expect(discord.requests.filter((request) => request.endsWith(" 403"))).toHaveLength(1);
});

test("a channel that subscribed by command still hears after a restart", async () => {
  const { farm, slash, told, restart } = await startScene();
  await slash("notify", { action: "on", events: "failure" }, { in: RANDOM });
  await restart(() => farm.finish("linux", "failure"));
  expect((await told(RANDOM)).map(reading).at(-1)).toContain("linux #1 failed");
});

test.each(["a retry", "a restart"])("%s does not merge an unconfirmed message into a second one", async (what) => {
  const scene = await startScene({ notifyEvents: ["failure"], config: { mergeWindow: "50ms" } });
  const { farm, discord } = scene;
  const mend = () => discord.interfere(() => undefined);
  discord.interfere((request) => (request.endsWith("/messages") ? "unanswered" : undefined));
  await farm.finish("linux", "failure");
  await until(() => discord.messagesIn().length > 0);
  await farm.finish("mac", "failure");
  await scene.takenIn();
  await (what === "a restart" ? scene.restart(mend) : mend());
  expect((await scene.told()).map(({ embeds }) => embeds[0]?.title)).toEqual([
    "❌ linux #1 failed",
    "❌ mac #1 failed",
  ]);
});

test("the tests that newly fail are in the embed", async () => {
  const { farm, told } = await startScene({ notifyEvents: ["problem"] });
  for (const failing of [[], ["run_to_main"]]) {
    await farm.start("linux");
    const result = failing.length > 0 ? "failure" : "success";
    const logs = [{ name: "gdb.sum", type: "t", lines: sumFailing(...failing).split("\n") }] as const;
    const build = only(farm.rules.builder("linux").running);
    farm.rules.finish(build, { result, step: "test", steps: [{ name: "test", result, logs }] });
  }
  expect(reading(only(await told()))).toMatch(/Step: test failed\nTests: .*run_to_main/s);
});
