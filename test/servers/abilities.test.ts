import { expect, onTestFinished, test } from "vitest";
import { startBot } from "../../src/app.ts";
import type { Result } from "../../src/model/result.ts";
import type { BuildServer } from "../../src/servers/build-server.ts";
import { faults, load, withServer } from "../config/support.ts";
import { authzOf, MemoryChat } from "../support/memory-chat.ts";
import { testRuntime } from "../support/runtime.ts";
import { headline } from "../support/scene.ts";

/** A server that has no ability at all, and whose ids and cursor are texts. */
function plainServer() {
  const runs = [];
  const finish = (result: Result) => {
    const [number, at] = [runs.length + 1, Date.now()];
    const build = { id: `run-${number}`, builderId: "ci/linux", number, queueId: 0, url: "", startedAt: at };
    runs.push({ build: { ...build, end: { at, result, cause: "" } }, origin: { sources: [], isScheduled: true } });
  };
  const passed = (cursor: unknown) => String(cursor).length;
  const cursor = () => "x".repeat(runs.length);
  const server: BuildServer = {
    about: async () => ({ product: "Plain CI", homePage: "", version: "1", publicUrl: "" }),
    builders: async () => [{ id: "ci/linux", name: "linux", tags: [], isConfigured: true }],
    start: async () => ({ cursor: cursor(), running: [] }),
    buildsSince: async (from) => ({
      runs: runs.slice(passed(from.cursor)),
      vanishedIds: [],
      cursor: cursor(),
      hasMore: false,
    }),
    history: async (_, { passedBy }) => runs.slice(0, passed(passedBy ?? cursor())).reverse(),
    build: async (_, number) => runs[number - 1]?.build,
    running: async () => [],
    isStalled: () => false,
  };
  return { server, finish };
}

test("a server with no abilities is followed, and each command that needs one says which it lacks", async () => {
  const { server, finish } = plainServer();
  const settings = load(`mergeWindow: 0\n${withServer("pollInterval: 20ms")}`);
  const main = { ...settings.servers.main, kind: { connect: () => server } };
  const chat = new MemoryChat({ "#dev": { notifyEvents: ["problem", "recovery"] } }, authzOf({ "*": true }));
  finish("success");
  const bot = startBot({ ...settings, servers: { main } }, testRuntime().runtime, { chats: [chat] });
  onTestFinished(bot.stop);
  await bot.started;
  finish("failure");
  await expect.poll(() => chat.told().map(headline)).toEqual(["linux #2 broke"]);

  const answers = {
    "status linux": "linux is idle · broken since #2",
    "explain linux": "was told here",
    version: "main runs Plain CI 1",
    "force linux": "Master main takes no orders to start or stop builds.",
    "rebuild linux": "Master main takes no orders to start or stop builds.",
    "stop linux": "Master main takes no orders to start or stop builds.",
    queue: "Master main has no queue that I can see.",
    "cancel linux": "Master main has no queue that I can see.",
    "list workers": "Master main does not tell me its workers.",
    "pause w1": "Master main does not tell me its workers.",
    "list changes": "Master main does not tell me its commits.",
    "why linux": "Master main shows me no logs.",
    "advise linux": "Master main shows me no logs.",
    poll: "Master main takes no orders to poll or shut down.",
    "shutdown check": "Master main takes no orders to poll or shut down.",
  };
  for (const [command, words] of Object.entries(answers)) {
    const answer = chat.say(command);
    await bot.idle();
    expect(answer.join("\n"), command).toContain(words);
  }
});

test("a server's type is buildbot unless it says otherwise, and an unknown one is refused", () => {
  expect(load(withServer("type: Buildbot")).servers).toEqual(load(withServer("lookBack: 25")).servers);
  expect(faults(withServer("type: hudson"))).toEqual([
    expect.stringMatching(/main\.type is not a known choice.*buildbot/),
  ]);
});
