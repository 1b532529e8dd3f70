// What test/servers/contract/ asks of every master, as far as it does not rest on Buildbot's own ids, workers and forms.
import { expect, onTestFinished, test } from "vitest";
import type { Run } from "../../../src/model/farm.ts";
import { Secret } from "../../../src/runtime/secret.ts";
import type { Checkpoint, HistoryQuery } from "../../../src/servers/build-server.ts";
import { RefusedError, UnreachableError } from "../../../src/servers/errors.ts";
import { connectGithub } from "../../../src/servers/github/github.ts";
import { REPOSITORY, WEB_URL } from "../../support/github/json.ts";
import type { Reply } from "../../support/github/routes.ts";
import { startGithub, TOKEN } from "../../support/github/stand-in.ts";
import { testRuntime } from "../../support/runtime.ts";
import { SkippingClock } from "../../support/skipping-clock.ts";
import { failureOf, present } from "../client.ts";

const checkpointAt = (cursor: unknown, runs: Run[] = []): Checkpoint => ({
  cursor,
  running: { get: (id) => runs.find(({ build }) => build.id === id), all: () => runs },
});

async function stage(jobs = ["test"]) {
  const clock = new SkippingClock();
  const github = await startGithub({ workflows: { CI: jobs }, clock });
  onTestFinished(async () => {
    await github.close();
    expect(github.offences).toEqual([]);
  });
  const options = {
    url: `${github.url}/`,
    repository: REPOSITORY,
    access: { token: new Secret(TOKEN) },
    timeoutMs: 30_000,
  };
  const server = connectGithub(options, testRuntime(clock).runtime);
  const builderId = async () => present((await server.builders()).find(({ name }) => name === "CI/test")).id;
  return { github, world: github.world, server, clock, builderId };
}

test("gives each result with its cause, newest first", async () => {
  const { world, server, builderId } = await stage();
  const lost = [{ name: "Test", conclusion: null }];
  for (const test of ["success", "failure", "timed_out", lost, "cancelled", "neutral"]) world.run("CI", { test });
  const runs = await server.history([await builderId()], { limit: 10 });
  expect(runs.map(({ build: { number, end } }) => [number, end?.result, end?.cause])).toEqual([
    [6, "skipped", ""],
    [5, "cancelled", ""],
    [4, "exception", "the runner was lost"],
    [3, "failure", "it timed out"],
    [2, "failure", "Test failed"],
    [1, "success", ""],
  ]);
  expect(runs[0].origin.sources).toMatchObject([
    { repository: WEB_URL, branch: "main", revision: world.heads.get("main")?.sha },
  ]);
});

test("shows a build as running until it ends, and gives it as its item's outcome once that is reported", async () => {
  const { world, server, builderId } = await stage();
  const run = world.start("CI");
  const { cursor, running } = await server.start();
  const [build] = await server.running(await builderId());
  expect(running).toMatchObject([{ build }]);
  expect(await server.queue?.items([build.queueId, 999_999])).toMatchObject([{ id: build.queueId, isTaken: true }]);

  world.end(run, { test: "failure" });
  const before = checkpointAt(cursor, running);
  const [item] = present(await server.queue?.items([build.queueId]));
  expect(await server.running(build.builderId)).toEqual([]);
  expect(await server.queue?.outcomeOf(item, before)).toBeUndefined();
  const page = await server.buildsSince(before);
  expect(page).toMatchObject({ runs: [{ build: { id: build.id, end: { result: "failure" } } }], vanishedIds: [] });
  expect(await server.queue?.outcomeOf(item, checkpointAt(Object(page).cursor))).toMatchObject({ type: "built" });
});

test("reports each start and finish since a cursor once, in order, and keeps history apart from them", async () => {
  const { world, server, builderId } = await stage();
  for (let count = 0; count < 3; count++) world.run("CI");
  const { cursor } = await server.start();
  world.run("CI", { test: "failure" });
  const id = await builderId();
  const history = async (query: HistoryQuery) => (await server.history([id], query)).map(({ build }) => build.number);
  expect(await history({ limit: 2 })).toEqual([4, 3]);
  expect(await history({ limit: 2, passedBy: cursor })).toEqual([3, 2]);
  expect(await history({ limit: 1, belowNumber: 3 })).toEqual([2]);
  expect(await server.build(id, 5)).toBeUndefined();

  const page = await server.buildsSince(checkpointAt(cursor));
  expect(page).toMatchObject({
    runs: [{ build: { number: 4 } }, { build: await server.build(id, 4) }],
    hasMore: false,
  });
  expect(await server.buildsSince(checkpointAt(cursor))).toEqual(page);
  expect(await server.buildsSince(checkpointAt(Object(page).cursor))).toMatchObject({ runs: [] });
  expect(await server.buildsSince(checkpointAt("another server's"))).toBe("reset");
});

test("keeps a run in history although it is re-run, or newer runs of its branch have yet to be reported", async () => {
  const { world, server, clock, builderId } = await stage();
  const old = world.run("CI", { test: "failure" }, { branch: "stable" });
  clock.skip(2);
  const { cursor } = await server.start();
  world.rerun(old);
  for (let count = 0; count < 3; count++) world.run("CI", {}, { branch: "stable" });
  expect(await server.history([await builderId()], { limit: 5, passedBy: cursor })).toMatchObject([
    { build: { number: 1 } },
  ]);
});

test("lists every leg of a matrix that fills several pages", async () => {
  const { world, server } = await stage(Array.from({ length: 256 }, (_, leg) => `test (${leg})`));
  world.run("CI");
  expect(await server.builders()).toHaveLength(256);
});

test("finds a re-run on a day with more runs than a filtered list gives", async () => {
  const { world, server, clock } = await stage();
  clock.skip(86_400 - ((clock.now() / 1000) % 86_400));
  for (let count = 0; count < 1050; count++) {
    clock.skip(60);
    world.run("CI");
  }
  clock.skip(7200);
  let { cursor } = await server.start();
  world.end(world.rerun(world.runs[0], () => true));
  const numbers: number[] = [];
  for (let polls = 0; polls < 10 && numbers.length === 0; polls++) {
    const page = await server.buildsSince(checkpointAt(cursor));
    cursor = Object(page).cursor;
    numbers.push(...Object(page).runs.map(({ build }: Run) => build.number));
  }
  expect(numbers).toEqual([1.02, 1.02]);
});

test("orders commits, gives the range between two, and says where it cannot", async () => {
  const { world, server } = await stage();
  const commits = present(server.commits);
  const { cursor } = await commits.changesSince(undefined, 10);
  const [first, second, third] = ["ada", "bob", "cy"].map((author) => world.push(author));
  const rival = world.push("di", { branch: "topic", parent: first });
  const at = ({ sha }: { sha: string }) => ({
    codebase: "",
    project: "",
    repository: WEB_URL,
    branch: "main",
    revision: sha,
    hasPatch: false,
  });
  const unknown = at({ sha: "f".repeat(40) });

  expect(await commits.isOlder(at(first), at(third))).toBe(true);
  expect(await commits.isOlder(at(third), at(first))).toBe(false);
  expect(await commits.isOlder(at(rival), at(third))).toBeUndefined();
  expect(await commits.between(at(first), at(third))).toEqual({
    commits: [third, second].map(({ sha, author, email, at }) => ({
      ...{ revision: sha, branch: "main", author: `${author} <${email}>`, login: author, subject: "Work", at },
    })),
  });
  expect(await commits.between(unknown, at(third))).toEqual({ commits: [], gap: "unknown-start" });
  expect(await commits.between(at(third), at(rival))).toEqual({ commits: [], gap: "out-of-order" });
  expect((await commits.upTo(at(second))).map(({ login }) => login)).toEqual(["bob", "ada", "root"]);
  expect((await commits.find(second.sha.slice(0, 7)))?.commit.revision).toBe(second.sha);
  expect(await commits.find(unknown.revision)).toBeUndefined();
  expect((await commits.changesSince(cursor, 10)).changes.map(({ commit }) => commit.login)).toEqual([
    "ada",
    "bob",
    "cy",
  ]);
  for (let count = 0; count < 300; count++) world.push("eve");
  expect(await commits.between(at(second), at(world.push("eve")))).toEqual({ commits: [], gap: "too-long" });
});

test.each<[Reply, typeof RefusedError, string]>([
  [{ status: 401, body: { message: TOKEN } }, RefusedError, "does not accept the token"],
  [{ status: 404, body: { message: "Not Found" } }, RefusedError, "Check `repository`"],
  [{ status: 503 }, UnreachableError, "HTTP 503"],
  [{ status: 429 }, UnreachableError, "rate limit"],
  [{ body: "<html>" }, UnreachableError, "not what GitHub's API gives"],
])("fails with a plain error on %j", async (reply, kind, words) => {
  const { github, server } = await stage();
  github.interfere = () => reply;
  const error = await failureOf(server.about());
  expect(error).toBeInstanceOf(kind);
  expect(error.message).toContain(words);
});

test("follows a redirect of the API on its own host, and not to another", async () => {
  const [{ github, server }, other] = [await stage(), await stage()];
  const moveTo = (base: string) => (line: string) =>
    line.includes("moved") ? undefined : { status: 301, headers: { location: `${base}/repos/${REPOSITORY}?moved` } };
  github.interfere = moveTo(other.github.url);
  await failureOf(server.about());
  expect(other.github.requests).toEqual([]);
  github.interfere = moveTo(github.url);
  expect(await server.about()).toMatchObject({ product: "GitHub Actions", publicUrl: `${WEB_URL}/actions` });
  // The description knows no parameter "moved".
  github.offences.length = 0;
});
