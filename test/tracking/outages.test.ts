import { expect, test } from "vitest";
import { headline, startScene, until } from "../support/scene.ts";
import { HTTP_FAULTS } from "../support/simulated-farm.ts";

const changes = { notifyEvents: ["problem", "recovery"], server: { pollInterval: "50ms" } } as const;
const BREAK_AND_RECOVERY = ["linux #2 broke: test failed", "linux #3 recovered after 1 failed build"];

test("what happens while the bot is down is told after it starts, once", async () => {
  const { farm, restart, headlines } = await startScene(changes);
  await restart(() => farm.finish("linux", "success", "failure", "success"));
  await headlines();
  await restart();
  expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
});

test("what is queued while the chat is down outlives a restart", async () => {
  const { farm, chat, restart, takenIn, headlines } = await startScene(changes);
  chat.goDown();
  await farm.finish("linux", "success", "failure", "success");
  await takenIn();
  await restart(() => chat.comeUp());
  expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
});

test("after a gap, builds count in the order in which they finished, across pages too", async () => {
  const { farm, clock, restart, headlines } = await startScene({ ...changes, farm: { workers: ["w1", "w2"] } });
  await restart(async () => {
    await farm.finish("linux", "success");
    const slow = await farm.start("linux");
    for (let count = 0; count < 600; count++) farm.run("mac", "success");
    clock.skip(5);
    await farm.finish("linux", "success");
    clock.skip(5);
    await slow.end("failure");
    await farm.finish("mac", "failure");
  });
  expect(await headlines()).toEqual(["mac #601 broke: test failed"]);
});

test.each([
  ["blocked", { useWebSocket: true }, "blockSocket"],
  ["open but mute", { useWebSocket: true }, "muteSocket"],
  ["turned off", { useWebSocket: false }, "heal"],
] as const)("polling alone tells everything when the socket is %s", async (_, server, fault) => {
  const { farm, headlines } = await startScene({ ...changes, server: { ...changes.server, ...server } });
  farm[fault]();
  await farm.finish("linux", "success", "failure", "success");
  expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
});

test("a whole build that the socket skipped is read before the next one is believed", async () => {
  const { farm, listening, headlines } = await startScene({ ...changes, server: { pollInterval: "1h" } });
  await listening();
  await farm.finish("linux", "success");
  farm.muteSocket();
  await farm.finish("linux", "failure");
  farm.muteSocket(false);
  await farm.finish("linux", "success");
  expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
});

test("a finish that the socket skipped is read before the next in its lane is believed", async () => {
  const { farm, clock, listening, takenIn, headlines } = await startScene({
    ...changes,
    server: { pollInterval: "1h" },
  });
  await listening();
  await farm.finish("linux", "success");
  const build = await farm.start("linux");
  await takenIn();
  farm.muteSocket();
  await build.end("failure");
  farm.muteSocket(false);
  clock.skip(2);
  await farm.finish("linux", "success");
  expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
});

test("a build that becomes visible after one with a higher id is not lost", async () => {
  const { farm, chat, headlines } = await startScene({
    ...changes,
    server: { ...changes.server, useWebSocket: false },
  });
  for (const builder of ["linux", "mac"]) await farm.finish(builder, "success");
  const reveal = farm.hideNextBuild();
  for (const builder of ["linux", "mac"]) await farm.finish(builder, "failure");
  await until(() => chat.told().length === 1);
  reveal();
  await expect.poll(headlines).toEqual(["mac #2 broke: test failed", "linux #2 broke: test failed"]);
});

test.each(HTTP_FAULTS.filter((fault) => fault !== "lost-answer"))(
  "answers that are %s only delay news",
  async (fault) => {
    const { farm, logged, headlines } = await startScene({
      ...changes,
      server: { ...changes.server, useWebSocket: false, timeout: "500ms" },
    });
    farm.failRequests(fault);
    await farm.finish("linux", "success", "failure", "success");
    await until(() => logged.some((entry) => entry.includes("Cannot read the server")));
    farm.heal();
    expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
  },
);

test("a master that refuses its list of workers still has its builds told", async () => {
  const { farm, headlines } = await startScene({
    ...changes,
    history: (farm) => farm.failRequests("500", { matching: /workers/ }),
  });
  await farm.finish("linux", "success", "failure", "success");
  expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
});

test("a master that is down at first start is followed once it is up", async () => {
  const { farm, ask, answer, headlines } = await startScene({ ...changes, history: (farm) => farm.stop() });
  expect(await ask("status")).toEqual([expect.stringMatching(/^I have not reached master main yet\. [A-Z].+\.$/)]);
  await farm.finish("linux", "success");
  await farm.resume();
  await expect.poll(() => answer("last linux")).toMatch(/^linux #1 completed successfully/);
  await farm.finish("linux", "failure", "success");
  expect(await headlines()).toEqual(BREAK_AND_RECOVERY);
});

test("an unreachable master is told once after the grace time and once when back, and status says how old it is", async () => {
  const { farm, chat, clock, logged, ask, restart, takenIn, lines } = await startScene(changes);
  await farm.finish("linux", "success");
  await takenIn();
  await farm.stop();
  await until(() => logged.some((entry) => entry.includes("Cannot read the server")));
  expect(chat.told()).toEqual([]);
  clock.skip(180);
  await until(() => chat.told().length > 0);
  expect(await ask("status linux")).toEqual([
    expect.stringMatching(/^Note: master main is unreachable, so this is as of 3 min ago\. [A-Z].+\.$/),
    expect.stringMatching(/^linux is idle · last: #1 completed successfully/),
  ]);
  await restart(() => farm.finish("linux", "failure"));
  clock.skip(180);
  await farm.resume();
  expect((await lines()).map(headline)).toEqual([
    expect.stringMatching(/^master main has been unreachable for 3 min\. ./),
    "master main is back after 6 min",
    "linux #2 broke: test failed",
  ]);
});

test.each([
  ["fewer", 2],
  ["more", 9],
])("a master whose database was reset, and has %s builds now, is read afresh in silence", async (_, count) => {
  const { farm, clock, logged, restart, headlines } = await startScene(changes);
  await farm.finish("linux", "success", "success", "success", "success");
  await headlines();
  await restart(async () => {
    clock.skip(60);
    await farm.resetDatabase();
    for (let number = 1; number <= count; number++) farm.run("linux", number === count - 1 ? "success" : "failure");
  });
  await until(() => logged.some((entry) => entry.includes("database was reset")));
  await headlines();
  await farm.finish("linux", "success");
  expect(await headlines()).toEqual([`linux #${count + 1} recovered after 1 failed build`]);
});

test("a live green build costs at most one request, however many channels listen", async () => {
  const all = { notifyEvents: ["started", "finished"], showBlameList: true } as const;
  const { farm, listening, lines } = await startScene({ ...all, channels: { "#two": all, "#three": all } });
  await listening();
  farm.requests.clear();
  for (let count = 0; count < 20; count++) await farm.finish("linux", "success");
  expect((await lines("#three")).filter((line) => line.startsWith("linux"))).toHaveLength(40);
  // The list of builders or workers may be read once more after the socket connects.
  const paths = farm.requests.paths.filter((path) => !/v2\/(builders|workers)\?/.test(path));
  expect([paths.length <= 20, paths.filter((path) => !path.includes("got_revision"))]).toEqual([true, []]);
});
