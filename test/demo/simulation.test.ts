import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import type { Build } from "../../src/demo/farm/records.ts";
import { rebuilt } from "../../src/demo/farm/submissions.ts";
import { Simulation } from "../../src/demo/simulation.ts";
import { readRun } from "../../src/triage/logs/read-run.ts";
import { testRuntime } from "../support/runtime.ts";
import { SteppedClock } from "./stepped-clock.ts";

function seeded(seed: number) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

const changeOf = (build?: Build) => build?.request.buildset.submission.stamps[0]?.change;

/** Who asked for a build, and what the log of its last step says went wrong. */
async function summary(build?: Build) {
  const lines = build?.outcome?.steps?.at(-1)?.logs?.[0]?.lines ?? [];
  const run = await readRun(Readable.from(lines.map((line) => Buffer.from(`${line.slice(1)}\n`))));
  expect(run.incomplete).toBeUndefined();
  const tests = [...run.failures.keys()].map((name) => /\w+\/\w+/.exec(name)?.[0]).sort();
  return [build?.request.buildset.submission.scheduler, ...tests, ...(run.firstError ? [run.firstError.kind] : [])];
}

describe.each([
  ["the lowest luck", () => () => 0],
  ["the highest luck", () => () => 0.999],
  ["mixed luck", () => seeded(2026)],
])("with %s", (_, luck) => {
  function begin() {
    const clock = new SteppedClock();
    const { runtime, stop } = testRuntime(clock);
    const { farm } = new Simulation({ ...runtime, random: luck() });
    const finished: Build[] = [];
    const workerNews: string[] = [];
    farm.on("news", (event) => {
      if (event.topic === "builds" && event.name === "finished") finished.push(event.record);
      if (event.topic === "workers") workerNews.push(`${event.record.name} ${event.name}`);
    });
    const failed = () => finished.filter((build) => build.outcome?.result === "failure");
    return { clock, farm, finished, failed, workerNews, stop };
  }

  test("every builder has a history, and one is already red", () => {
    const { farm } = begin();
    const notGreen = farm.database.builders.filter(
      ({ builds }) => builds.findLast((build) => build.outcome)?.outcome?.result !== "success",
    );
    expect(notGreen.map(({ name }) => name)).toEqual(["windows-msvc"]);
  });

  test("a builder breaks within 5 seconds, and recovers through a fix by the same author", async () => {
    const { clock, farm, failed } = begin();
    await clock.advance(5);
    const [broken] = failed();
    expect(broken?.request.builder.name).toBe("linux-gcc");
    await clock.advance(25);
    const recovered = farm
      .builder("linux-gcc")
      .builds.slice(broken?.number)
      .find(({ outcome }) => outcome?.result === "success");
    expect(changeOf(recovered)).toMatchObject({
      author: changeOf(broken)?.author,
      comments: "parser: do not read past the end of a number",
    });
  });

  test("within two minutes come a break on a break, a try build, a flaky test and a batch", async () => {
    const { clock, farm, finished } = begin();
    await clock.advance(120);
    const on = (name: string) => finished.filter(({ request }) => request.builder.name === name);
    const [numbers, floats, include] = ["parser/numbers", "parser/floats", "config/include"];
    const firstBuilds = on("linux-gcc")
      .sort((a, b) => a.number - b.number)
      .slice(0, 5);
    expect(await Promise.all(firstBuilds.map(summary))).toEqual([
      ["commits", floats, numbers],
      ["commits", include, floats, numbers],
      ["try", "cli/help", include, floats, numbers],
      ["commits", floats, numbers],
      ["commits"],
    ]);
    const flake = "commits,net/reconnect rebuild";
    expect((await Promise.all(on("freebsd").map(summary))).join(" ")).toContain(`${flake} ${flake}`);
    const batch = on("linux-clang").find(({ outcome }) => outcome?.step === "test" && outcome.result === "failure");
    expect(await summary(batch)).toEqual(["commits", "cache/evict", "cache/hash", "index/rebuild"]);
    const culprit = farm.database.changes[(changeOf(batch)?.id ?? 0) - 3];
    expect(culprit?.comments).toBe("cache: hash keys a word at a time");
    const alone = finished.filter((build) => changeOf(build) === culprit);
    expect(alone.map(({ request }) => request.builder.name)).toEqual(["freebsd"]);
  });

  test("a batch of backports stays broken for long enough to be bisected", async () => {
    const { clock, farm, failed, finished } = begin();
    await clock.advance(45);
    const onRelease = (build: Build) => changeOf(build)?.stamp.source.branch === "release/2.4";
    const [broken, ...others] = failed().filter(onRelease);
    expect([await summary(broken), others]).toEqual([["commits", "unicode/paths"], []]);
    expect(farm.database.changes[(changeOf(broken)?.id ?? 0) - 6]?.comments).toBe("unicode: compare paths as bytes");
    await clock.advance(45);
    const later = finished.filter((build) => onRelease(build) && build.request.builder.name === "linux-gcc");
    expect(later.filter(({ outcome }) => outcome?.result === "success")).toEqual([]);
  });

  test("in the past, a compiler error hid a failing test for a while", async () => {
    const { farm } = begin();
    const pastOf = (name: string) =>
      Promise.all(
        farm
          .builder(name)
          .builds.filter(({ outcome }) => outcome)
          .map(summary),
      );
    const stillFailing = ["commits", "storage/replace"];
    expect((await pastOf("windows-msvc")).slice(-4)).toEqual([
      stillFailing,
      ["commits", "compile"],
      stillFailing,
      stillFailing,
    ]);
  });

  test("within 70 seconds, one mistake breaks several builders", async () => {
    const { clock, failed } = begin();
    await clock.advance(70);
    const broken = failed().filter((build) => build.outcome?.step === "compile");
    expect(new Set(broken.map((build) => build.request.builder)).size).toBeGreaterThanOrEqual(3);
  });

  test("a worker goes missing and comes back", async () => {
    const { clock, workerNews } = begin();
    await clock.advance(90);
    expect(workerNews).toEqual(["arm-1 disconnected", "arm-1 missing", "arm-1 connected"]);
  });

  test("for ten minutes something always runs, a short queue is usual, and every builder gets to be green", async () => {
    const { clock, farm, finished } = begin();
    const samples = [];
    for (let second = 0; second < 600; second += 5) {
      await clock.advance(5);
      const running = farm.database.runningBuilds.length;
      samples.push({ running, waiting: farm.database.openRequests.length - running });
    }
    expect(samples.filter(({ running, waiting }) => running === 0 || waiting > 15)).toEqual([]);
    expect(samples.filter(({ waiting }) => waiting > 0).length).toBeGreaterThan(samples.length / 2);
    const green = finished.filter(
      (build) => build.outcome?.result === "success" && changeOf(build)?.stamp.source.branch === "main",
    );
    const names = new Set(green.map((build) => build.request.builder.name));
    expect(farm.database.builders.map(({ name }) => name).filter((name) => !names.has(name))).toEqual(["packages"]);
  });

  test("a rebuild of a broken revision fails again after the fix", async () => {
    const { clock, farm, failed } = begin();
    await clock.advance(25);
    const requests = failed()
      .slice(0, 1)
      .flatMap(({ request }) => farm.submit(rebuilt(request.buildset.submission), [request.builder]).requests);
    await clock.advance(10);
    expect(requests.map(({ result }) => result)).toEqual(["failure"]);
  });

  test("nothing waits on the clock once the runtime has stopped", async () => {
    const { clock, farm, stop } = begin();
    while (farm.worker("arm-1").isConnected) await clock.advance(1);
    stop();
    await expect.poll(() => clock.sleepers).toBe(0);
  });
});
