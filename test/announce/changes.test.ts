import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";
import { addPoller, pushChange } from "../support/simulated-logs.ts";
import { by } from "../support/triage-scene.ts";

async function start(options: Parameters<typeof startScene>[0] = {}) {
  const scene = await startScene({ notifyEvents: ["change"], ...options });
  await expect.poll(() => scene.database.value("SELECT count(*) FROM change_progress")).toBe(1);
  return scene;
}

test("a push of many commits is one line, and tags and pull requests are told as that", async () => {
  const { farm, chat } = await start({ history: (farm) => pushChange(farm) });
  for (let count = 0; count < 30; count++) pushChange(farm, by("Ada"));
  pushChange(farm, { ...by("Bob", "b"), comments: "Fix it\n\nAt length.", revlink: "https://git.example.org/b" });
  pushChange(farm, { ...by("Cy", "c"), branch: "v1.0", category: "tag" });
  pushChange(farm, { ...by("Di", "d"), branch: "refs/pull/7/merge", category: "pull", project: "app" });
  await expect
    .poll(() => chat.told())
    .toEqual([
      "Bob, Ada pushed 31 commits to main · bbbbbbb Fix it, +30 · https://git.example.org/b",
      "Cy pushed tag v1.0 · ccccccc Change something",
      "Di pushed pull request #7 in app · ddddddd Change something",
    ]);
});

test("a commit that a poller reports after a hook did is told once, and further pushes merge", async () => {
  const { farm, chat, clock, database } = await start({ config: { mergeWindow: 60 } });
  pushChange(farm, by("Ada", "a"));
  await expect.poll(() => chat.told()).toHaveLength(1);
  pushChange(farm, { ...by("Ada", "a"), repository: "git@git.example.org:app.git" });
  pushChange(farm, { ...by("Ada", "a"), branch: "v1.0", category: "tag" });
  pushChange(farm, { ...by("Di", "d"), branch: "refs/pull/7/merge", category: "pull" });
  await expect.poll(() => database.value("SELECT record ->> '$.cursor' FROM change_progress")).toBe(4);
  clock.skip(60);
  await expect.poll(() => chat.told().slice(1)).toEqual(["2 more pushes (tag v1.0, pull request #7) by Ada, Di"]);
});

test("changes that came while the bot was down are told, on the branches that are followed", async () => {
  const { farm, chat, restart } = await start({ branches: ["main"], server: { useWebSocket: false } });
  await restart(() => {
    pushChange(farm, { branch: "other" });
    pushChange(farm, by("Ada", "a"));
  });
  await expect.poll(() => chat.told()).toEqual(["Ada pushed 1 commit to main · aaaaaaa Change something"]);
});

test("changes are not read until somebody subscribes, and then not from the past", async () => {
  const { farm, chat, database, answer, listening } = await startScene();
  await listening();
  pushChange(farm);
  await listening();
  expect(farm.requests.paths.filter((path) => path.includes("/changes"))).toEqual([]);
  await answer("notify on change");
  await expect.poll(() => database.value("SELECT count(*) FROM change_progress")).toBe(1);
  pushChange(farm, by("Bob", "b"));
  await expect.poll(() => chat.told()).toEqual(["Bob pushed 1 commit to main · bbbbbbb Change something"]);
});

test("poll has the master poll, and says why if it cannot", async () => {
  const { farm, answer } = await startScene();
  expect(await answer("poll")).toMatch(/^Sorry, poll did not go through: .*poller/);
  const poller = addPoller(farm, "https://git.example.org/app");
  expect(await answer("poll")).toBe("Master main is polling its repositories.");
  expect(await answer("poll https://git.example.org/app")).toBe("Master main is polling https://git.example.org/app.");
  expect(await answer("poll elsewhere")).toMatch(/^Sorry, poll did not go through/);
  expect(poller.polls).toBe(2);
});
