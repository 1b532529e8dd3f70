import { expect, test } from "vitest";
import { type SceneOptions, startScene, until } from "../support/scene.ts";
import { extension, lastSubmission, ordersTo, requestedOf } from "./support.ts";

const forms: SceneOptions = {
  farm: {
    builders: [
      "linux",
      { name: "tuned", force: "properties" },
      { name: "multi", force: "codebases" },
      { name: "bare", force: "none" },
    ],
  },
};

test("force builds that one builder, and tells its start and result where it was asked", async () => {
  const { farm, answer, lines } = await startScene();
  expect(await answer("force build mac a try", { in: "alice" })).toBe(
    "Forced mac as request 1. I will tell the result here.",
  );
  await until(async () => (await lines("alice")).length === 1);
  await (await farm.nextBuild("mac")).end("failure");
  expect(requestedOf(farm)).toEqual(["mac"]);
  expect(await lines("alice")).toEqual([
    `mac #1 started · for alice · ${farm.url}#/builders/3/builds/1`,
    `mac #1 failed: test failed · for alice · ${farm.url}#/builders/3/builds/1`,
  ]);
  expect(await lines()).toEqual([]);
});

test("the master records who asked, and the reason as it was typed", async () => {
  const { farm, answer } = await startScene();
  for (const reason of ["it's Bob's fault", `'twas "flaky", wasn't it`, 'one " quote', "try --branch=x", "C:\\tmp ✓"]) {
    await answer(`force linux ${reason}`);
    expect(lastSubmission(farm)?.reason).toContain(`${reason} (asked by alice in #dev on test)`);
  }
  await answer("force linux");
  expect(lastSubmission(farm)?.reason).toContain("asked by alice in #dev on test");
  await answer(`force linux ${"long ".repeat(100)}`);
  expect(lastSubmission(farm)?.reason).toMatch(/^.{100,200}… \(asked by alice in #dev on test\)$/);
});

test("options reach the source stamp, before or after the builder and however they are spelled", async () => {
  const { farm, answer } = await startScene();
  for (const typed of [
    "build --branch=dev --revision=abc1234 --project=app linux why not",
    "linux --branch dev --revision abc1234 --project app",
    '—branch="dev" –revision=abc1234 linux --PROJECT=app',
  ]) {
    expect(await answer(`force ${typed}`)).toMatch(/^Forced linux dev abc1234 as request/);
    expect(lastSubmission(farm)?.stamps[0]?.source).toMatchObject({
      branch: "dev",
      revision: "abc1234",
      project: "app",
    });
  }
});

test("properties and a codebase go into the scheduler's form", async () => {
  const { farm, answer } = await startScene(forms);
  await answer('force --props=target="x=1, y",clean=yes,size=large,jobs=4,extra=1 tuned');
  expect(lastSubmission(farm)?.properties).toMatchObject({
    target: "x=1, y",
    clean: true,
    size: "large",
    jobs: 4,
    extra: "1",
  });
  await answer("force --codebase=lib --branch=dev multi");
  const onDev = lastSubmission(farm)?.stamps.filter(({ source }) => source.branch === "dev");
  expect(onDev?.map(({ source }) => source.codebase)).toEqual(["lib"]);
});

test("what the master would drop or misread is refused, and nothing is sent", async () => {
  const { farm, answer } = await startScene(forms);
  const refusals = {
    "--brnch=dev linux": "There is no option --brnch. Did you mean --branch?",
    "--branch=a --branch=b linux": "--branch is given twice.",
    "linux --branch": "--branch needs a value.",
    "--props=a linux": '"a" in --props is not NAME=VALUE.',
    "--props=jobs=1,jobs=2 tuned": '"jobs" is in --props twice.',
    "--props=a=1 linux": 'would drop the property "a". It takes none.',
    "--props=a=1,b=2,c=3 tuned": "It takes 2 of any name, target, clean, size, jobs.",
    "--props=size=huge tuned": 'takes one of small, large for size, not "huge".',
    "--branch=dev multi": "needs to be told the codebase. It has app, lib.",
    bare: "bare has no ForceScheduler. Give it one, or use the extension. Add config/buildbot/",
  };
  for (const [typed, refusal] of Object.entries(refusals)) expect(await answer(`force ${typed}`)).toContain(refusal);
  expect(ordersTo(farm)).toEqual([]);
});

test("the extension forces a builder that has no ForceScheduler", async () => {
  const { farm, answer } = await startScene({ farm: { ...forms.farm, ...extension }, server: extension });
  expect(await answer("force --props=a=1 bare")).toMatch(/^Forced bare /);
  expect(lastSubmission(farm)?.properties).toMatchObject({ a: "1" });
});

test("a forced build that is retried is followed to its real result", async () => {
  const { farm, answer, headlines } = await startScene();
  await answer("force linux");
  await (await farm.nextBuild("linux")).end("retry");
  await (await farm.nextBuild("linux")).end("success");
  await farm.finish("linux", "failure");
  expect((await headlines()).filter((line) => !line.endsWith("started"))).toEqual([
    expect.stringMatching(/^linux #1 was interrupted and will be retried/),
    "linux #2 completed successfully",
  ]);
});

test("a forced request that is collapsed is followed into the build that took its place", async () => {
  const { farm, chat, answer, lines } = await startScene({ farm: { collapseRequests: true } });
  const blocker = await farm.start("linux");
  await answer("force linux", { in: "alice" });
  const submission = lastSubmission(farm);
  if (submission) farm.rules.submit(submission, [farm.rules.builder("linux")]);
  await until(() => chat.told("alice").length > 0);
  await blocker.end("success");
  await (await farm.nextBuild("linux")).end("failure");
  const told = await lines("alice");
  expect(told[0]).toBe("linux request 2 was collapsed into a later one, whose result I will tell · for alice");
  expect(told.at(-1)).toMatch(/^linux #2 broke: .*for alice/);
});

test("a force that has no worker says that it may wait, and is told if somebody cancels it", async () => {
  const { farm, answer, lines } = await startScene({ history: (farm) => farm.disconnectWorker("w1") });
  expect(await answer("force linux")).toContain("None of its workers is connected, so it may wait.");
  for (const request of farm.rules.database.requests) farm.rules.cancel(request, "on the web page");
  await expect.poll(lines).toEqual(["linux request 1 was cancelled while it waited · for alice"]);
});

test("a build that is over before the master answers is still told, and only once", async () => {
  const { farm, answer, headlines } = await startScene({ channels: { "#all": { notifyEvents: ["finished"] } } });
  for (const [index, address] of ["#dev", "#all"].entries()) {
    const ended = farm.nextBuild("linux").then((build) => build.end("success"));
    await answer("force linux", { in: address });
    await ended;
    await expect.poll(() => headlines(address)).toContain(`linux #${index + 1} completed successfully`);
  }
  expect((await headlines("#all")).filter((line) => line.includes("completed"))).toHaveLength(2);
});

test("a force whose answer is lost is found in the queue, not sent again", async () => {
  const { farm, answer, headlines } = await startScene();
  farm.failRequests("truncated", { matching: /^POST/ });
  expect(await answer("force linux")).toMatch(/^Forced linux as request 1\./);
  await (await farm.nextBuild("linux")).end("success");
  expect(ordersTo(farm)).toHaveLength(1);
  await expect.poll(headlines).toContain("linux #1 completed successfully");
});

test("a force that gets no answer and cannot be found is left in doubt, not sent again", async () => {
  const { farm, chat, clock } = await startScene();
  farm.failRequests("silence", { matching: /^POST/ });
  const answer = chat.say("force linux");
  await until(() => ordersTo(farm).length > 0);
  farm.dropConnections();
  await until(() => {
    clock.skip(1);
    return answer.length > 0;
  });
  expect(answer).toEqual([expect.stringMatching(/^The master did not confirm .* It may have been carried out\.$/)]);
  expect(ordersTo(farm)).toHaveLength(1);
});

test("rebuild builds the last build's sources again, or those of the one named, and tells the result", async () => {
  const { farm, answer, headlines } = await startScene();
  expect(await answer("rebuild linux")).toBe("linux has no finished build.");
  const [first, second] = [farm.run("linux", "failure"), farm.run("linux", "failure")];
  expect(await answer("rebuild linux #9")).toBe("linux has no build #9.");

  expect(await answer("rebuild linux")).toBe("Rebuilding linux #2 as request 3. I will tell the result here.");
  const again = await farm.nextBuild("linux");
  await again.end("success");
  expect(await headlines()).toContain("linux #3 recovered after 2 failed builds");
  expect(await answer("rebuild build linux 1")).toMatch(/^Rebuilding linux #1 /);
  expect([again.revision, (await farm.nextBuild("linux")).revision]).toEqual([second.revision, first.revision]);
});
