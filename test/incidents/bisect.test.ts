import fc from "fast-check";
import { expect, test } from "vitest";
import { mostBuildsFor, nextStep } from "../../src/incidents/bisect-plan.ts";
import { until } from "../support/scene.ts";
import { by } from "../support/triage-scene.ts";
import type { ProbeResult } from "./scene.ts";
import { runProbes, startIncidents } from "./scene.ts";

const DIGITS = [..."123456789abcdef"];
const isFromBob = (revision: string) => (revision >= "b" ? "bad" : "good");

/** linux breaks in a batch of 15 commits, of which Bob's bbbbbbb is the culprit. */
async function startWithBatch(options?: Parameters<typeof startIncidents>[0]) {
  const scene = await startIncidents(options);
  const commits = DIGITS.map((digit) => by(digit === "b" ? "Bob" : "Cy", digit));
  scene.push(...commits);
  scene.tests(["a"], commits.at(-1));
  await scene.news();
  return scene;
}

test("any culprit among any suspects is proved within the stated number of builds, and a wrong lead accuses nobody", () => {
  const index = fc.nat(39);
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 40 }), index, index, index, (length, ...picks) => {
      const [culprit, one, other] = picks.map((pick) => pick % length);
      const commits = Array.from({ length }, (_, at) => ({ revision: `c${at}` }));
      const suspects = commits.slice(Math.min(one, other), Math.max(one, other) + 1).map(({ revision }) => revision);
      const results = {};
      let step = nextStep({ commits, base: "base", suspects, results });
      for (; "build" in step; step = nextStep({ commits, base: "base", suspects, results }))
        results[step.build] = Number(step.build.slice(1)) >= culprit ? "bad" : "good";
      expect(Object.keys(results).length).toBeLessThanOrEqual(mostBuildsFor(suspects.length));
      expect(step).toMatchObject(
        suspects.includes(`c${culprit}`) ? { culprit: commits[culprit] } : { kind: "contradiction" },
      );
    }),
    { seed: 7, numRuns: 2000 },
  );
});

test("it proves the culprit in two lines, and its builds are no news and move nothing", async () => {
  const scene = await startWithBatch({ channels: { "#all": { notifyEvents: ["started", "finished"] } } });
  const { reply, news, told } = scene;
  const [status, before] = [await reply("last linux"), await told("#all")];
  expect(await reply("bisect i1")).toEqual([
    expect.stringMatching(/^Bisecting i1: 15 suspects on linux, in at most 6 builds/),
  ]);
  expect(await reply("bisect linux")).toEqual([expect.stringContaining("i1 is being bisected already.")]);
  expect(await runProbes(scene, isFromBob)).toHaveLength(4);
  expect(await news()).toEqual([
    "i1 was bisected on linux in 4 builds: the culprit is bbbbbbb by Bob: Change something. It fails, and its parent aaaaaaa does not · cc bob",
  ]);
  expect([(await reply("last linux"))[0]?.slice(0, 15), await told("#all"), await reply("flaky")]).toEqual([
    status[0]?.slice(0, 15),
    before,
    [expect.stringMatching(/^No /)],
  ]);
  expect((await reply("why i1"))[0]).toContain("proved: bbbbbbb by Bob");
});

test("it steps round a commit that cannot be built, and tries a full disk once more", async () => {
  const scene = await startWithBatch();
  await scene.reply("bisect i1");
  const mishaps: ProbeResult[] = ["full disk"];
  const built = await runProbes(scene, (revision) => {
    if (/^[78]/.test(revision)) return "unbuildable";
    return (revision.startsWith("b") && mishaps.pop()) || isFromBob(revision);
  });
  expect(built.filter((revision) => revision.startsWith("b"))).toHaveLength(2);
  expect(await scene.news()).toEqual([expect.stringContaining("the culprit is bbbbbbb")]);
});

test("a parent that cannot be built leaves no proof, so nobody is accused", async () => {
  const scene = await startWithBatch();
  await scene.reply("bisect i1");
  await runProbes(scene, (revision) => (revision.startsWith("a") ? "unbuildable" : isFromBob(revision)));
  expect(await scene.news()).toEqual([expect.stringMatching(/so I accuse nobody\. Not cleared: bbbbbbb, aaaaaaa$/)]);
});

test("after a restart in which an order's answer was lost, nothing is forced twice", async () => {
  const scene = await startWithBatch();
  const { farm, reply, restart, settings } = scene;
  await reply("bisect i1");
  await restart(async () => {
    const file = new (await import("libsql")).default(settings.database);
    file.exec("UPDATE bisections SET record = json_remove(record, '$.pending.queueId'); DELETE FROM probes");
    file.close();
  });
  await until(() => scene.database.value("SELECT record ->> '$.pending.queueId' FROM bisections"));
  const built = await runProbes(scene, isFromBob);
  expect([new Set(built).size, farm.rules.builder("linux").requests.length]).toEqual([4, 6]);
});

test("`bisect stop` cancels its build, a builder with no form says what to add, and both need permission", async () => {
  const builders = ["linux", { name: "mac", force: "none" as const }];
  const { farm, reply, tests, news } = await startWithBatch({
    farm: { builders },
    authz: { "": true, "!": ["alice"] },
  });
  expect(await reply("bisect i1", { from: "eve" })).toEqual([expect.stringContaining("not allowed")]);
  await reply("bisect i1");
  expect(await reply("bisect stop")).toEqual(["Stopped bisecting i1, after 1 build."]);
  expect([farm.rules.database.runningBuilds, await news()]).toEqual([[], []]);

  tests(["b"], by("Cy", "5"), "mac");
  expect(await reply("bisect mac")).toEqual([
    expect.stringContaining("mac needs a ForceScheduler whose form takes a revision"),
  ]);
});

test.each([
  [{}, []],
  [{ builders: "linux", dryRun: true }, ["i1: I would bisect 15 suspects on linux, in at most 7 builds"]],
  [{ builders: "linux", buildsPerDay: 6 }, []],
  [
    { builders: "lin*" },
    [expect.stringMatching(/^i1: bisecting 15/), expect.stringContaining("the culprit is bbbbbbb")],
  ],
  [
    { builders: "linux", buildsPerIncident: 2 },
    [expect.stringMatching(/^i1: bisecting/), expect.stringContaining("I may force no more builds")],
  ],
])("automatic bisecting with %j", async (autoBisect, expected) => {
  const scene = await startWithBatch({ config: { incidents: { autoBisect } } });
  scene.clock.skip(61);
  await scene.reply("hello");
  if (expected.length > 0) await until(() => scene.chat.told().length > 1);
  await runProbes(scene, isFromBob);
  expect(await scene.news()).toEqual(expected);
  expect(scene.farm.rules.builder("linux").requests.length > 2).toBe(expected.length > 1);
});
