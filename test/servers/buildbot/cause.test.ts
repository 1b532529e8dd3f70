import { expect, test } from "vitest";
import type { Result } from "../../../src/model/result.ts";
import { causeFrom } from "../../../src/servers/buildbot/cause.ts";

test.for<[string, Result, string]>([
  ["build successful", "success", ""],
  ["failed", "failure", ""],
  ["failed test (failure)", "failure", "test failed"],
  ["failed 'make check' (failure)", "failure", "make check failed"],
  ["failed finished (failure)", "failure", ""],
  ["failed compile (warnings) test (failure) lint (failure)", "failure", "test, lint failed"],
  ["failed a (failure) b (failure) c (failure) d (failure) e (failure)", "failure", "a, b, c and 2 more failed"],
  ["failed test (failure) (timed out)", "failure", "test timed out"],
  ["failed test (failure) (max lines reached)", "failure", "test wrote too many lines"],
  ["failed 12 tests 10 passed 2 failed (failure)", "failure", "12 tests 10 passed 2 failed"],
  ["failed test (stage 2) (failure)", "failure", "test (stage 2) failed"],
  ["failed 3 regressions", "failure", "3 regressions"],
  ["warnings compile (warnings)", "warnings", "compile had warnings"],
  ["exception test (failure) upload (exception)", "exception", "test failed; upload hit an exception"],
  ["build exception", "exception", ""],
  ["cancelled test (cancelled)", "cancelled", ""],
  ["cancelled (no reason) test (cancelled)", "cancelled", ""],
  ["cancelled (ada: oops :) sorry) test (cancelled)", "cancelled", "ada: oops :) sorry"],
  ["cancelled (ada: oops :( sorry) test (cancelled)", "cancelled", "ada: oops :( sorry"],
  ["cancelled (obsoleted by a newer commit)", "cancelled", "obsoleted by a newer commit"],
  ["cancelled (too slow) test (stage 2) (cancelled)", "cancelled", "too slow"],
  ["cancelled (cancelled) test (cancelled)", "cancelled", "cancelled"],
  ["retry lost connection test (retry)", "retry", "lost connection"],
  ["retry (Master Shutdown) test (cancelled)", "retry", "Master Shutdown"],
  ["building", "retry", ""],
])("%s", ([state, result, cause]) => {
  expect(causeFrom(state, result)).toBe(cause);
});

test("a long cause is cut between characters", () => {
  expect(causeFrom(`failed ${"🎉".repeat(500)} (failure)`, "failure")).toBe(`${"🎉".repeat(200)}…`);
});
