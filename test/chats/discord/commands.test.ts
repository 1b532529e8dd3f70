import { PermissionFlagsBits } from "discord.js";
import { expect, test } from "vitest";
import { COMMANDS } from "../../../src/commands/catalogue.ts";
import { reading } from "../../support/discord/stand-in.ts";
import { ALICE, BOB, CAROL, RANDOM, RELEASE_ROLE } from "../../support/discord/world.ts";
import { until } from "../../support/scene.ts";
import { only, startScene } from "./scene.ts";

const extensionSecret = "sixteen-characters-or-more";

test("every command but those for channels is registered, and only when the set has changed", async () => {
  const { discord, restart, slash, logged } = await startScene();
  const names = COMMANDS.filter(({ needsChannels }) => !needsChannels).map(({ name }) => name.replace(" ", "-"));
  const count = (method: string) => discord.requests.filter((one) => new RegExp(`^${method} .*/commands`).test(one));
  expect(discord.world.commands.map(({ name }) => name)).toEqual(names);
  expect(logged.join()).toMatch(/authorize\?client_id=\d+&scope=bot\+applications.commands&permissions=274877926400/);

  await restart();
  await until(() => count("GET").length === 2);
  await slash("version");
  expect(count("PUT")).toHaveLength(1);

  await restart(() => discord.world.commands.pop());
  await expect.poll(() => discord.world.commands).toHaveLength(names.length);
});

test("a command that promises news, in a channel that the bot cannot see, tells the asker", async () => {
  const { discord, slash } = await startScene();
  expect((await slash("notify", { action: "on" }, { in: RANDOM })).text).not.toContain("cannot post");
  discord.deny(RANDOM, PermissionFlagsBits.ViewChannel);
  expect((await slash("notify", { action: "on" }, { in: RANDOM })).text).toMatch(
    /cannot post here.*lacks View Channel/,
  );
});

test("an answer is for all, and a usage error only for the asker", async () => {
  const { farm, slash } = await startScene();
  await farm.finish("linux", "failure");
  expect(await slash("status", { builder: "linux" })).toMatchObject({
    isPrivate: false,
    text: expect.stringMatching(/linux.*failed/),
  });
  expect(await slash("status", { builder: "linx" })).toMatchObject({
    isPrivate: true,
    text: expect.stringMatching(/Did you mean linux/),
  });
  expect(await slash("notify", { action: "on-quiet" })).toMatchObject({ isPrivate: true, text: "Done." });
});

test("builders, workers, branches and events are completed, to at most 25 that Discord takes", async () => {
  const builders = ["x".repeat(101), "linux", ...Array.from({ length: 40 }, (_, index) => `mac-${index}`)];
  const { farm, complete } = await startScene({ farm: { builders } });
  await (await farm.start("linux", { branch: "release/1" })).end("success");
  expect(await complete("status", "builder", "x")).toEqual(["linux"]);
  expect(await complete("status", "builder", "mac")).toHaveLength(25);
  expect(await complete("pause", "worker", "")).toEqual(["w1"]);
  expect(await complete("force", "branch", "rel")).toEqual(["release/1"]);
  expect(await complete("notify", "events", "problem reco")).toEqual(["problem recovery"]);
});

test("text commands work by mention and in DMs, and other talk is let be", async () => {
  const { discord } = await startScene();
  discord.say("version");
  discord.say("ask @crier version");
  discord.say("@crier version", { from: { ...CAROL, bot: true } });
  discord.say("@crier: status linux");
  discord.say("status mac", { in: "dm" });
  await expect.poll(() => discord.dmsTo(ALICE).map(reading)).toEqual([expect.stringMatching(/^mac/)]);
  await expect.poll(() => discord.messagesIn().map(reading)).toEqual([expect.stringMatching(/^linux/)]);
});

test("a refusal of a text command goes by DM, or to the channel if DMs are closed", async () => {
  const { discord } = await startScene();
  discord.say("@crier force linux", { from: BOB });
  await expect.poll(() => discord.dmsTo(BOB).map(reading)).toEqual([expect.stringContaining("not allowed")]);
  expect(discord.messagesIn()).toEqual([]);

  discord.world.closedDms.add(CAROL.id);
  discord.say("@crier force linux", { from: CAROL });
  await expect.poll(() => discord.messagesIn()).toMatchObject([{ pinged: [CAROL.id] }]);
});

test.each(["linux", "all", "a-long-name-".repeat(9)])(
  "buttons on %s act for whoever presses, after a restart",
  async (name) => {
    const { farm, told, press, restart } = await startScene({
      farm: { builders: [name] },
      notifyEvents: ["failure"],
      authz: { rebuild: [`role:${RELEASE_ROLE}`] },
    });
    await farm.finish(name, "failure");
    const message = only(await told());
    await restart();

    expect(await press(message, "Rebuild", CAROL)).toMatchObject({
      isPrivate: true,
      text: expect.stringMatching(/not allowed/),
    });
    expect(await press(message, "Mute for an hour", CAROL)).toMatchObject({
      isPrivate: true,
      text: expect.stringMatching(/^Only/),
    });
    expect((await press(message, "Mute for an hour", ALICE)).text).toBe(`Muted ${name} here for 60 min.`);
    expect((await press(message, "Rebuild", BOB)).isPrivate).toBe(false);
    expect((await farm.nextBuild(name)).number).toBe(2);
  },
);

test("Watch and Stop act on the build that started", async () => {
  const { farm, told, press } = await startScene({ notifyEvents: ["started"], authz: { stop: [ALICE.id] } });
  await farm.start("linux");
  const { message } = await press(only(await told()), "Watch");
  await press(message, "Stop");
  await expect.poll(() => reading(message)).toContain("linux #1 was cancelled");
});

test("More goes on with a long answer, also after a restart", async () => {
  const builders = Array.from({ length: 200 }, (_, index) => `builder-number-${1000 + index}`);
  const { discord, told, press, restart } = await startScene({ farm: { builders } });
  discord.say("@crier list builders");
  await until(() => discord.messagesIn().length > 0);
  const first = only(await told());
  await restart();
  const numbersIn = (text: string) => (text.match(/1\d{3}/g) ?? []).map(Number);
  const [next] = numbersIn((await press(first, "More")).text);
  expect(next).toBe(Math.max(...numbersIn(reading(first))) + 1);
});

test("shutdown now waits for the asker to confirm, and not for ever", async () => {
  const { farm, slash, press, clock, restart } = await startScene({
    farm: { extensionSecret },
    server: { extensionSecret },
    authz: { shutdown: [ALICE.id] },
  });
  const stale = await slash("shutdown", { action: "now" });
  expect(stale).toMatchObject({ isPrivate: true, text: expect.stringMatching(/Shut it down\?/) });
  await restart(() => clock.skip(601));
  expect((await press(stale.message, "Confirm")).text).toContain("too late");
  expect(farm.hasExited()).toBe(false);

  const { message } = await slash("shutdown", { action: "now" });
  expect((await press(message, "Confirm")).text).toContain("shutting down now");
  await until(farm.hasExited);
  expect((await press(message, "Confirm")).text).toContain("no longer works");
});

test("a confirmation of a text command stays in the channel, for the asker alone to press", async () => {
  const { farm, discord, press } = await startScene({
    farm: { extensionSecret },
    server: { extensionSecret },
    authz: { shutdown: true },
  });
  discord.say("@crier shutdown now");
  await until(() => discord.messagesIn().length > 0);
  const question = only(discord.messagesIn());
  expect(await press(question, "Confirm", BOB)).toMatchObject({
    isPrivate: true,
    text: expect.stringMatching(/Only the person who asked/),
  });
  expect(farm.hasExited()).toBe(false);
  await press(question, "Confirm", ALICE);
  await expect.poll(farm.hasExited).toBe(true);
});
