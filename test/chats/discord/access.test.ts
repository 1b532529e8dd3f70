import { expect, test } from "vitest";
import { reading } from "../../support/discord/stand-in.ts";
import {
  ALICE,
  BOB,
  CAROL,
  DEV,
  ELSEWHERE,
  OTHER_GUILD,
  RANDOM,
  RELEASE_ROLE,
  STRANGER,
} from "../../support/discord/world.ts";
import { until } from "../../support/scene.ts";
import { startScene } from "./scene.ts";

test("ids and roles grant, in channels and DMs, and a borrowed name does not", async () => {
  const { slash } = await startScene({ authz: { version: [ALICE.id, `role:${RELEASE_ROLE}`] } });
  const impostor = { ...CAROL, nick: ALICE.id, username: `role:${RELEASE_ROLE}` };
  for (const where of [DEV, "dm"]) {
    const answers = await Promise.all([ALICE, BOB, impostor].map((from) => slash("version", {}, { from, in: where })));
    expect(answers.map(({ text }) => text.includes("not allowed"))).toEqual([false, false, true]);
  }
});

test("changing what a channel hears takes Manage Channels or an entry, by slash or by text", async () => {
  const { discord, slash } = await startScene({ authz: { mute: [`role:${RELEASE_ROLE}`] } });
  expect((await slash("notify", { action: "on" }, { from: BOB })).text).toMatch(/^Only/);
  expect((await slash("notify", { action: "on" }, { from: ALICE })).text).toMatch(/^Events told here/);
  expect((await slash("mute", {}, { from: BOB })).text).toMatch(/^Muted/);

  const thread = discord.world.addChannel({ type: 11, parentId: RANDOM });
  discord.gateway.dispatch("THREAD_CREATE", { id: thread.id, type: 11, guild_id: thread.guildId, parent_id: RANDOM });
  for (const where of [RANDOM, thread.id]) {
    discord.say("@crier notify on problem", { from: BOB, in: where });
    discord.say("@crier notify on recovery", { from: ALICE, in: where });
    discord.say("@crier mute", { from: BOB, in: where });
    await expect
      .poll(() => discord.messagesIn(where).map(reading).sort())
      .toEqual(["Events told here: recovery.", "Muted everything here until unmute."]);
  }
});

test("other guilds and strangers' DMs get nothing but a private no", async () => {
  const { discord, slash, complete } = await startScene();
  for (const voice of [{ in: ELSEWHERE }, { from: STRANGER, in: "dm" }]) {
    discord.say("@crier status", voice);
    expect(await complete("status", "builder", "", voice)).toEqual([]);
    const { isPrivate, text } = await slash("status", {}, voice);
    expect([isPrivate, text]).toEqual([true, expect.stringContaining("I answer only in")]);
  }
  expect(discord.world.messages.filter(({ onlyFor }) => !onlyFor)).toEqual([]);
  expect(discord.requests.filter((request) => request.includes(STRANGER.id))).toHaveLength(1);
});

test.each([
  ["guilds", [OTHER_GUILD], ELSEWHERE],
  ["dmUsers", [STRANGER.id], "dm"],
])("%s lets more people in", async (key, ids, where) => {
  const { slash } = await startScene({ [key]: ids });
  expect((await slash("version", {}, { from: STRANGER, in: where })).text).toContain("buildcrier");
});

test("a DM is not let in while Discord will not say who wrote it", async () => {
  const { discord, slash } = await startScene();
  discord.interfere((request) => (request.includes(`/members/${BOB.id}`) ? 500 : undefined));
  expect((await slash("version", {}, { from: BOB, in: "dm" })).text).toContain("Try again");
  discord.interfere(() => undefined);
  expect((await slash("version", {}, { from: BOB, in: "dm" })).text).toContain("buildcrier");
});

test("the bot still answers in a guild whose only configured channel was deleted", async () => {
  const { discord, slash, restart, logged } = await startScene();
  await slash("version");
  await restart(() => discord.world.channels.delete(DEV));
  await until(() => logged.some((line) => line.includes("was deleted")));
  expect((await slash("version", {}, { in: RANDOM })).text).toContain("buildcrier");
});
