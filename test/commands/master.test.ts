import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";
import { extension, ordersTo } from "./support.ts";

const extended = { farm: extension, server: extension };

test("a paused worker takes no builds until it is unpaused", async () => {
  const { farm, answer } = await startScene({ farm: { workers: ["Big Iron"] } });
  expect(await answer("pause big iron its disk's full")).toBe("Paused worker Big Iron: it takes no new builds.");
  expect(await answer("list workers")).toBe("Workers (1): Big Iron [paused]");
  farm.enqueue("linux");
  expect(await answer("queue")).toMatch(/^Waiting \(1\)/);
  expect(await answer("unpause Big Iron")).toBe("Unpaused worker Big Iron.");
  expect(await answer("status linux")).toMatch(/^linux is building #1/);
});

test("pause never guesses its worker", async () => {
  const { farm, answer } = await startScene({ farm: { workers: ["arm-1", "arm-2"] } });
  expect(await answer("pause")).toMatch(/^WORKER is missing/);
  expect(await answer("pause arm-*")).toBe('"arm-*" could be any of 2 workers (arm-1, arm-2). Name one.');
  expect(await answer("pause arm1")).toBe('No worker "arm1". Did you mean arm-1?');
  expect(ordersTo(farm)).toEqual([]);
});

test("a clean shutdown can be started, checked and called off, and waits for builds", async () => {
  const { farm, answer } = await startScene(extended);
  const build = await farm.start("linux");
  expect(await answer("shutdown check")).toBe("Master main is running.");
  expect(await answer("shutdown stop")).toBe("Master main is running; there was no shutdown to stop.");
  expect(await answer("shutdown start")).toMatch(/^Master main is shutting down: it starts no new builds/);
  expect(await answer("shutdown start")).toBe("Master main is already shutting down.");
  expect(await answer("shutdown check")).toMatch(/^Master main is shutting down/);
  expect(await answer("shutdown stop")).toBe("Master main is running again; its shutdown is called off.");
  await answer("shutdown start");
  expect(farm.hasExited()).toBe(false);
  await build.end("success");
  await expect.poll(farm.hasExited).toBe(true);
});

test("shutdown now does not wait, and needs its word and its master spelled out", async () => {
  const { farm, other, answer } = await startScene({ ...extended, otherFarm: extension });
  await farm.start("linux");
  expect(await answer("shutdown")).toMatch(/is missing\. Usage: shutdown /);
  expect(await answer("shutdown no main")).toMatch(/^"no" is not one of the choices/);
  expect(await answer("shutdown now")).toBe("Say which master, after now: main, other.");
  expect(await answer("shutdown now mian")).toBe('No master "mian". I follow main, other.');
  expect(ordersTo(farm)).toEqual([]);
  expect(await answer("shutdown now MAIN")).toMatch(/^Master main is shutting down now/);
  await expect.poll(farm.hasExited).toBe(true);
  expect(ordersTo(other)).toEqual([]);
});

test.each([
  ["the bot has no secret", { farm: extension }, "docs/extension.md"],
  ["the master has no extension", { server: extension }, "docs/extension.md"],
  ["the secrets differ", { ...extended, server: { extensionSecret: "another-secret-altogether" } }, "secret"],
])("when %s, shutdown says what to do", async (_, options, advice) => {
  const { farm, answer } = await startScene(options);
  expect(await answer("shutdown now")).toContain(advice);
  expect(farm.hasExited()).toBe(false);
});
