import { expect, test } from "vitest";
import { headline, startScene, until } from "../support/scene.ts";
import { ordersTo } from "./support.ts";

async function startBusyScene() {
  const scene = await startScene({ farm: { workers: ["w1", "w2"] } });
  const builds = [await scene.farm.start("linux"), await scene.farm.start("linux"), await scene.farm.start("mac")];
  const running = () => scene.farm.rules.database.runningBuilds.map(({ id }) => id).sort();
  return { ...scene, builds, running };
}

test("stop ends all of one builder's builds, with the reason and who gave it", async () => {
  const { farm, ask, running } = await startBusyScene();
  expect((await ask("stop build linux it's doomed")).map(headline)).toEqual([
    "Stopped linux #1: it was cancelled",
    "Stopped linux #2: it was cancelled",
  ]);
  expect(running()).toEqual([3]);
  expect(farm.rules.database.builds[0]?.outcome?.stopReason).toBe("it's doomed (asked by alice in #dev on test)");
});

test("stop with #N ends that build alone, and a bare number stops nothing", async () => {
  const { answer, running } = await startBusyScene();
  expect(await answer("stop linux 2")).toContain("Write #2 for that one alone");
  expect(await answer("stop linux #3")).toBe("linux has no build #3.");
  expect(await answer("stop linux #2, it hangs")).toMatch(/^Stopped linux #2: .*$/);
  expect(running()).toEqual([1, 3]);
});

test("stop says so when there is nothing to stop", async () => {
  const { farm, answer } = await startScene();
  farm.run("linux", "failure");
  expect(await answer("stop linux")).toBe("Nothing to stop: linux is not building.");
  expect(await answer("stop linux #1")).toMatch(/^Nothing to stop: linux #1 is already over, and failed/);
  expect(ordersTo(farm)).toEqual([]);
});

test("stop does not claim a build that ended by itself first", async () => {
  const { farm, ask } = await startBusyScene();
  const finish = farm.rules.finish.bind(farm.rules);
  farm.rules.stop = (build) => finish(build, { result: "success", step: "test" });
  expect(await ask("stop mac")).toEqual(["Too late to stop mac #1: it completed successfully"]);
});

test("a build that does not stop in time is said to run on, and its result follows", async () => {
  const { farm, chat, clock, builds, headlines } = await startBusyScene();
  farm.rules.stop = () => {};
  const answer = chat.say("stop mac");
  await until(() => {
    if (ordersTo(farm).length > 0) clock.skip(1);
    return answer.length > 0;
  });
  expect(answer).toEqual(["Told mac #1 to stop, but it is still running. I will tell its result here."]);
  await builds[2]?.end("cancelled");
  expect(await headlines()).toEqual([expect.stringMatching(/^mac #1 was cancelled/)]);
});

test("when the master refuses one of the orders, stop says which", async () => {
  const { farm, ask, running } = await startBusyScene();
  farm.failRequests("429", { matching: /^POST .*builds\/2$/, retryAfterSeconds: 0 });
  expect(await ask("stop linux")).toEqual([
    expect.stringMatching(/^Stopped linux #1/),
    expect.stringMatching(/^Could not stop linux #2: ./),
  ]);
  expect(running()).toEqual([2, 3]);
});

test("queue lists what waits, oldest first, and not what runs", async () => {
  const { farm, clock, answer } = await startBusyScene();
  expect(await answer("queue")).toBe("Nothing is waiting.");
  await farm.start("mac");
  farm.enqueue("mac");
  clock.skip(300);
  farm.enqueue("linux");
  expect(await answer("queue")).toMatch(/^Waiting \(2\): mac request 5 \(5 min\), linux request 6 \(\d+ s\)$/);
  expect(await answer("queue lin*")).toMatch(/^Waiting \(1\): linux request 6 /);
});

test("cancel takes one waiting request or all of a builder's, and never a running build or another's", async () => {
  const { farm, answer, running } = await startBusyScene();
  await farm.start("mac");
  for (const name of ["linux", "linux", "linux", "mac"]) farm.enqueue(name);
  expect(await answer("cancel linux 5")).toContain("Write #5 for that one alone");
  expect(await answer("cancel linux #1")).toBe("linux has no waiting request 1. To end a running build, use stop.");
  expect(await answer("cancel linux #8")).toMatch(/^linux has no waiting request 8\./);
  expect(await answer("cancel linux #6")).toBe("Cancelled 1 request of linux (6).");
  expect(await answer("cancel linux they're stale")).toBe("Cancelled 2 requests of linux (5, 7).");
  expect(await answer("queue")).toMatch(/^Waiting \(1\): mac request 8 /);
  expect(running()).toEqual([1, 2, 3, 4]);
});

test("a number that is written any other way is not taken for a reason to end them all", async () => {
  const { farm, answer } = await startBusyScene();
  farm.enqueue("linux");
  for (const typed of ["2 hangs", "# 2", "#2x", "#1,#2", "(#2)", '"#2"', "build 2", "request 4", "--number=2"]) {
    for (const command of ["stop", "cancel"]) {
      expect(await answer(`${command} linux ${typed}`), typed).toMatch(/^Write #\w for that one alone/);
    }
  }
  expect(ordersTo(farm)).toEqual([]);
  expect(await answer("stop mac 32-bit is broken, see #7")).toMatch(/^Stopped mac #1/);
});
