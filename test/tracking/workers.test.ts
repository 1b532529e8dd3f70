import { expect, test } from "vitest";
import { type SceneOptions, startScene, until } from "../support/scene.ts";

async function startWorkerScene(options: SceneOptions = {}) {
  const scene = await startScene({ notifyEvents: ["worker"], farm: { workers: ["w1", "arm-1"] }, ...options });
  const listed = (text: string) => until(async () => (await scene.answer("list workers")).includes(text));
  /** Lets time pass in steps, after each of which the bot reads the workers. */
  async function pass(...steps: number[]) {
    for (const seconds of steps) {
      scene.farm.requests.clear();
      scene.clock.skip(seconds);
      // The second reading begins only when the first has been dealt with.
      await until(() => scene.farm.requests.paths.filter((path) => path.includes("/workers")).length >= 2);
    }
  }
  return { ...scene, listed, pass };
}

const neverReports = { farm: { workers: ["w1", "arm-1"], missingTimeout: 1e6 } };
const polling = { pollInterval: "20ms", useWebSocket: false };

test("a worker that the master reports missing is told at once, and once more when it is back", async () => {
  const { farm, listening, listed, lines } = await startWorkerScene();
  await listening();
  await farm.disconnectWorker("arm-1");
  farm.reportMissing("arm-1");
  farm.reportMissing("arm-1");
  await listed("arm-1 [missing]");
  await farm.connectWorker("arm-1");
  await listed("arm-1, w1");
  expect(await lines()).toEqual(["worker arm-1 is missing", "worker arm-1 is back"]);
});

test("a short absence, and a worker that we never saw connected, are no news", async () => {
  const { farm, listening, listed, lines } = await startWorkerScene({
    history: (farm) => farm.disconnectWorker("arm-1"),
  });
  await listening();
  farm.reportMissing("arm-1");
  await farm.disconnectWorker("w1");
  await listed("w1 [offline]");
  await farm.connectWorker("w1");
  await farm.connectWorker("arm-1");
  await listed("arm-1, w1");
  expect(await lines()).toEqual([]);
});

test("a worker that was missing before the bot restarted is told as back", async () => {
  const { farm, listening, listed, restart, lines } = await startWorkerScene();
  await listening();
  await farm.disconnectWorker("arm-1");
  farm.reportMissing("arm-1");
  await listed("[missing]");
  await restart(() => farm.connectWorker("arm-1"));
  await listed("arm-1, w1");
  expect(await lines()).toEqual(["worker arm-1 is missing", "worker arm-1 is back"]);
});

test.each([
  [[], ["worker arm-1 is missing"]],
  [["arm-*"], []],
])(
  "without the master's report, the bot times an absence itself, unless it is latent: %j",
  async (latentWorkers, told) => {
    const { farm, listed, pass, lines } = await startWorkerScene({
      ...neverReports,
      server: { ...polling, latentWorkers },
    });
    await farm.disconnectWorker("arm-1");
    await listed("[offline]");
    await pass(3000);
    expect(await lines()).toEqual([]);
    await pass(700);
    expect(await lines()).toEqual(told);
  },
);

test("after a master restart, only a worker that stays away is told", async () => {
  const { farm, listening, listed, pass, lines } = await startWorkerScene({ server: { pollInterval: "20ms" } });
  await listening();
  await farm.stop();
  for (const name of ["w1", "arm-1"]) await farm.disconnectWorker(name);
  await farm.resume();
  await listed("arm-1 [offline], w1 [offline]");
  await until(() => farm.subscriptions().some((path) => path.startsWith("workers")));
  for (const name of ["w1", "arm-1"]) farm.reportMissing(name);
  await farm.connectWorker("w1");
  await pass(1);
  expect(await lines()).toEqual([]);
  await pass(125);
  expect(await lines()).toEqual(["worker arm-1 is missing"]);
});

test("a channel hears only of the workers that serve its builders", async () => {
  const builders = [
    { name: "mac", workers: ["w1"] },
    { name: "arm", tags: ["arm"], workers: ["arm-1"] },
  ];
  const { farm, listening, listed, lines } = await startWorkerScene({
    farm: { workers: ["w1", "arm-1"], builders },
    channels: { "#arm": { notifyEvents: ["worker"], tags: ["arm"] } },
  });
  await listening();
  for (const name of ["arm-1", "w1"]) {
    await farm.disconnectWorker(name);
    farm.reportMissing(name);
  }
  await listed("w1 [missing]");
  expect(await lines("#arm")).toEqual(["worker arm-1 is missing"]);
});
