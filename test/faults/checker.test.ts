import { describe, expect, test } from "vitest";
import type { Heard } from "./chat.ts";
import { check, type Rules } from "./checker.ts";
import { dueAt, orderTaken, type PlayedBuild } from "./due.ts";
import { IrcTranscript } from "./irc-transcript.ts";

function played(builder: string, number: number, result: string): PlayedBuild {
  return { builder, number, result, branch: "main", tags: [], isNews: number > 1 };
}

const HISTORY = [
  ...["a", "b", "c"].map((builder) => played(builder, 1, "success")),
  ...["a", "b", "c"].map((builder) => played(builder, 2, "failure")),
  played("a", 3, "failure"),
  played("a", 4, "success"),
];
const [A, B, C, A_MENDED] = ["a #2 broke: test failed", "b #2 broke", "c #2 broke", "a #4 recovered after 2"];
const ALL_THREE = "0000002 broke 3 builders (a #2, +2), all with test failed";
const [DOWN, BACK] = ["master main has been unreachable for 2 min.", "master main is back after 3 min"];
const A_EXPLAINED = "a #2: 1 new (x)";
const SUMMARY = "Summary of the news that I could not tell in time:";
const inFlight = (text: string): Heard => ({ text, inFlightAt: "kill -9" });

function findings(transcript: (string | Heard)[], rules?: Partial<Rules>, notifyEvents = ["problem", "recovery"]) {
  const due = dueAt({ name: "dev", audience: { notifyEvents } }, HISTORY);
  const heard = transcript.map((message) => (typeof message === "string" ? { text: message } : message));
  const result = check(due, heard, { mayMerge: true, mayRepeatInFlight: true, ...rules });
  return result.findings.map(({ kind, what }) => `${kind}: ${what}`);
}

describe("the checker", () => {
  test.each<[string, (string | Heard)[]]>([
    ["lanes in any order", [C, A, A_MENDED, B]],
    ["merged news", [A, "2 more builders broke (b #2, c #2)", A_MENDED]],
    ["builds that are only counted", [ALL_THREE, A_MENDED]],
    ["one repeat for each fault", [inFlight(A), inFlight(A), A, B, C, A_MENDED]],
    ["a merged message in flight, told again apart", [inFlight(ALL_THREE), A, B, C, A_MENDED]],
    ["a message in flight, counted again", [inFlight(B), ALL_THREE, A_MENDED]],
    [
      "follow-ups",
      [A, B, C, inFlight(A_EXPLAINED), A_EXPLAINED, "2 builders have been looked into (b #2, +1)", A_MENDED],
    ],
    ["a summary", [A, `${SUMMARY} 2 broke (b #2, c #2), 1 recovered (a #4)`, "no worker is missing"]],
    ["an outage", [A, DOWN, inFlight(BACK), BACK, B, C, A_MENDED]],
  ])("accepts %s", (_, transcript) => {
    expect(findings(transcript)).toEqual([]);
  });

  test.each<[(string | Heard)[], ...string[]]>([
    [[A, C, A_MENDED], "lost: b #2 broke"],
    [[A, C, A_MENDED, `${SUMMARY} nothing broke or recovered`], "lost: b #2 broke, in its summary"],
    [[B, C, A_MENDED, `${SUMMARY} 1 broke (a #2)`], "lost: a #2 broke"],
    [["2 builders broke (a #2, +1)", A_MENDED], "lost: c #2 broke"],
    [[A, B, C, A_MENDED, DOWN], "lost: the master's return"],
    [[A, "b #2 failed again", C, A_MENDED], "lost: b #2 broke", "undue: b #2 failure"],
    [[A, B, C, "a #3 failed again", A_MENDED], "undue: a #3 failure"],
    [[A, B, C, A_MENDED, "worker w1 is missing"], "undue: worker w1 is missing"],
    [[B, ALL_THREE, A_MENDED], `undue: a build counted in "${ALL_THREE}"`],
    [[A_MENDED, A, B, C], "out of order: a #4 recovered came before a #2 broke"],
    [[inFlight(A), A_MENDED, A, B, C], "out of order: a #4 recovered came before a #2 broke"],
    [[A, A, B, C, A_MENDED], "repeated: a #2 broke"],
    [[inFlight(A), A, A, B, C, A_MENDED], "repeated: a #2 broke"],
    [[A, inFlight(B), A, C, A_MENDED], "repeated: a #2 broke"],
    [[A, B, C, A_MENDED, A_EXPLAINED, A_EXPLAINED], "repeated: the follow-up to a #2"],
    [[A_EXPLAINED, A, B, C, A_MENDED], "out of order: the follow-up to a #2 came first"],
    [[A, B, C, A_MENDED, "a #3: 1 new (x)"], "undue: the follow-up to a #3"],
    [[A, B, C, A_MENDED, DOWN, DOWN, BACK], `repeated: ${DOWN}`],
  ])("given %j, finds %s", (transcript, ...expected) => {
    expect(findings(transcript)).toEqual(expected);
  });

  test("does not let a count stand for a build that was due earlier, or for other news", () => {
    expect(findings([A_MENDED, "3 builders broke (b #2, c #2, +1)"])).toContain("lost: a #2 broke");
    expect(findings([A, B, "2 builders recovered (a #4, +1)"])).toContain("lost: c #2 broke");
  });

  test("finds a summary that counts too few results", () => {
    expect(findings([`${SUMMARY} 1 broke (b #2)`, "4 builds ended (failure: 4)"], {}, ["finished"])).toEqual([
      "lost: 1 of the results that summaries stood in for",
    ]);
  });

  test("finds a result that comes before its start", () => {
    expect(findings([A, "a #2 started"], {}, ["started", "problem"])).toContain(
      "out of order: a #2 broke came before a #2 started",
    );
  });

  test("allows no repeat in a chat that recognises them, and no merging when that is off", () => {
    const repeating = [inFlight(A), A, B, C, A_MENDED];
    expect(findings(repeating, { mayRepeatInFlight: false })).toEqual(["repeated: a #2 broke"]);
    expect(findings([ALL_THREE, A_MENDED], { mayMerge: false })).toEqual([`undue: ${ALL_THREE}`]);
  });
});

test("a regression is due when a test newly fails, and a breakage when the tests first do not run", () => {
  const lane: [result: string, failing?: string[]][] = [
    ["success", []],
    ["failure", ["x"]],
    ["failure"],
    ["exception"],
    ["failure"],
    ["failure", ["x"]],
    ["failure", ["x", "y"]],
  ];
  const builds = lane.map(([result, failing], index) => ({ ...played("a", index + 1, result), failing }));
  const due = dueAt({ name: "triage", audience: { notifyEvents: ["regression", "breakage"] } }, builds);
  expect(due.map(({ build, events }) => `${build} ${events}`)).toEqual([
    "a #2 regression",
    "a #3 breakage",
    "a #7 regression",
  ]);
});

test("a lane that flaps is quiet, but for when it begins and when it settles", () => {
  const results = [..."grgrgrrrg"].map((colour) => (colour === "g" ? "success" : "failure"));
  const builds = results.map((result, index) => played("a", index + 1, result));
  const due = dueAt({ name: "dev", audience: { notifyEvents: ["problem"] } }, builds);
  expect(due.map(({ build, headline }) => `${build} ${headline}`).slice(0, 4)).toEqual([
    "a #2 broke",
    "a #4 broke",
    "a #5 flapping",
    "a #8 settled",
  ]);
});

test("overlapping builds count in the order in which they finished, or by number, and in no other", () => {
  const taken = (finished: number[], told: number[]) =>
    orderTaken(
      finished.map((number) => played("a", number, "failure")),
      told.map((number) => `a #${number}`),
    ).builds.map(({ number }) => number);
  expect(taken([3, 2], [3, 2])).toEqual([3, 2]);
  expect(taken([3, 2], [2, 3])).toEqual([2, 3]);
  expect(taken([2, 3], [3, 2])).toEqual([2, 3]);
  expect(taken([3, 2], [3])).toEqual([3, 2]);
});

test("on IRC, only a channel's last message is in flight at a fault, and only until the bot has had its confirmation", () => {
  const transcript = new IrcTranscript();
  let pings = 0;
  const bot = { send: () => void pings++ };
  transcript.add(bot, "#quiet", "confirmed long ago");
  for (; pings > 0; pings--) transcript.answered(bot, "probe");
  transcript.add(bot, "#busy", "confirmed, or the next would not have come");
  transcript.add(bot, "#busy", "in flight");
  transcript.interrupt("cut", bot);
  const faults = [...transcript.of("#quiet"), ...transcript.of("#busy")].map(({ inFlightAt }) => inFlightAt);
  expect(faults).toEqual([undefined, undefined, "cut"]);
});
