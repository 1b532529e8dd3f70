import { beforeAll, expect, test } from "vitest";
import { sharedScene, sharedStage } from "./support/scene.ts";

const MERGE_WINDOW_MS = 8000;
const builders = Array.from({ length: 300 }, (_, index) => `builder-${index + 1}`);
const built = builders.slice(0, 100);

// The server has its default limits, and drops a client that passes them.
const stage = sharedStage({ version: "4.3", builders }, { unlimited: false, strict: true });
const { farm } = stage;
beforeAll(async () => void (await farm.pushToAll({}, "success", built)), 240_000);
// Merging, pacing and polling are left at their defaults.
const scene = sharedScene(stage, {
  top: { mergeWindow: null },
  server: { pollInterval: null },
  network: { lineDelay: null, notifyEvents: ["problem", "recovery"] },
});

test("one commit that breaks 100 builders is a few lines", { timeout: 240_000 }, async ({ annotate }) => {
  await farm.pushToAll({ revision: "a87b2c4".padEnd(40, "0") }, "failure", built);
  const lastBuildAt = performance.now();
  const lines = [];
  let told = 0;
  while (told < built.length) {
    const line = await scene.next();
    expect(line.text).toMatch(/^(builder-\d+ #2 broke|a87b2c4 broke \d+)/);
    told += Number(/^a87b2c4 broke (\d+)/.exec(line.text)?.[1] ?? 1);
    lines.push(line);
  }
  expect(told).toBe(built.length);

  const [firstAt = 0, lastAt = 0] = [lines[0], lines.at(-1)].map((line) => line?.at);
  const seconds = (from: number, to: number) => `${((to - from) / 1000).toFixed(1)} s`;
  await annotate(
    `${lines.length} lines for builds over ${seconds(firstAt, lastBuildAt)}, the last ${seconds(lastBuildAt, lastAt)} later`,
  );
  // Six for half a minute of builds. A busy machine draws them out, and each further window may add a line.
  const windows = Math.ceil((lastAt - firstAt) / MERGE_WINDOW_MS);
  expect(lines.length).toBeLessThanOrEqual(Math.max(6, windows + 1));
});

test("status all on 300 builders is five lines, and reading on to its end never floods", async () => {
  const status = await scene.answerTo("status all");
  expect(status).toHaveLength(5);
  expect(status[0]).toBe("300 builders: 100 broken, 200 with no result");
  expect(status[1]).toMatch(/^Broken: builder-1 /);

  while (/say more for \d+ more lines?$/.test(status.at(-1) ?? "")) {
    const page = await scene.answerTo("more");
    expect(page.length).toBeLessThanOrEqual(5);
    status.push(...page);
  }
  expect(status.join(" ").match(/builder-\d+/g)).toEqual(builders);
  expect(scene.log()).not.toContain("Lost the connection");
});
