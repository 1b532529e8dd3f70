import { expect, test } from "vitest";
import type { Source } from "../../src/model/farm.ts";
import { judge, type Lane, revisionsToCompare } from "../../src/model/lane.ts";
import type { Result } from "../../src/model/result.ts";
import { source } from "./sources.ts";

const place = { label: "main", branches: ["main"], isTry: false };
const at = (position: number, revision = `r${position}`, codebase = "") => source({ id: position, revision, codebase });

/** Judges forced builds in turn, and gives the lane with what became of the last one. */
function after(...builds: [Result, ...Source[]][]) {
  let lane: Lane | undefined;
  let last = "";
  for (const [index, [result, ...sources]] of builds.entries()) {
    const number = index + 1;
    const end = { at: number, result, cause: "" };
    const build = { id: number, builderId: 1, number, queueId: number, url: "", startedAt: 0, end };
    const run = { build, origin: { sources, isScheduled: false } };
    const isOlder = lane && revisionsToCompare(lane, run).some(([own, head]) => Number(own.id) < Number(head.id));
    const judgement = judge({ lane, place }, run, isOlder ? "older" : "unknown");
    if (judgement.moves) lane = judgement.lane;
    last = judgement.moves ? "moves" : judgement.because;
  }
  return { lane, last };
}

test("a build of whatever is newest moves the lane, and keeps its known head", () => {
  const { lane, last } = after(["success", at(5)], ["failure", at(1, "")]);
  expect([last, lane?.head]).toEqual(["moves", [{ ...at(5), isLowerBound: true }]]);
});

test("after a build that does not say what it built, the revision before it counts as older", () => {
  expect(after(["failure", at(5)], ["success", at(1, "")], ["failure", at(5)]).last).toBe("older-revision");
});

test("going back in any one codebase is an older revision", () => {
  const first: [Result, ...Source[]] = ["success", at(3, "a2", "app"), at(4, "l2", "lib")];
  expect(after(first, ["failure", at(5, "a3", "app"), at(2, "l1", "lib")]).last).toBe("older-revision");
  expect(after(first, ["failure", at(5, "a3", "app"), at(4, "l2", "lib")]).last).toBe("moves");
});

test("only a hash can be abbreviated", () => {
  const hash = "1234567".padEnd(40, "a");
  expect(after(["success", at(1, hash)], ["success", at(2)], ["failure", at(3, "1234567")]).last).toBe(
    "older-revision",
  );
  expect(after(["success", at(1, "1234567")], ["success", at(2)], ["failure", at(3, "12345678")]).last).toBe("moves");
});

test("the suspects are those of the first failure, for as long as the lane is red", () => {
  const red: [Result, Source][] = [
    ["warnings", at(1)],
    ["failure", at(2)],
    ["exception", at(3)],
    ["failure", at(4)],
  ];
  expect(after(...red).lane).toMatchObject({
    turnedRed: { after: [at(1)], through: [at(2)] },
    streak: { length: 3, firstNumber: 2 },
  });
  expect(after(...red, ["success", at(5)]).lane?.turnedRed).toBeUndefined();
});

test("a lane's memory is bounded", () => {
  const { lane } = after(...Array.from({ length: 100 }, (_, id): [Result, Source] => ["success", at(id)]));
  expect([lane?.verdicts.length, lane?.pastRevisions.length, lane?.streak.length]).toEqual([30, 10, 100]);
});
