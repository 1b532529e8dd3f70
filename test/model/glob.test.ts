import fc from "fast-check";
import { expect, test } from "vitest";
import { matchesGlob, matchesName } from "../../src/model/glob.ts";

test.each([
  ["release/*", "release/2/x", true],
  ["*", "", true],
  ["?", "", false],
  ["?", "🐧", true],
  ["c++ (*)", "c++ (arm)", true],
  ["a.c", "abc", false],
  ["[ab]", "a", false],
  ["!a", "b", false],
  ["Main", "main", false],
])("%j against %j is %s", (pattern, text, expected) => {
  expect(matchesGlob(pattern, text)).toBe(expected);
});

test("a glob agrees with the regular expression that it stands for", () => {
  const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
  fc.assert(
    fc.property(textOf("a", "b", "*", "?"), textOf("a", "b", "*"), (pattern, text) => {
      const expression = new RegExp(`^${pattern.replaceAll("?", ".").replaceAll("*", ".*")}$`);
      expect(matchesGlob(pattern, text)).toBe(expression.test(text));
    }),
    { seed: 42, numRuns: 3000 },
  );
});

test("a pattern that would make a regular expression backtrack for ever gets its answer", () => {
  expect(matchesGlob(`${"*a".repeat(200)}b`, "a".repeat(1000))).toBe(false);
});

test("a name matches in any case, with or without its server, whose name is never a glob", () => {
  const matching = ["GCC/*", "Main/gcc/arm", "main/*", "other/*", "m*/gcc/arm", "main*"].filter((pattern) =>
    matchesName(pattern, "main", "gcc/ARM"),
  );
  expect(matching).toEqual(["GCC/*", "Main/gcc/arm", "main/*"]);
});
