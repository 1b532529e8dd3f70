import { expect, test } from "vitest";
import { WEB_URL } from "../../support/github/json.ts";
import { refusal } from "../../support/github/routes.ts";
import { startGithubScene } from "../../support/github/scene.ts";
import { latest } from "../../support/github/world.ts";
import { until } from "../../support/scene.ts";

const BROKE = "CI/test #2 broke: Test failed, no results that I can read";
const broke = (name: string) => expect.stringContaining(`${name} broke`);
const recovered = (name: string) => expect.stringContaining(`${name} recovered`);

test("each leg of a matrix breaks and recovers by itself, before its run is over", async () => {
  const workflows = { CI: ["test (linux)", "test (mac)"], Docs: ["build"] };
  const { world, lines, ask, caughtUp } = await startGithubScene({ github: { workflows } });
  const { sha } = world.push("ada");
  const run = world.start("CI");
  world.endJob(run, "test (mac)", "failure");
  const [line, ...others] = await lines();
  expect(others).toEqual([]);
  expect(line).toContain(
    `CI/test (mac) #2 broke: Test failed, no results that I can read · main ${sha.slice(0, 7)} by ada`,
  );
  expect(line).toContain(`${WEB_URL}/actions/runs/${run.id}/job/${latest(run).jobs[1].id}`);

  world.end(run);
  await caughtUp();
  expect(await ask("status CI")).toMatch(/^(?!.*Docs).*CI\/test \(mac\)/s);
  world.push("bob");
  world.run("CI");
  expect(await lines()).toEqual([line, recovered("CI/test (mac) #3")]);
});

test.each([
  { event: "pull_request", branch: "topic" },
  { event: "pull_request", branch: "main", fork: "stranger" },
  { event: "pull_request_target", branch: "main" },
  { event: "merge_group", branch: "gh-readonly-queue/main/pr-7-abc" },
  { event: "issue_comment", branch: "main" },
])("a run for $event on $branch leaves the mainline alone", async (options) => {
  const { world, headlines, caughtUp } = await startGithubScene();
  world.run("CI", { test: "failure" }, options);
  await caughtUp();
  world.run("CI");
  expect(await headlines()).toEqual([]);
});

test("skipped and cancelled jobs are no verdict, and their commits stay suspects", async () => {
  const { world, lines } = await startGithubScene();
  for (const [author, ending] of Object.entries({ ada: "cancelled", bob: "skipped", cy: "failure" })) {
    world.push(author);
    world.run("CI", { test: ending });
  }
  expect(await lines()).toEqual([expect.stringMatching(/^CI\/test #4 broke.*3 suspects, by cy, bob, ada/)]);
});

test("a re-run reports only the jobs that it repeated, and one of an old commit is no recovery", async () => {
  const { world, headlines, caughtUp } = await startGithubScene({
    channels: { "#all": { notifyEvents: ["finished"] } },
  });
  world.push("ada");
  const old = world.run("CI", { test: "failure" });
  world.push("bob");
  const newest = world.run("CI", { test: "failure" });
  await caughtUp();
  world.end(world.rerun(old));
  expect(await headlines()).toEqual([BROKE]);
  world.end(world.rerun(newest));
  expect(await headlines()).toEqual([BROKE, recovered("CI/test #3.02")]);
  expect((await headlines("#all")).filter((line) => line.startsWith("CI/lint"))).toHaveLength(2);
});

test("a workflow that cannot start is a break, which its next good run mends", async () => {
  const { world, lines } = await startGithubScene({ github: { workflows: { CI: ["test"] } } });
  world.push("ada");
  world.failToStart("CI");
  expect(await lines()).toEqual([expect.stringMatching(/^CI\/test #2 broke: the workflow could not start.* by ada/)]);
  world.push("bob");
  world.run("CI");
  expect((await lines()).at(-1)).toEqual(recovered("CI/test #3"));
});

test("a renamed job stops being broken, but the legs of a skipped matrix do not", async () => {
  const { world, ask, caughtUp, clock } = await startGithubScene({
    github: { workflows: { CI: ["old", "test (mac)"] } },
  });
  world.run("CI", { old: "failure", "test (mac)": "failure" });
  await caughtUp();
  expect(await ask("broken")).toContain("CI/old");
  world.workflow("CI").jobs = ["new", "test"];
  world.run("CI", { test: "skipped" });
  await until(async () => {
    clock.skip(1);
    return !(await ask("broken")).includes("CI/old");
  });
  expect(await ask("broken")).toContain("CI/test (mac)");
});

test("jobs that share a name are one build, which fails if any of them does", async () => {
  const { world, headlines } = await startGithubScene({ github: { workflows: { CI: ["test", "test"] } } });
  const run = world.start("CI");
  world.endJob(run, "test", "failure");
  expect(await headlines()).toEqual([]);
  world.end(run);
  expect(await headlines()).toEqual([BROKE]);
});

test("after a stop it tells what happened meanwhile once, over several pages and attempts", async () => {
  const workflows = { CI: ["test"], Noise: ["job"] };
  const { world, headlines, restart, caughtUp, clock } = await startGithubScene({ github: { workflows } });
  const open = world.start("CI");
  await caughtUp();
  await restart(() => {
    world.end(open, { test: "failure" });
    clock.skip(5);
    world.end(world.rerun(open));
    for (let count = 0; count < 110; count++) world.run("Noise");
    clock.skip(7200);
    world.run("CI", { test: "failure" });
  });
  const told = [BROKE, recovered("CI/test #2.02"), broke("CI/test #3")];
  expect(await headlines()).toEqual(told);
  await restart(() => {});
  expect(await headlines()).toEqual(told);
});

test("a re-run of a run that is days old and pages down is found, though it never showed as running", async () => {
  const { world, chat, clock, headlines } = await startGithubScene({
    github: { workflows: { Weekly: ["test"], Noise: ["job"] } },
    history(world, clock) {
      world.run("Weekly", { test: "failure" });
      clock.skip(3 * 86_400);
      for (let count = 0; count < 101; count++) world.run("Noise");
      clock.skip(7200);
    },
  });
  world.end(world.rerun(world.runs[0]));
  await until(() => {
    clock.skip(1);
    return chat.told().length > 0;
  });
  expect(await headlines()).toEqual([recovered("Weekly/test #1.02")]);
});

test("a run that is deleted while it runs is forgotten", async () => {
  const { world, ask, caughtUp } = await startGithubScene();
  world.start("CI");
  await caughtUp();
  expect(await ask("watch CI/lint")).toContain("Watching CI/lint #2");
  world.runs.pop();
  await caughtUp();
  expect(await ask("watch CI/test")).toContain("is not building now");
});

test("a run that is listed only after a later one is still told", async () => {
  const { world, headlines, caughtUp } = await startGithubScene({
    github: { workflows: { CI: ["test"], Docs: ["build"] } },
  });
  const late = world.run("CI", { test: "failure" });
  world.runs.pop();
  world.run("Docs");
  await caughtUp();
  world.runs.splice(-1, 0, late);
  expect(await headlines()).toEqual([BROKE]);
});

test.each([502, 404])(
  "a run whose jobs are answered with %i holds up no other, and is told when they come",
  async (status) => {
    const { world, github, headlines, chat } = await startGithubScene({
      github: { workflows: { CI: ["test"], Docs: ["build"] } },
    });
    const { id } = world.run("CI", { test: "failure" });
    github.interfere = (line) => (line.includes(`/${id}/`) ? refusal(status, "No") : undefined);
    world.run("Docs", { build: "failure" });
    await until(() => chat.told().length > 0);
    expect(await headlines()).toEqual([broke("Docs/build #2")]);
    github.interfere = undefined;
    expect(await headlines()).toEqual([broke("Docs/build #2"), BROKE]);
  },
);
