// A socket can leave events out. A build is then asked for, and never told from a part of its events.
import { expect, test } from "vitest";
import type { Result } from "../../../src/model/result.ts";
import { HeardBuilds } from "../../../src/servers/buildbot/heard-builds.ts";
import { startScene } from "../../support/scene.ts";
import { runWithLog } from "../../support/simulated-logs.ts";

const step =
  (number: number, state_string: string, results = 0) =>
  (heard: HeardBuilds) =>
    heard.noteFinishedStep(7, { stepid: 70 + number, number, state_string, results, complete: true });
const properties = (changed: object) => (heard: HeardBuilds) => heard.noteProperties(7, { ...changed });

/** A build that checks out two repositories, and fails its tests. */
const EVENTS = {
  "its first properties": properties({ buildnumber: [3, "Build"], owner: ["ada", "Build"] }),
  "its first step": step(0, "worker ready"),
  "the first checkout": step(1, "update"),
  "the first revision": properties({ got_revision: [{ app: "a1" }, "Git"] }),
  "the second checkout": step(2, "update lib"),
  "the second revision": properties({ got_revision: [{ app: "a1", lib: "b2" }, "Git"] }),
  "the step that failed": step(3, "test (failure)", 2),
};

function afterHearing(events: readonly ((heard: HeardBuilds) => void)[], result: Result = "failure") {
  const heard = new HeardBuilds();
  for (const hear of events) hear(heard);
  expect(heard.get({ id: 7 })).toBeUndefined();
  const end = { at: 2, result, cause: "" };
  heard.noteFinish({ id: 7, builderId: 1, number: 3, queueId: 1, url: "", startedAt: 1, end });
  return heard.get({ id: 7 });
}

test("a build has the last value of each property, and all its steps", () => {
  expect(afterHearing(Object.values(EVENTS))).toMatchObject({
    properties: { owner: ["ada", "Build"], got_revision: [{ app: "a1", lib: "b2" }, "Git"] },
    steps: [0, 1, 2, 3].map((number) => ({ number })),
    hasResultSets: false,
  });
});

test.each(Object.keys(EVENTS))("it is not known without %s", (lost) => {
  expect(afterHearing(Object.entries(EVENTS).flatMap(([name, hear]) => (name === lost ? [] : hear)))).toBeUndefined();
});

test.each<[string, (heard: HeardBuilds) => void]>([
  ["an event that could not be read", (heard) => heard.forgetRunning()],
  ["a property whose name the master left out", properties({ name: ["b3", "Script"] })],
  ["a huge property", properties({ files: ["x".repeat(40_000), "Script"] })],
])("nor after %s", (_, hear) => {
  expect(afterHearing([...Object.values(EVENTS), hear])).toBeUndefined();
});

test.each<Result>(["exception", "cancelled", "retry"])("nor if it ended in %s", (result) => {
  expect(afterHearing(Object.values(EVENTS), result)).toBeUndefined();
});

test("a break costs the master only the requests for its log and commits", async () => {
  const { farm, listening, lines } = await startScene({ notifyEvents: ["problem"] });
  await listening();
  await farm.finish("linux", "success");
  await lines();
  farm.requests.clear();
  runWithLog(farm, "linux", "failure", { log: "main.c:3:1: error: expected ';'\n" });
  expect((await lines()).join("\n")).toContain("expected ';'");
  expect(farm.requests.paths.filter((path) => path.includes("v2/builds"))).toEqual([]);
});

test("a build whose start was not heard is asked for", async () => {
  const { farm, listening, headlines, takenIn } = await startScene({ notifyEvents: ["problem"] });
  await listening();
  farm.muteSocket(true);
  const build = await farm.start("linux");
  farm.muteSocket(false);
  await farm.finish("mac", "success");
  await takenIn();
  farm.requests.clear();
  await build.end("failure");
  expect(await headlines()).toEqual([expect.stringMatching(/^linux #1 .*test failed/)]);
  expect(farm.requests.paths).toContainEqual(expect.stringContaining("property=got_revision"));
});
