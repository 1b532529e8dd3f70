import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { GeneratedFarm, planFarm } from "../blame/generated-farm.ts";
import { forThisTest } from "../chats/irc/start-chat.ts";
import { createDice } from "../faults/dice.ts";
import { freePort } from "../support/free-port.ts";
import { startGithub } from "../support/github/stand-in.ts";
import { folderWith, runCommand } from "../support/run-command.ts";
import { startScene } from "../support/scene.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { SkippingClock } from "../support/skipping-clock.ts";
import { by, runTests } from "../support/triage-scene.ts";
import { startWebhookReceiver } from "../support/webhook-receiver.ts";

const HOUR = 3600;

/** Two days ago linux and mac passed. Bob broke both yesterday and fixed them three hours later, and mac has a flaky test. */
async function farmWithPast() {
  const clock = new SkippingClock();
  clock.skip(-48 * HOUR);
  const farm = await forThisTest(startSimulatedFarm({ builders: ["linux", "mac"], clock }));
  const build = (hours: number, builder: string, failing: string[], commit: ReturnType<typeof by>) => {
    clock.skip(hours * HOUR);
    runTests(farm, builder, failing, commit);
  };
  build(0, "linux", [], by("Ada", "a"));
  build(0, "mac", [], by("Ada", "a"));
  build(24, "linux", ["a"], by("Bob", "b"));
  build(1, "mac", ["a"], by("Bob", "b"));
  build(2, "linux", [], by("Bob", "c"));
  build(2, "mac", [], by("Bob", "c"));
  build(1, "mac", ["d"], by("Bob", "c"));
  return farm;
}

const withoutDetails = (text: string) => text.replaceAll(/ · http:\/\/127\S+/g, "").replaceAll(/^\S+Z /gm, "TIME ");

test("it prints what the bot would have said and when, and then the counts", async () => {
  const [farm, folder] = [await farmWithPast(), folderWith()];
  farm.delayRequests(5);
  const { code, stdout, stderr } = await runCommand(folder, ["replay", "--server", farm.url, "--since", "36h"]);
  expect([code, stderr, withoutDetails(stdout).split("\n")]).toEqual([
    0,
    "",
    [
      "TIME i1 opened: linux #2 broke: test failed, 1 new (gdb.t/t.exp: a) · main bbbbbbb by Bob",
      "TIME i1 is fixed by ccccccc on 1 of 2 builders; the rest have yet to build it",
      "TIME i1 closed after 5 h: it is gone from all 2 builders",
      "TIME mac #4 broke: test failed, only flaky tests (gdb.t/t.exp: d) · main ccccccc",
      "",
      "In 36 h: 5 builds, 1 incident, 4 lines, 1 person named and 0 called.",
      "A bot that tells every change of colour would have said 5 lines in each channel.",
      "",
      "Flakiest tests:",
      "  gdb.t/t.exp: d: 1 failure on mac",
      "",
      "Longest red:",
      "  mac on main: 18 h, and still red",
      "  linux on main: 3 h",
      "",
    ],
  ]);
  const hoursAgo = (line: string) => Math.round((Date.now() - Date.parse(line.split(" ")[0])) / HOUR / 1000);
  expect(stdout.split("\n").slice(0, 4).map(hoursAgo)).toEqual([24, 21, 19, 18]);
  expect([readdirSync(folder), farm.requests.mostAtATime <= 2]).toEqual([[], true]);
});

test("with a config it tells that config's destinations in their own words, and contacts none of them", async () => {
  const [farm, hook] = [await farmWithPast(), await forThisTest(startWebhookReceiver())];
  const words = { showProperties: ["owners"], links: { commit: "https://git.example.org/c/{revision}" } };
  const config = {
    servers: { main: { url: farm.url } },
    people: { bob: { emails: ["bob@example.org"], irc: "bobby" } },
    irc: {
      lan: {
        host: "127.0.0.1",
        port: await freePort(),
        nick: "crier",
        channels: ["#dev"],
        notifyEvents: ["incident"],
        ...words,
      },
    },
    webhooks: { team: { url: hook.url, format: "json", builders: ["linux"] } },
  };
  const folder = folderWith({ "bot.yaml": config });
  const report = JSON.parse((await runCommand(folder, ["replay", "--config", "bot.yaml", "--json"])).stdout);
  expect(report).toMatchObject({ builds: 7, incidents: 1, peopleCalled: 1, lines: 5 });
  expect(report.linesByDestination).toEqual({ "irc/lan #dev": 3, "webhook/team hook": 2 });
  expect(report.said.find(({ destination }) => destination === "irc/lan #dev").text).toMatch(
    / · cc bob · http\S+ · owners: Bob <bob@example.org> · commit: https:\/\/git\.example\.org\/c\/b{40}$/,
  );
  expect([readdirSync(folder), hook.calls]).toEqual([["bot.yaml"], []]);
});

test.each([
  [[], "Give either --server URL or --config FILE."],
  [["--server", "http://127.0.0.1:1/", "--since", "7"], "--since is not a duration"],
  [["--server", "http://127.0.0.1:1/", "--since", "2y"], "--since is not a duration"],
  [["--server", "http://127.0.0.1:1/"], "No answer from the master"],
])("%j is refused with the cause", async (words, cause) => {
  expect(await runCommand(folderWith(), ["replay", ...words])).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining(cause),
  });
});

const SEEDS = Array.from({ length: Number(process.env.FARMS ?? 2) }, (_, index) => index + 1);

test.each(SEEDS)("replaying the history of farm %i gives the same incidents as living through it", async (seed) => {
  const dice = createDice(`replayed farm ${seed}`);
  const plan = planFarm(dice);
  let played = undefined as unknown as GeneratedFarm;
  const { farm, clock, lines } = await startScene({
    farm: { builders: plan.kinds, workers: plan.workers, collapseRequests: plan.collapseRequests },
    history(master, clock) {
      clock.skip(-3 * HOUR);
      played = new GeneratedFarm(plan, master, dice);
      played.begin();
      clock.skip(2 * HOUR);
    },
    notifyEvents: ["incident"],
    showBlameList: true,
    config: { triage: { wait: 60 }, summaryAfter: "1d" },
  });
  for (let count = 0; count < 40; count++) {
    clock.skip(2);
    played[dice.pick(["push", "push", "finish", "finish", "finish", "finish", "force", "rebuild", "nightly"])]();
    // A master that hears of commits late is the one thing that a replay cannot show.
    played.poll();
    await lines();
  }
  const withoutTimes = (line: string) => line.replace(/ after \d+ (s|min)/, "");
  const lived = (await lines()).map(withoutTimes).sort();

  const webhooks = {
    here: { url: "http://127.0.0.1:1/", format: "json", notifyEvents: ["incident"], showBlameList: true },
  };
  const folder = folderWith({ "bot.yaml": { servers: { main: { url: farm.url } }, flapping: false, webhooks } });
  const { said } = JSON.parse(
    (await runCommand(folder, ["replay", "--config", "bot.yaml", "--since", "2h", "--json"])).stdout,
  );
  expect(said.map(({ text }) => withoutTimes(text)).sort()).toEqual(lived);
  if (seed <= 2) expect(lived.length).toBeGreaterThan(2);
});

test("a GitHub repository is replayed too, with its properties", async () => {
  const clock = new SkippingClock();
  clock.skip(-48 * HOUR);
  const github = await forThisTest(startGithub({ clock }));
  for (const [author, ending] of [
    ["ada", "success"],
    ["bob", "failure"],
    ["cy", "success"],
  ]) {
    github.world.push(author);
    github.world.run("CI", { test: ending });
    clock.skip(15 * HOUR);
  }
  clock.skip(3 * HOUR);
  const words = { notifyEvents: ["incident"], showBlameList: true, showProperties: ["event"] };
  const webhooks = { here: { url: "http://127.0.0.1:1/", format: "json", ...words } };
  const folder = folderWith({ "bot.yaml": { servers: { actions: github.section }, webhooks } });
  const { said } = JSON.parse(
    (await runCommand(folder, ["replay", "--config", "bot.yaml", "--since", "40h", "--json"])).stdout,
  );
  expect([said.map(({ text }) => text), github.offences]).toEqual([
    [
      expect.stringMatching(/^i1 opened: CI\/test #2 broke.* by bob .* event: push$/),
      expect.stringMatching(/^i1 closed after 15 h/),
    ],
    [],
  ]);
});
