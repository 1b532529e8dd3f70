import { expect, test } from "vitest";
import { SteppedClock } from "./stepped-clock.ts";
import { startWithClient } from "./wire-client.ts";

test("a build's events come in Buildbot's order, to those who subscribed", async () => {
  const { farm, subscribe } = await startWithClient();
  const [all, some] = [await subscribe("*/*/*"), await subscribe("builds/*/finished")];
  await farm.finish("linux", "success");
  expect(await all.heard()).toEqual([
    ...["changes/1/new", "buildsets/1/new", "buildrequests/1/new", "buildrequests/1/claimed", "builds/1/new"],
    ...["steps/100/finished", "steps/101/finished"],
    ...["builds/1/finished", "buildrequests/1/complete", "buildsets/1/complete"],
  ]);
  expect(await some.heard()).toEqual(["builds/1/finished"]);
  expect(await some.ask({ cmd: "sing", _id: 9 })).toMatchObject({ code: 404, _id: 9 });
});

test("a worker runs one build of each builder at a time", async () => {
  const { farm, column } = await startWithClient({
    workers: ["w1", "w2"],
    builders: ["a", { name: "b", workers: ["w2"] }],
  });
  for (const builder of ["a", "a", "a", "b", "b"]) farm.enqueue(builder);
  expect(await column("builds", "workerid")).toEqual([1, 2, 2]);
  expect(await column("buildrequests?claimed=false", "buildrequestid")).toEqual([3, 5]);
});

test("a newer commit absorbs the waiting request of its branch, but not another branch's or a patch", async () => {
  const { farm, get } = await startWithClient({ collapseRequests: true });
  await farm.start("linux");
  for (const commit of [{}, { branch: "release" }, { patch: true }, {}]) farm.enqueue("linux", commit);
  const waiting = { claimed: false, results: -1 };
  const { buildrequests } = (await get("buildrequests?buildrequestid__gt=1")).json();
  expect(buildrequests).toMatchObject([{ claimed: true, results: 3 }, waiting, waiting, waiting]);
});

test.each(["a lost worker", "a restart"])("after %s, the build is retried for the same request", async (cause) => {
  const { farm, column } = await startWithClient();
  await farm.start("linux");
  if (cause === "a restart") await farm.restart();
  else await farm.disconnectWorker("w1").then(() => farm.connectWorker("w1"));
  expect(await column("buildrequests/1/builds", "results")).toEqual([5, null]);
});

test("a worker is reported missing once, and not if it came back in time", async () => {
  const clock = new SteppedClock();
  const { farm, subscribe } = await startWithClient({ workers: ["w1", "w2"], missingTimeout: 60, clock });
  const { heard } = await subscribe("workers/*/missing");
  await farm.disconnectWorker("w1");
  await farm.disconnectWorker("w2");
  await clock.advance(59);
  await farm.connectWorker("w1");
  expect(await heard()).toEqual([]);
  await clock.advance(600);
  expect(await heard()).toEqual(["workers/2/missing"]);
});

test("a removed builder stays listed, with no master", async () => {
  const { farm, column, subscribe } = await startWithClient({ builders: ["old"] });
  const { heard } = await subscribe("builders/*/*");
  await farm.reconfigure({ add: ["new"], remove: ["old"] });
  expect(await column("builders", "masterids")).toEqual([[], [1]]);
  expect(await heard()).toEqual(["builders/1/stopped", "builders/2/started"]);
});

test("ids start again after the database is reset", async () => {
  const { farm, column } = await startWithClient();
  await farm.pushToAll({}, "failure");
  await farm.resetDatabase();
  farm.run("mac", "success");
  expect(await column("builds", "buildid")).toEqual([1]);
});
