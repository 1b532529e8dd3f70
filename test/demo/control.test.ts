import { expect, test } from "vitest";
import { startWithClient } from "./wire-client.ts";

const SECRET = "a secret of some length";

test("a force builds one builder, or without a builderid all that the scheduler covers", async () => {
  const { control } = await startWithClient({ builders: ["a", { name: "b", force: "none" }, "c"] });
  expect((await control("forceschedulers/force", "force", { builderid: 2 })).json().result).toEqual([1, { 2: 1 }]);
  expect((await control("forceschedulers/force", "force")).json().result).toEqual([2, { 1: 2, 3: 3 }]);
});

test("a form keeps what it asks for and drops the rest", async () => {
  const { farm, control } = await startWithClient({ builders: [{ name: "a", force: "properties" }] });
  const params = { reason: "why", jobs: "4", clean: "true", site: "moon", p1_name: "x", p1_value: "1", colour: "red" };
  await control("forceschedulers/force-properties", "force", params);
  expect(farm.rules.database.buildsets[0]?.submission.properties).toEqual({
    ...{ target: "", clean: false, size: "small", jobs: 4, site: "lab", x: "1" },
    ...{ owner: "", reason: "why" },
  });
});

test("a form that is filled in wrongly is refused field by field", async () => {
  const { control, column } = await startWithClient({ builders: [{ name: "a", force: "properties" }] });
  const params = { username: "ada", size: "huge", jobs: "many", p2_name: "x", p2_value: "a b" };
  const answer = await control("forceschedulers/force-properties", "force", params);
  expect(answer.status).toBe(400);
  expect(Object.keys(answer.json().error.message).sort()).toEqual(["jobs", "p2", "size", "username"]);
  expect(await column("buildrequests", "buildrequestid")).toEqual([]);
});

test("each codebase has its own fields, and equal sources share a stamp", async () => {
  const { control, column } = await startWithClient({ builders: [{ name: "a", force: "codebases" }] });
  await control("forceschedulers/force-codebases", "force", { app_branch: "one", branch: "dropped" });
  await control("forceschedulers/force-codebases", "force", { app_branch: "two" });
  const lib = { ssid: 2, codebase: "lib", branch: "" };
  expect(await column("buildsets", "sourcestamps")).toMatchObject([
    [{ ssid: 1, codebase: "app", branch: "one" }, lib],
    [{ ssid: 3, codebase: "app", branch: "two" }, lib],
  ]);
});

test("stop, cancel and rebuild act on builds and requests", async () => {
  const { farm, control, column } = await startWithClient();
  const build = await farm.start("linux");
  await control(`buildrequests/${farm.enqueue("linux")}`, "cancel");
  await control("builds/1", "stop", { reason: "stuck" });
  expect((await control("builds/1", "stop")).status).toBe(200);
  await control("builds/1", "rebuild");
  expect(await farm.nextBuild("linux")).toMatchObject({ number: 2, revision: build.revision });
  expect(await column("buildrequests", "results")).toEqual([6, 6, -1]);
  expect(await column("builds", "state_string")).toEqual(["cancelled (stuck) test (cancelled)", "building"]);
});

test("a paused worker takes no build until it is unpaused", async () => {
  const { farm, control, column } = await startWithClient();
  await control("workers/1", "pause");
  farm.enqueue("linux");
  expect(await column("builders/1/buildrequests?claimed=false", "buildrequestid")).toEqual([1]);
  await control("workers/1", "unpause");
  expect(await column("builds", "buildrequestid")).toEqual([1]);
});

test("a call that is not JSON-RPC, or names no known method, is refused", async () => {
  const { send, control } = await startWithClient();
  expect((await send("api/v2/workers/1", { method: "POST", body: "{}" })).status).toBe(400);
  expect((await control("workers/1", "explode")).status).toBe(501);
});

test("the extension forces a builder that has no scheduler, given the secret", async () => {
  const { extension } = await startWithClient({ builders: [{ name: "a", force: "none" }], extensionSecret: SECRET });
  expect(await extension("wrong", { action: "force", builderid: 1 })).toEqual({ error: expect.any(String) });
  expect(await extension(SECRET, { action: "force", builderid: 2 })).toEqual({ error: expect.any(String) });
  expect(await extension(SECRET, { action: "force", builderid: 1 })).toEqual({ buildrequestid: 1 });
});

test("a master without the extension gives no answer of its own", async () => {
  const { extension } = await startWithClient();
  expect(await extension(SECRET, { action: "shutdown", mode: "now" })).toBeNull();
});

test("a clean shutdown holds new builds, and exits after the last running one", async () => {
  const { farm, extension, column } = await startWithClient({ extensionSecret: SECRET });
  const build = await farm.start("linux");
  const answer = await extension(SECRET, { action: "shutdown", mode: "start" });
  expect(answer).toEqual({ wasShuttingDown: false, isShuttingDown: true });
  farm.enqueue("mac");
  expect(await column("builds", "buildid")).toEqual([1]);
  await build.end("success");
  await expect.poll(() => farm.hasExited()).toBe(true);
  await farm.resume();
  expect(await column("builds", "buildid")).toEqual([1, 2]);
});
