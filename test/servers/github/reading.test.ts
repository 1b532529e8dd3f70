import { expect, test } from "vitest";
import type { Run } from "../../../src/model/farm.ts";
import type { BuildServer } from "../../../src/servers/build-server.ts";
import { RefusedError, UnreachableError } from "../../../src/servers/errors.ts";
import { source } from "../../model/sources.ts";
import { REPOSITORY, WEB_URL } from "../../support/github/json.ts";
import type { Reply } from "../../support/github/routes.ts";
import { TOKEN } from "../../support/github/stand-in.ts";
import { failureOf, present } from "../client.ts";
import { connectToStandIn } from "./connection.ts";

const checkpointAt = (cursor: unknown) => ({ cursor, running: { get: () => undefined, all: () => [] } });

async function stage(jobs = ["test"]) {
  const connection = await connectToStandIn({ CI: jobs });
  const builderId = async () => present((await connection.server.builders()).find(({ name }) => name === "CI/test")).id;
  return { ...connection, builderId };
}

test("a job that timed out has failed, and a neutral one is no verdict", async () => {
  const { world, server, builderId } = await stage();
  for (const test of ["timed_out", "neutral"]) world.run("CI", { test });
  expect(await server.history([await builderId()], { limit: 10 })).toMatchObject([
    { build: { end: { result: "skipped" } }, origin: { sources: [{ repository: WEB_URL }] } },
    { build: { end: { result: "failure", cause: "it timed out" } } },
  ]);
});

test("gives no order and no range for commits that have diverged, and no range that is too long", async () => {
  const { world, server } = await stage();
  const commits = present(server.commits);
  const pushed = (branch: string) => source({ revision: world.push("ada", { branch }).sha });
  const [rival, first] = [pushed("topic"), pushed("main")];
  expect(await commits.isOlder(rival, first)).toBeUndefined();
  expect(await commits.between(first, rival)).toEqual({ commits: [], gap: "out-of-order" });
  for (let count = 0; count < 300; count++) pushed("main");
  expect(await commits.between(first, pushed("main"))).toEqual({ commits: [], gap: "too-long" });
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

/** The numbers of the builds whose ends the next pages report. */
async function endsSince(server: BuildServer, start: unknown, pages: number) {
  const numbers: number[] = [];
  for (let [count, cursor] = [0, start]; count < pages; count++) {
    const page = Object(await server.buildsSince(checkpointAt(cursor)));
    cursor = page.cursor;
    numbers.push(...page.runs.flatMap(({ build }: Run) => (build.end ? build.number : [])));
  }
  return numbers;
}

test("reports jobs in the order in which they ended, although that was between two requests of one poll", async () => {
  const { github, world, server, clock } = await stage();
  const { cursor } = await server.start();
  const runs = [world.start("CI"), world.start("CI")];
  github.interfere = (line) => {
    if (!line.includes(`/${runs[1].id}/`)) return;
    github.interfere = undefined;
    clock.skip(1);
    for (const run of runs) world.end(run);
  };
  expect(await endsSince(server, cursor, 2)).toEqual([1, 2]);
});

test("reports no job of a run under way before those of older runs, although these fill several pages", async () => {
  const { world, server } = await stage(["test", "slow"]);
  const { cursor } = await server.start();
  for (let count = 0; count < 55; count++) world.run("CI");
  world.endJob(world.start("CI"), "test", "success");
  const numbers = await endsSince(server, cursor, 2);
  expect(numbers).toHaveLength(111);
  expect(numbers.indexOf(56)).toBe(110);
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
  const { cursor } = await server.start();
  world.end(world.rerun(world.runs[0], () => true));
  expect(await endsSince(server, cursor, 10)).toEqual([1.02]);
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
