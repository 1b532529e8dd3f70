import { copyFileSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { line, mention } from "../../src/model/message.ts";
import { complaints, seen, startChatAlone, startChatScene } from "../chats/chat-scene.ts";
import { chatContract } from "../chats/contract.ts";
import { runBuiltBot } from "../support/built-bot.ts";
import { runCommand } from "../support/run-command.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { driveMatrix, type People, startPeople } from "./support/matrix-driver.ts";
import { type Synapse, startSynapse } from "./support/synapse.ts";

let synapse: Synapse;
let people: People;
beforeAll(async () => {
  synapse = await startSynapse();
  people = await startPeople(synapse);
});
afterAll(async () => {
  for (const { client } of Object.values(people)) client.stopClient();
  await synapse.close();
});

const open = (options?: Parameters<typeof driveMatrix>[2]) => driveMatrix(synapse, people, options);

chatContract(open);

test("the built bot keeps its device and keys through a kill, and the restoring of an older backup", async () => {
  const [chat, farm] = await Promise.all([open(), startSimulatedFarm()]);
  const team = { ...chat.settings, notifyEvents: ["finished"] };
  const bot = runBuiltBot({ mergeWindow: 0, servers: { main: { url: farm.url } }, matrix: { team } });
  onTestFinished(async () => void (await Promise.all([bot.close(), farm.close()])));
  const logs = (words: string) => bot.process().until(words, () => bot.process().output().includes(words));
  await logs("Joined a room");
  await chat.say("member", "list workers");
  await seen(chat, /^Workers/);
  const folder = dirname(bot.configFile);
  expect((await runCommand(folder, ["backup", "copy.sqlite"])).code).toBe(0);

  await bot.restart("SIGKILL");
  await logs("Connected to Matrix");
  await chat.say("member", "list builders");
  await seen(chat, /^Builders/);
  expect((await runCommand(folder, ["doctor"])).stdout).toContain("The bot can announce there, encrypted.");

  await bot.process().stop("SIGKILL");
  for (const suffix of ["-wal", "-shm"]) rmSync(bot.database + suffix, { force: true });
  copyFileSync(`${folder}/copy.sqlite`, bot.database);
  await farm.finish("linux", "failure");
  await bot.restart();
  await seen(chat, /linux #1/);
  await chat.say("member", "version");
  await seen(chat, /buildcrier/);

  const { device_keys: devices } = await people.boss.call("POST", "/keys/query", {
    device_keys: { [chat.bot.id]: [] },
  });
  const signatures = Object.values<{ signatures: Record<string, object> }>(devices[chat.bot.id]).map(
    (one) => Object.keys(one.signatures[chat.bot.id] ?? {}).length,
  );
  expect(signatures).toEqual([2]);
  const levels = bot
    .process()
    .output()
    .trim()
    .split("\n")
    .map((one) => JSON.parse(one).level);
  expect(new Set(levels)).toEqual(new Set(["info"]));
});

test("with a token, it posts notices once for each key, really alerts whom it calls, and waits out the default limit", async () => {
  const chat = await open({ isEncrypted: false, isLimited: true });
  const { deliver, restart } = startChatAlone(chat, { password: null, token: chat.bot.token });
  await deliver({ lines: [["once"]] }, "same");
  await restart();
  await deliver({ lines: [["once"]] }, "same");
  await deliver({ lines: [line`cc ${mention("ada", chat.ids.member)}`] });
  for (let count = 1; count <= 8; count++) await deliver({ lines: [[`burst ${count}`]] });

  await seen(chat, /burst 8/);
  expect(await chat.shown()).toHaveLength(10);
  const { notifications } = await people.member.call("GET", "/notifications?limit=100");
  const alerts = notifications.filter(({ event }: { event: { sender: string } }) => event.sender === chat.bot.id);
  expect(alerts).toMatchObject([
    { event: { content: { body: "cc ada" } }, actions: expect.arrayContaining([{ set_tweak: "highlight" }]) },
  ]);
});

test("a token whose device has another client's keys writes nothing into an encrypted room", async () => {
  const chat = await open();
  const { member } = people;
  const { trouble, logged } = startChatAlone(chat, { user: member.id, password: null, token: member.token });
  await expect.poll(trouble).toMatch(/cannot write/);
  expect(complaints(logged)).toEqual([expect.stringMatching(/does not hold the keys.*Use password/)]);
});

test("it follows an upgrade of a room that is named by its id, and goes by the new room's power levels", async () => {
  const chat = await open({ isEncrypted: false });
  const { boss, member } = people;
  const scene = await startChatScene(chat, { rooms: [chat.rooms.room], notifyEvents: ["finished"] });
  const { replacement_room: room } = await boss.call("POST", `/rooms/${chat.rooms.room}/upgrade`, {
    new_version: "12",
  });
  chat.rooms.room = room;
  await expect.poll(() => scene.logged.join()).toContain("its news waits");
  await scene.farm.finish("linux", "failure");
  await boss.call("POST", `/rooms/${room}/invite`, { user_id: member.id });
  await member.call("POST", `/join/${room}`, {});
  await chat.readmitBot();
  await seen(chat, /linux #1/);

  await scene.restart();
  const levels = await boss.call("GET", `/rooms/${room}/state/m.room.power_levels/`);
  await boss.call("PUT", `/rooms/${room}/state/m.room.power_levels/`, {
    ...levels,
    users: { ...levels.users, [member.id]: 50 },
  });
  const pill = `<a href="https://matrix.to/#/${chat.bot.id}">Town Crier</a>`;
  await chat.send("member", {
    body: "Town Crier: notify on worker",
    format: "org.matrix.custom.html",
    formatted_body: `${pill}: notify on worker`,
  });
  await seen(chat, /finished.*worker/);
});

test("a direct chat with a third person in it gets no private news, and a session that was ended is replaced", async () => {
  const chat = await open();
  const { deliver, logged } = startChatAlone(chat);
  await deliver({ lines: [["first"]] }, "1", chat.ids.member);
  await seen(chat, /first/, "member", "private");
  const firstRoom = chat.directRoomOf("member")?.roomId;
  await people.member.call("POST", `/rooms/${firstRoom}/invite`, { user_id: chat.ids.stranger });

  await chat.bot.call("POST", "/logout/all", {});
  // The poll that is under way ends only when something happens.
  await people.boss.call("PUT", `/rooms/${chat.rooms.room}/state/m.room.encryption/`, {
    algorithm: "m.megolm.v1.aes-sha2",
    rotation_period_msgs: 50,
  });
  await expect.poll(() => logged.filter((one) => one.includes("Connected to Matrix"))).toHaveLength(2);
  expect(complaints(logged)).toEqual([expect.stringContaining("has ended the bot's session")]);
  await deliver({ lines: [["second"]] }, "2", chat.ids.member);
  await seen(chat, /second/, "member", "private");
  expect(chat.directRoomOf("member")?.roomId).not.toBe(firstRoom);
});
