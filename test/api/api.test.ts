import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, expectTypeOf, onTestFinished, test } from "vitest";
import * as api from "../../src/index.ts";
import type { Audience } from "../../src/model/audience.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";

async function prepare() {
  const farm = await startSimulatedFarm();
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-api-"));
  const config = join(folder, "buildcrier.yaml");
  const write = (more = "") => writeFileSync(config, `logLevel: error\nservers: {main: {url: "${farm.url}"}}\n${more}`);
  write();
  const bots: api.Bot[] = [];
  onTestFinished(async () => {
    for (const bot of bots) await bot.stop();
    await farm.close();
    rmSync(folder, { recursive: true, force: true });
  });
  const sent: api.ChatMessage[] = [];
  let hear = (_: api.Heard) => {};
  const chat: api.Chat = {
    name: "mine",
    rooms: { lobby: { notifyEvents: ["failure"], afterFailures: 1, showBlameList: false } },
    start(given) {
      hear = given;
    },
    send: async (_, message) => void sent.push(message),
  };
  async function start(options: Partial<api.BotOptions> = {}) {
    const bot = await api.startBot({ config, chats: [chat], ...options });
    bots.push(bot);
    return bot;
  }
  const say = (text: string, id = "ann", room = "lobby") => hear({ room, text, speaker: { id } });
  return { farm, chat, sent, write, start, say, lines: () => sent.flatMap(({ lines }) => lines) };
}

test("the package exports only what the docs list", () => {
  expect(Object.keys(api).sort()).toEqual(["CommandError", "startBot"]);
});

test("an announcement that a chat rejects is sent again with the same key", async () => {
  const { farm, chat, sent, start } = await prepare();
  const send: api.Chat["send"] = async (_, message) => {
    if (sent.push(message) === 1) throw new Error("Try later");
  };
  await start({ chats: [{ ...chat, send }] });
  farm.run("linux", "failure");
  await expect.poll(() => sent).toHaveLength(2);
  expect(sent[1]).toEqual({ key: sent[0]?.key ?? "none", lines: [expect.stringMatching(/^linux #1 failed/)] });
});

test("a room's type has every audience key, and its links are shown", async () => {
  expectTypeOf<keyof api.Room>().toEqualTypeOf<keyof Audience>();
  const { farm, chat, start, lines } = await prepare();
  const lobby: api.Room = {
    notifyEvents: ["failure"],
    remindAfter: "2h",
    links: { runbook: "https://wiki.example.org/{builder}" },
  };
  await start({ chats: [{ ...chat, rooms: { lobby, night: { quietHours: [{ from: "22:00", to: "07:00" }] } } }] });
  farm.run("linux", "failure");
  await expect.poll(lines).toEqual([expect.stringContaining("runbook: https://wiki.example.org/linux")]);
});

test("a dangerous command needs authz, one may replace a built-in, and other rooms are not heard", async () => {
  const { chat, start, say, lines } = await prepare();
  const commands: api.Command[] = [
    { name: "deploy", summary: "Deploys.", dangerous: true, run: ({ speaker }) => `Deployed\nfor\u0007${speaker}` },
    { name: "hello", summary: "Greets.", run: () => "Ahoy" },
  ];
  await start({ commands, chats: [{ ...chat, authz: { deploy: ["ann"] } }] });
  say("deploy", "ann", "elsewhere");
  say("deploy", "eve");
  await expect.poll(lines).toEqual([expect.stringMatching(/^You are not allowed to use deploy/)]);
  say("deploy");
  say("hello");
  await expect.poll(() => lines().slice(1)).toEqual(["Deployed", "for ann", "Ahoy"]);
});

test("what could not work is refused at the start, with its cause", async () => {
  const { chat, start } = await prepare();
  const command = { name: "mine", summary: "", run: () => "" };
  await expect(start({ commands: [{ ...command, name: "Two words" }] })).rejects.toThrow('"Two words" cannot name');
  await expect(start({ commands: [command, command] })).rejects.toThrow('two commands called "mine"');
  await expect(start({ chats: [chat, chat] })).rejects.toThrow('two chats called "mine"');
  await expect(start({ chats: [{ ...chat, rooms: { lobby: { servers: ["mian"] } } }] })).rejects.toThrow(
    /^Chat mine: rooms.lobby.servers\[0\] names no server.*Did you mean main/,
  );
  await expect(start({ config: "missing.yaml" })).rejects.toThrow(/^missing.yaml: /);
});

test("a reload takes a good file, and keeps the old config over a bad one", async () => {
  const { write, start, say, lines } = await prepare();
  const bot = await start();
  write("comandsPerMinute: 1");
  await expect(bot.reload()).rejects.toThrow("Did you mean commandsPerMinute?");
  write("database: other.sqlite");
  await expect(bot.reload()).rejects.toThrow(/database/);
  write("commandsPerMinute: 1");
  await bot.reload();
  say("hello");
  say("hello");
  await expect
    .poll(lines)
    .toEqual([expect.stringMatching(/^Hello/), expect.stringMatching(/^Too many commands: I take 1/)]);
});
