import { describe, expect, test } from "vitest";
import type { Build } from "../../src/demo/farm/records.ts";
import { rebuilt } from "../../src/demo/farm/submissions.ts";
import { Story } from "../../src/demo/story.ts";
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

describe.each([
  ["the lowest luck", () => () => 0],
  ["the highest luck", () => () => 0.999],
  ["mixed luck", () => seeded(2026)],
])("with %s", (_, luck) => {
  function begin() {
    const clock = new SteppedClock();
    const { runtime, stop } = testRuntime(clock);
    const { farm } = new Story({ ...runtime, random: luck() });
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
    const notGreen = farm.ledger.builders.filter(
      ({ builds }) => builds.findLast((build) => build.outcome)?.outcome?.result !== "success",
    );
    expect(notGreen.map(({ name }) => name)).toEqual(["windows-msvc"]);
  });

  test("a builder breaks within 5 seconds, and recovers through a fix by the same author", async () => {
    const { clock, farm, failed } = begin();
    await clock.advance(5);
    const [broken] = failed();
    expect(broken?.request.builder.name).toBe("linux-gcc");
    await clock.advance(20);
    const recovered = farm
      .builder("linux-gcc")
      .builds.slice(broken?.number)
      .find(({ outcome }) => outcome?.result === "success");
    expect(changeOf(recovered)).toMatchObject({
      author: changeOf(broken)?.author,
      comments: "parser: do not read past the end of a number",
    });
  });

  test("within a minute, one mistake breaks several builders", async () => {
    const { clock, failed } = begin();
    await clock.advance(60);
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
      const running = farm.ledger.runningBuilds.length;
      samples.push({ running, waiting: farm.ledger.openRequests.length - running });
    }
    expect(samples.filter(({ running, waiting }) => running === 0 || waiting > 15)).toEqual([]);
    expect(samples.filter(({ waiting }) => waiting > 0).length).toBeGreaterThan(samples.length / 2);
    const green = finished.filter(
      (build) => build.outcome?.result === "success" && changeOf(build)?.stamp.source.branch === "main",
    );
    const names = new Set(green.map((build) => build.request.builder.name));
    expect(farm.ledger.builders.map(({ name }) => name).filter((name) => !names.has(name))).toEqual(["packages"]);
  });

  test("a rebuild of a broken revision fails again after the fix", async () => {
    const { clock, farm, failed } = begin();
    await clock.advance(20);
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
