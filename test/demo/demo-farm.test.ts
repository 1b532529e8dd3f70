import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { startDemoFarm } from "../../src/demo/demo-farm.ts";
import { testRuntime } from "../support/runtime.ts";
import { SteppedClock } from "./stepped-clock.ts";
import { wireClient } from "./wire-client.ts";

async function startDemo() {
  const clock = new SteppedClock();
  const { runtime, stop } = testRuntime(clock);
  const { url, extensionSecret } = await startDemoFarm(runtime);
  const client = wireClient(url);
  const shutdown = (mode: string) => client.extension(extensionSecret, { action: "shutdown", mode });
  const isUp = () => client.send("config").then(Boolean, () => false);
  return { ...client, clock, stop, shutdown, isUp };
}

test.each([
  ["the tip of main", {}, 0],
  ["the release branch", { branch: "release/2.4" }, 0],
  ["a branch that does not exist", { branch: "nowhere" }, 2],
])("a forced build of %s runs and finishes", async (_, source, result) => {
  const { clock, control, column } = await startDemo();
  const [builderid] = await column("builders?name=docs", "builderid");
  const [, requests] = (await control("forceschedulers/force", "force", { builderid, ...source })).json().result;
  await clock.advance(15);
  expect(await column(`buildrequests/${Object.values(requests)[0]}/builds`, "results")).toEqual([result]);
});

test("new builds are held from `shutdown start` until `shutdown stop`", async () => {
  const { clock, column, shutdown } = await startDemo();
  const newest = () => column("builds?order=-buildid&limit=1", "buildid");
  await shutdown("start");
  const before = await newest();
  await clock.advance(15);
  expect(await newest()).toEqual(before);
  expect(await shutdown("stop")).toEqual({ wasShuttingDown: true, isShuttingDown: false });
  expect(await newest()).not.toEqual(before);
});

test.each(["now", "start"])("after `shutdown %s` the master goes away, and comes back to work", async (mode) => {
  const { clock, column, shutdown, isUp } = await startDemo();
  const isUpASecondLater = () => clock.advance(1).then(isUp);
  expect(await shutdown(mode)).toEqual({ wasShuttingDown: false, isShuttingDown: true });
  await expect.poll(isUpASecondLater).toBe(false);
  await expect.poll(isUpASecondLater).toBe(true);
  expect(await shutdown("check")).toEqual({ wasShuttingDown: false, isShuttingDown: false });
  expect(await column("builds?complete=false", "buildid")).not.toEqual([]);
});

test("once the runtime stops, nothing keeps Node alive, not even a connected client", async () => {
  const moduleAt = (path: string) => JSON.stringify(new URL(`../../src/${path}`, import.meta.url).href);
  const script = `
    import { once } from "node:events";
    import { WebSocket } from "ws";
    import { startDemoFarm } from ${moduleAt("demo/demo-farm.ts")};
    import { systemClock } from ${moduleAt("runtime/clock.ts")};
    const stopper = new AbortController();
    const { url } = await startDemoFarm({ clock: systemClock, random: Math.random, log: console, signal: stopper.signal });
    const socket = new WebSocket(url + "ws");
    await once(socket, "open");
    stopper.abort();
    await once(socket, "close");
    console.log("closed");`;
  const options = ["--import", "tsx", "--input-type=module", "--eval", script];
  expect(await promisify(execFile)(process.execPath, options, { timeout: 25_000 })).toEqual({
    stdout: "closed\n",
    stderr: "",
  });
});
