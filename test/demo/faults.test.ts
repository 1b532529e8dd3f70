import { once } from "node:events";
import { expect, test } from "vitest";
import { startWithClient } from "./wire-client.ts";

test.each([
  ["500", 500, /error/],
  ["503", 503, /<html>/],
  ["429", 429, /Too Many/],
  ["html", 200, /<html>/],
  ["truncated", 200, /^\{"builders":\[.*[^}]$/],
  ["misshapen", 200, /"builders":\{\}/],
] as const)("the fault %s spoils as many matching requests as asked", async (fault, status, text) => {
  const { farm, get, column } = await startWithClient();
  farm.failRequests(fault, { matching: /builders/, times: 1 });
  expect(await column("workers", "name")).toEqual(["w1"]);
  expect(await get("builders")).toMatchObject({ status, text: expect.stringMatching(text) });
  expect(await column("builders", "builderid")).toEqual([1, 2, 3]);
});

test.each([
  ["lost-answer", true],
  ["silence", false],
] as const)("with the fault %s an order gets no answer, and is carried out: %s", async (fault, isCarriedOut) => {
  const { farm, control, column } = await startWithClient();
  farm.failRequests(fault, { matching: /^POST/ });
  const order = expect(control("workers/1", "pause")).rejects.toThrow();
  await expect.poll(() => farm.requests.count).toBe(1);
  expect(await column("workers", "paused")).toEqual([isCarriedOut]);
  expect(farm.requests).toMatchObject({ mostAtATime: 2, paths: ["POST api/v2/workers/1", "GET api/v2/workers"] });
  farm.dropConnections();
  await order;
});

test("a mute socket answers pings, and what it missed is not replayed", async () => {
  const { farm, subscribe } = await startWithClient();
  const { heard } = await subscribe("builds/*/finished");
  farm.muteSocket();
  farm.run("linux", "success");
  expect(await heard()).toEqual([]);
  farm.heal();
  farm.run("linux", "success");
  expect(await heard()).toEqual(["builds/2/finished"]);
});

test("a blocked socket is dropped and refused, while REST works", async () => {
  const { farm, get, subscribe } = await startWithClient();
  const { socket } = await subscribe();
  farm.blockSocket();
  await once(socket, "close");
  await expect(subscribe()).rejects.toThrow("400");
  expect((await get("builds")).status).toBe(200);
});

test("a hidden build shows up after one with a higher id", async () => {
  const { farm, get, column, subscribe } = await startWithClient();
  const { heard } = await subscribe("builds/*/new");
  const reveal = farm.hideNextBuild();
  await farm.start("linux");
  await farm.start("mac");
  expect([await column("builds", "buildid"), (await get("builds/1")).status]).toEqual([[2], 404]);
  reveal();
  expect(await column("builds", "buildid")).toEqual([1, 2]);
  expect(await heard()).toEqual(["builds/2/new", "builds/1/new"]);
});

test("a stopped master refuses connections, and then shows what was built meanwhile", async () => {
  const { farm, get, column } = await startWithClient();
  await farm.stop();
  await expect(get("builds")).rejects.toMatchObject({ cause: { code: "ECONNREFUSED" } });
  await farm.finish("linux", "failure");
  await farm.resume();
  expect(await column("builds", "results")).toEqual([2]);
});
