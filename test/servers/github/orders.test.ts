import { expect, test } from "vitest";
import { startGithubScene } from "../../support/github/scene.ts";
import { latest } from "../../support/github/world.ts";
import { until } from "../../support/scene.ts";

const quiet = { notifyEvents: [] };

test.each([false, true])(
  "force dispatches with its inputs, and tells that job's result (Enterprise: %s)",
  async (isEnterprise) => {
    const { world, ask, headlines, restart } = await startGithubScene({ ...quiet, github: { isEnterprise } });
    world.push("ada", { branch: "topic" });
    expect(await ask("force --branch topic --props level=3 CI/test")).toMatch(/^Forced CI\/test topic as request \d+/);
    expect(world.runs[1]).toMatchObject({ event: "workflow_dispatch", branch: "topic", inputs: { level: "3" } });
    await restart(() => world.end(world.runs[1], { test: "failure" }));
    const told = await headlines();
    expect(told.at(-1)).toMatch(/CI\/test #2 .*Test failed/);
    expect(told.join()).not.toContain("lint");
  },
);

test("a workflow that has never run is forced by its own name", async () => {
  const { world, ask, chat } = await startGithubScene({ ...quiet, history() {} });
  expect(await ask("force CI")).toContain("Forced CI as request");
  world.end(world.runs[0], { test: "failure" });
  await until(() => chat.told().length > 0);
  expect(chat.told()).toEqual([expect.stringMatching(/CI\/test #1 .*Test failed/)]);
});

test("what Actions cannot do is refused with the reason", async () => {
  const { world, github, ask } = await startGithubScene();
  expect(await ask("force --revision abcdef1 CI/test")).toContain("cannot build a given revision");
  expect(await ask("force --scheduler any CI/test")).toContain("has no schedulers");
  expect(await ask("force --props colour=red CI/test")).toContain("Unexpected inputs provided");
  expect(await ask("force --branch nowhere CI/test")).toContain("No ref found for: nowhere");
  expect(await ask("poll")).toContain("takes no orders to poll");
  world.workflow("CI").inputs = undefined;
  expect(await ask("force CI/test")).toContain("does not have 'workflow_dispatch' trigger");
  github.permissions.actions = "read";
  expect(await ask("force CI/test")).toContain("lacks the permission Actions (write)");
  github.interfere = (line) => (line.startsWith("POST") ? { status: 502 } : undefined);
  expect(await ask("force CI/test")).toContain("may have been carried out");
  expect(world.runs).toHaveLength(1);
});

test("rebuild repeats the failed jobs, or a green one alone, once the run is over", async () => {
  const { world, ask, headlines, caughtUp } = await startGithubScene(quiet);
  const run = world.start("CI");
  const repeated = () => latest(run).jobs.flatMap(({ name, conclusion }) => (conclusion ? [] : name));
  world.endJob(run, "test", "failure");
  await caughtUp();
  expect(await ask("rebuild CI/test #2")).toContain("only once its whole run is over");
  world.end(run);
  expect(await ask("rebuild CI/test #2")).toContain("Rebuilding CI/test #2");
  expect(repeated()).toEqual(["test"]);
  world.end(run);
  expect((await headlines()).at(-1)).toContain("CI/test #2.02");
  await ask("rebuild CI/lint #2");
  expect(repeated()).toEqual(["lint"]);
});

test("stop and cancel say that they end the whole run", async () => {
  const { world, ask } = await startGithubScene(quiet);
  const [running, waiting] = [world.start("CI"), world.start("CI", { isQueued: true })];
  const queue = await ask("queue");
  expect(queue).toMatch(/Waiting \(2\).*CI\/lint request \d+.*CI\/test request \d+/);
  expect(await ask("stop CI/test")).toMatch(/Stopped CI\/test #2.*ends the whole run/s);
  expect([latest(running).conclusion, latest(waiting).conclusion]).toEqual(["cancelled", null]);
  const [, id] = /CI\/test request (\d+)/.exec(queue) ?? [];
  expect(await ask(`cancel CI/test #${id}`)).toMatch(/Cancelled 1 request.*ends the whole run/s);
  expect(await ask("queue")).toBe("Nothing is waiting.");
});

test("a build that is hundreds of runs back is found by its number, also among deleted runs", async () => {
  const { ask } = await startGithubScene({
    history(world, clock) {
      for (let number = 1; number <= 330; number++) world.run("CI", number === 5 ? { test: "failure" } : {});
      world.runs.splice(50, 120);
      clock.skip(7200);
    },
  });
  expect(await ask("rebuild CI/test #5")).toContain("Rebuilding CI/test #5");
  expect(await ask("rebuild CI/test #100")).toContain("has no build #100");
});
