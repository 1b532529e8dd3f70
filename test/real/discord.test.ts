import { PermissionFlagsBits } from "discord.js";
import { beforeAll, expect, test, vi } from "vitest";
import { answerTo, only } from "../chats/discord/scene.ts";
import { reading, startDiscord } from "../support/discord/stand-in.ts";
import { ALICE, BOB, CAROL, DEV, ELSEWHERE, RELEASE_ROLE, STRANGER, TOKEN } from "../support/discord/world.ts";
import { SkippingClock } from "../support/skipping-clock.ts";
import { shared, sharedScene, sharedStage } from "./support/scene.ts";

const extensionSecret = "sixteen-characters-or-more";
const notifyEvents = ["problem", "recovery"];
/** Discord's time alone. */
const clock = new SkippingClock();
const top = {};
const spares = Array.from({ length: 7 }, (_, index) => `spare-${index}`);

const stage = sharedStage({ version: "4.3", builders: ["linux", "mac", "arm_64", ...spares], extensionSecret });
const { farm, alice } = stage;
const discord = shared(async () => {
  const started = await startDiscord(clock);
  started.rateLimits.perChannel = { requests: 5, perMs: 500 };
  const authz = { "force, rebuild, stop": [`role:${RELEASE_ROLE}`], shutdown: [ALICE.id] };
  Object.assign(top, { discord: { team: { ...started.settings, channels: [DEV], notifyEvents, authz } } });
  return started;
});
const scene = sharedScene(stage, { top, server: { extensionSecret }, network: { notifyEvents } });
const until = <Value>(holds: () => Value) => vi.waitUntil(holds, { timeout: 45_000, interval: 10 });
beforeAll(async () => void (await until(discord.isReady)));

const slash = (...given: Parameters<typeof discord.slash>) => answerTo(discord, discord.slash(...given));
const press = (...given: Parameters<typeof discord.press>) => answerTo(discord, discord.press(...given));
const showing = (words: string) => discord.messagesIn().filter((message) => reading(message).includes(words));
const shown = (words: string) => until(() => showing(words)[0]);

async function crashAndRestart() {
  await scene.stop("SIGKILL");
  await scene.resume();
  await until(() => scene.log().includes("Connected to Discord"));
}

test("a breakage reaches both chats once, though the bot dies as it is sent, and its buttons then work", async () => {
  expect(scene.log()).toContain('"invite":"https://discord.com/');
  await farm.finish("arm_64", "success");
  discord.interfere((request) => (request.endsWith("/messages") ? "unanswered" : undefined));
  await farm.finish("arm_64", "failure");
  const message = await shown("❌ arm_64 #2 broke");
  await alice.waitFor(({ text }) => text.startsWith("arm_64 #2 broke"));
  await crashAndRestart();
  discord.interfere(() => undefined);

  expect(message.embeds[0]?.title).toBe("❌ arm\\_64 #2 broke");
  expect(reading(message)).toMatch(/Branch: main\nCommit: \w{7}\nTook: .*\nStep: .*failed/);
  expect(await press(message, "Why", CAROL)).toMatchObject({ isPrivate: false, text: expect.stringContaining("#2") });
  expect((await press(message, "Rebuild", CAROL)).isPrivate).toBe(true);
  await press(message, "Rebuild", BOB);
  await (await farm.nextBuild("arm_64")).end("success");
  await shown("arm_64 #3 recovered");
  expect(showing("arm_64 #2 broke")).toEqual([message]);
  expect((await press(message, "Mute for an hour")).text).toMatch(/^Muted arm_64/);
  expect(discord.requests.filter((request) => request.startsWith("PUT"))).toHaveLength(1);
});

test("a forced build is one message, which can be stopped from it after an hour", async () => {
  const typing = discord.type("force", "builder", "li");
  await expect.poll(() => typing.choices).toEqual(["linux"]);
  const { message } = await slash("force", { builder: "linux", branch: "main" }, { from: BOB });
  expect(await shown("linux #1 is running")).toBe(message);

  clock.skip(3600);
  await press(message, "Stop", BOB);
  await expect.poll(() => reading(message)).toContain("linux #1 was cancelled");
  expect(showing("linux #1 was cancelled").filter(({ embeds }) => embeds.length > 0)).toEqual([message]);
});

test("text works by mention and in DMs, and strangers are turned away", async () => {
  discord.say("version", { from: STRANGER, in: "dm" });
  discord.say("@crier version");
  discord.say("version", { from: CAROL, in: "dm" });
  await shown("buildcrier");
  await until(() => discord.dmsTo(CAROL).length > 0);
  expect((await slash("version", {}, { in: ELSEWHERE })).isPrivate).toBe(true);
  expect((await slash("notify", { action: "off" }, { from: CAROL })).isPrivate).toBe(true);
  expect(discord.dmsTo(STRANGER)).toEqual([]);
});

test("a slow answer is deferred, and ends as one ordinary message", async () => {
  discord.interfere((request) =>
    request.includes("/members/") ? until(() => asking.wasDeferred).then(() => undefined) : undefined,
  );
  const asking = discord.slash("version", {}, { from: BOB, in: "dm" });
  await until(() => asking.messages.length === 2 && discord.answersTo(asking).length === 1);
  discord.interfere(() => undefined);
  expect(only(discord.answersTo(asking)).onlyFor).toBeUndefined();
});

test("More goes on with a long answer", async () => {
  for (const builder of spares) await slash("mute", { builder });
  const { message, text } = await slash("mutes");
  expect(text).not.toContain("spare-6");
  expect((await press(message, "More")).text).toContain("spare-6");
});

test("a missing permission and a rate limit only delay a watched build's result", async () => {
  const build = await farm.start("linux");
  const { message } = await slash("watch", { builder: "linux" });
  discord.deleteMessage(message);
  discord.deny(DEV, PermissionFlagsBits.SendMessages);
  discord.rateLimits.exhaust(DEV, 1500);
  await build.end("success");
  await until(() => scene.log().includes("lacks Send Messages"));
  discord.deny(DEV, 0n);
  expect((await shown(`linux #${build.number} completed`)).pinged).toEqual([ALICE.id]);
  expect(scene.log().match(/lacks Send Messages/g)).toHaveLength(1);
});

test("IRC goes on while Discord is out of reach, and Discord's news waits", async () => {
  await farm.finish("mac", "success");
  discord.link.refuse();
  await until(() => scene.log().includes("Lost the connection to Discord"));
  await farm.finish("mac", "failure");
  await alice.waitFor(({ text }) => text.startsWith("mac #2 broke"));
  discord.link.mend();
  await shown("mac #2 broke");
  expect(only(showing("mac #2 broke")).pinged).toEqual([]);
});

test("shutdown now ends the master only once it is confirmed", async () => {
  const { message, isPrivate } = await slash("shutdown", { action: "now" });
  expect([isPrivate, farm.hasExited()]).toEqual([true, false]);
  await press(message, "Confirm");
  await expect.poll(farm.hasExited).toBe(true);
});

test("a token that was reset is one line in the log, and IRC still answers", async () => {
  discord.world.token = "another";
  discord.gateway.close(4004);
  await until(() => scene.log().includes("Reset Token"));
  await alice.ask(`PRIVMSG ${scene.channel} :${scene.nick}: version`, /buildcrier \d/);
  expect(scene.log().match(/Reset Token/g)).toHaveLength(1);
  expect(scene.log()).not.toContain(TOKEN);
});
