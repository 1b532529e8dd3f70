import fc from "fast-check";
import { expect, test } from "vitest";
import { COMMAND_NAMES } from "../../src/commands/catalogue.ts";
import { startScene } from "../support/scene.ts";

const FRAGMENTS = [
  ...["linux", "LINUX", "linux arm", "tuned", "main/", "other/linux", "w1", "2", "all", "build", "*", "?", "l*"],
  ...["on", "off", "list", "check", "builders", "changes", "problem", "for", "2h", "1e9", "99999999999y", ".", "-1"],
  ...["#", "#0", "#1", "#999999999999", "--", "--branch", "--branch=", "--revision=", "--props=", "--props=jobs=2"],
  ...["--builder=", "--reason=", "--codebase=", "__proto__", "constructor", "--constructor=", "--props=__proto__=1"],
  ...['"', "'", '""', "“", "=", ",", "\\", "%", "(", "[", "\0", "\r\n", "\u202e", "\ud800", "İ"],
];

const piece = fc.oneof(
  { weight: 5, arbitrary: fc.constantFrom(...FRAGMENTS) },
  fc.string({ unit: "binary", maxLength: 6 }),
);
const word = fc.array(piece, { minLength: 1, maxLength: 2 }).map((pieces) => pieces.join(""));
const typed = fc
  .tuple(
    fc.constantFrom(...COMMAND_NAMES),
    fc.constantFrom("", "linux", "tuned", "main/w1"),
    fc.array(fc.oneof(piece, word), { maxLength: 4 }),
  )
  .map((parts) => parts.flat().join(" "));

test("whatever is typed, the answer is at most five lines and never a fault of the bot's", async () => {
  const { ask, logged } = await startScene({
    farm: { builders: ["linux", "linux arm", "2", { name: "tuned", force: "properties" }] },
    otherFarm: { builders: ["linux arm"] },
    config: { commandsPerMinute: 100_000 },
    history: (farm) => farm.seedHistory({ buildsPerBuilder: 2, result: () => "failure" }),
  });
  await fc.assert(
    fc.asyncProperty(typed, async (text) => {
      const answer = await ask(text);
      expect(answer.join("\n")).not.toMatch(/fault of mine|undefined|NaN|Infinity|\[object /);
      expect(answer.length).toBeGreaterThan(0);
      expect(answer.length).toBeLessThanOrEqual(5);
    }),
    { seed: 41, numRuns: 600 },
  );
  expect(logged.filter((entry) => entry.startsWith("error"))).toEqual([]);
});
