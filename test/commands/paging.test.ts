import { expect, test } from "vitest";
import { startScene } from "../support/scene.ts";
import { numbered } from "./support.ts";

const builders = numbered("a-builder-with-a-long-name-", 120);
const namesIn = (lines: string[]) => lines.join(" ").match(/a-builder[\w-]+/g) ?? [];

async function pagesOf(ask: (text: string) => Promise<string[]>, question: string) {
  const pages = [await ask(question)];
  while (/say more for \d+ more lines?$/.test(pages.at(-1)?.at(-1) ?? "")) pages.push(await ask("more"));
  return pages;
}

test("a long answer comes five short lines at a time, the broken builders first, and none is left out", async () => {
  const { farm, ask, takenIn } = await startScene({ farm: { builders } });
  await farm.pushToAll({}, "success");
  farm.run("a-builder-with-a-long-name-99", "failure");
  await takenIn();
  const pages = await pagesOf(ask, "status all");
  expect(pages[0]?.slice(0, 2)).toEqual([
    "120 builders: 1 broken, 119 passing",
    "Broken: a-builder-with-a-long-name-99 #2 (test failed)",
  ]);
  expect(Math.max(...pages.map((page) => page.length))).toBe(5);
  expect(Math.max(...pages.flat().map((line) => Buffer.byteLength(line)))).toBeLessThanOrEqual(340);
  expect(namesIn(pages.flat()).sort()).toEqual(builders.toSorted());
  expect(await ask("more")).toEqual(["There is no more."]);
});

test("more belongs to the place: anybody there continues it, also after a short answer", async () => {
  const { ask } = await startScene({ farm: { builders } });
  const first = namesIn(await ask("list builders"));
  expect(await ask("more", { in: "alice" })).toEqual(["There is no more."]);
  await ask("hello");
  expect(namesIn(await ask("more", { from: "bob" }))[0]).toBe(builders[first.length]);
});

test("a new long answer replaces the rest of the old one", async () => {
  const { farm, ask } = await startScene({ farm: { builders } });
  for (const revision of numbered("r", 30)) await farm.push({ revision });
  await ask("list builders");
  const changes = (await pagesOf(ask, "list changes")).flat();
  expect(changes.map((line) => line.split(" ")[2])).toEqual(numbered("r", 30).slice(-10).reverse());
  expect(await ask("more")).toEqual(["There is no more."]);
});

test("list changes stops at 100", async () => {
  const { farm, ask } = await startScene();
  for (const revision of numbered("r", 110)) await farm.push({ revision });
  expect((await pagesOf(ask, "list all changes")).flat()).toHaveLength(100);
  expect((await pagesOf(ask, "list 5000 changes")).flat()).toHaveLength(100);
});

test("only 200 lines are kept for more, and the last one says so", async () => {
  const { farm, ask, takenIn } = await startScene({ farm: { builders: ["a", "b", "c"] } });
  for (const branch of numbered("branch", 75)) await farm.pushToAll({ branch }, "failure");
  await takenIn();
  const lines = (await pagesOf(ask, "broken")).flat();
  expect(lines).toHaveLength(5 + 200);
  expect(lines.at(-1)).toBe("That is all I keep. Ask for less, by a tag or a glob.");
});
