import { expect, test } from "vitest";
import { didYouMean, nearest } from "../../src/model/suggestion.ts";

const NAMES = ["mac", "linux-gcc", "linux-clang", "Windows", "x"];

test.each([
  ["linux-gc", "linux-gcc"],
  ["linux_clnag", "linux-clang"],
  ["WIDNOWS", "Windows"],
  ["mca", "mac"],
  ["solaris", undefined],
  ["y", undefined],
  ["", undefined],
])("%j is taken for %j", (typed, meant) => {
  expect(nearest(typed, NAMES)).toBe(meant);
});

test("the closest wins, and of equals the first", () => {
  expect(didYouMean("arm-3", ["arm-10", "arm-1", "arm-2"])).toBe(" Did you mean arm-1?");
  expect(didYouMean("arm-3", [])).toBe("");
});
