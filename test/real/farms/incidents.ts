import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { sumFailing } from "../../support/test-logs.ts";
import { failing, passing } from "../support/git-farm.ts";
import type { Story } from "./story.ts";
import { ada, cy } from "./wrong-person.ts";

export const incidents: Story[] = [
  {
    title: "a batch of 16 commits breaks a fast builder and minutes later a slow one, and is bisected across a kill",
    timeoutMs: 300_000,
    builders: [{ name: "fast" }, { name: "slow", repositories: ["fast"] }],
    async play({ farm, create, push, built, startBot, said, ask, killAndRestart }) {
      await create(passing("test", sumFailing()));
      await startBot({ notifyEvents: ["incident", "problem", "recovery"] });
      await push([ada]);
      await built("fast", "slow");

      farm.setMachine("slow", { "compile.waits": "" });
      await push(
        Array.from({ length: 16 }, (_, index) =>
          index === 10 ? { by: "Bob", files: failing("test", sumFailing("a")) } : cy,
        ),
      );
      await farm.finished("fast", 2);
      const twoMinutes = sleep(120_000);
      const lines: string[] = [];
      const hear = (count: number) =>
        expect.poll(async () => lines.push(...(await said())), { timeout: 90_000, interval: 250 }).toBe(count);
      await hear(1);
      expect(await ask("bisect i1")).toEqual([
        expect.stringMatching(/^Bisecting i1: 16 suspects on fast, in at most 6 builds/),
      ]);
      await farm.finished("fast", 3);
      await killAndRestart();
      await hear(2);

      await twoMinutes;
      farm.setMachine("slow", { "compile.waits": null });
      await farm.finished("slow", 2);
      await expect.poll(() => ask("incidents")).toEqual([expect.stringContaining("on 2 builders")]);
      await push([{ by: "Bob", files: passing("test", sumFailing()) }]);
      await hear(4);
      expect(lines).toEqual([
        "i1 opened: fast #2 broke: test failed, 1 new (gdb.t/t.exp: a) · main REV (16 suspect commits)",
        "i1 was bisected on fast in 4 builds: the culprit is REV by Bob: A change by Bob [batch]. It fails, and its parent REV does not · cc bob",
        "i1 is fixed by REV on 1 of 2 builders; the rest have yet to build it · fixed, cc bob",
        expect.stringMatching(/^i1 closed after .*: it is gone from all 2 builders$/),
      ]);
      expect((await ask("last fast"))[0]).toMatch(/^fast #7 completed/);
    },
  },
];
