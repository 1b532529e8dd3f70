import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";

const failures = { notifyEvents: ["failure"] } as const;

test("a mute silences its builders in one place, and of what it hid only what is still red is told later", async () => {
  const { farm, answer, headlines } = await startScene({ ...failures, channels: { "#other": failures } });
  expect(await answer("mute *n*")).toBe("Muted *n* (2 builders) here until unmute.");
  await farm.pushToAll({}, "failure");
  expect(await answer("unmute *n*")).toBe("Unmuted *n*.");
  farm.run("linux", "failure");
  expect(await headlines()).toEqual([
    "While I was silent here, 2 broke and are still red: linux #1, windows #1",
    "mac #1 failed: test failed",
    "linux #2 failed again: test failed",
  ]);
  expect(await headlines("#other")).toHaveLength(4);
});

test("a mute of everything leaves answers and watched builds", async () => {
  const { farm, answer, headlines } = await startScene(failures);
  const build = await farm.start("linux");
  expect(await answer("mute")).toBe("Muted everything here until unmute.");
  expect(await answer("watch linux")).toMatch(/^Watching/);
  farm.run("mac", "failure");
  await build.end("success");
  expect(await headlines()).toEqual(["linux #1 completed successfully"]);
});

test("a mute outlives a restart, and expires by itself", async () => {
  const { farm, clock, answer, restart, headlines } = await startScene({ ...failures, config: { summaryAfter: "1d" } });
  expect(await answer("mute linux for 2h Bob's on it")).toBe("Muted linux here for 2 h.");
  await restart(() => clock.skip(3600));
  farm.run("linux", "failure");
  expect(await answer("mutes")).toBe("Muted linux for 60 min, by alice: Bob's on it");
  clock.skip(3600);
  farm.run("linux", "failure");
  expect(await headlines()).toEqual([
    "While I was silent here, 1 broke and is still red: linux #1",
    "linux #2 failed again: test failed",
  ]);
  expect(await answer("mutes")).toBe("Nothing is muted here.");
});

test("a length of time may be written in several ways, and a new mute of a name replaces the old", async () => {
  const { answer } = await startScene();
  const readings = { "45s": "45 s", "1h 15m": "75 min", "3 days": "3 days", "0.5H": "30 min" };
  for (const [typed, read] of Object.entries(readings)) {
    expect(await answer(`mute linux for ${typed} or so`)).toBe(`Muted linux here for ${read}.`);
  }
  await answer("mute LINUX for the release");
  expect(await answer("mutes")).toBe("Muted LINUX until unmute, by alice: for the release");
  expect(await answer("mute for 10m")).toBe("Muted everything here for 10 min.");
});

test("a slip in the name or the time mutes nothing", async () => {
  const { answer } = await startScene();
  expect(await answer("mute linx")).toBe('No builder "linx". Did you mean linux?');
  for (const typed of ["2", "0s", "1,5h", "2 fortnights"]) {
    expect(await answer(`mute linux for ${typed}`)).toMatch(/is not a length of time\. Write it like 30m/);
  }
  expect(await answer("mutes")).toBe("Nothing is muted here.");
});

test("unmute says when a wider mute still holds, and alone lifts all", async () => {
  const { answer } = await startScene();
  for (const typed of ["linux", "l*", "mac"]) await answer(`mute ${typed}`);
  expect(await answer("unmute main/linux")).toBe("Unmuted linux. The mute of l* still covers it.");
  expect(await answer("unmute windows")).toBe('There is no mute of "windows" here.');
  expect(await answer("unmute")).toBe("Unmuted l*, mac.");
  expect(await answer("unmute")).toBe("Nothing is muted here.");
});

test("the mute of a builder that was removed can still be lifted", async () => {
  const { farm, answer } = await startScene();
  await answer("mute mac");
  await farm.reconfigure({ remove: ["mac"] });
  await expect.poll(() => answer("list builders")).not.toContain("mac");
  expect(await answer("unmute mac")).toBe("Unmuted mac.");
});

test("a length of time counts without its for, and before a comma", async () => {
  const { answer } = await startScene();
  for (const typed of ["2h", "2 hours flaky", "for 2h, flaky", "FOR 2h: flaky"]) {
    expect(await answer(`mute linux ${typed}`), typed).toBe("Muted linux here for 2 h.");
  }
  expect(await answer("mute linux 3 tests flake")).toBe("Muted linux here until unmute.");
});
