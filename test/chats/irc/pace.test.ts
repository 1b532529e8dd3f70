import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { paceFor, Slowdowns } from "../../../src/chats/irc/pace.ts";
import { Pacer } from "../../../src/chats/irc/pacer.ts";
import { systemClock } from "../../../src/runtime/clock.ts";
import { DEFAULT_PACE, ircOptions } from "./start-chat.ts";

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

const options = ircOptions({ port: 1, ...DEFAULT_PACE });
const ircuCostMs = (line: string) => 2000 + Math.floor(line.length / 120) * 1000;

/** Each server lets a client run ahead of its clock by so much, and queues what comes beyond that. */
test.each([
  ["u2.10.12.10", ircuCostMs, 10_000],
  ["something-new-1.0", ircuCostMs, 10_000],
  ["solanum-1.0-dev", () => 2000, 10_000],
  ["hybrid-8.2.43", () => 1000, 5000],
])("%s never has to queue a line of ten long answers", async (version, costMs, allowanceMs) => {
  let [serverClock, furthestAheadMs, written] = [0, 0, 0];
  const pacer = new Pacer(paceFor(options, { version, isBouncer: false }, 0), systemClock, ([line = ""]) => {
    furthestAheadMs = Math.max(furthestAheadMs, serverClock - Date.now());
    serverClock = Math.max(serverClock, Date.now()) + costMs(line);
    written++;
  });
  for (let index = 0; index < 49; index++) {
    void pacer.send({ lines: ["x".repeat(index % 5 === 4 ? 60 : 480)], priority: "reply", target: "#dev" });
  }
  await vi.runAllTimersAsync();
  expect(written).toBe(49);
  expect(furthestAheadMs).toBeLessThan(allowanceMs);
});

test("a break goes ahead of the rest of a long answer", async () => {
  const written: string[] = [];
  const pacer = new Pacer({ burstLines: 1, lineDelayMs: 1000 }, systemClock, (lines) => written.push(...lines));
  for (const line of "1234") {
    void pacer.send({ lines: [line], priority: "reply", target: "#dev", isContinuation: line !== "1" });
  }
  void pacer.send({ lines: ["broke"], priority: "background", target: "#dev" });
  await vi.runAllTimersAsync();
  expect(written).toEqual(["1", "broke", "2", "3", "4"]);
});

test("a slowdown outlives a restart, but not a new pace in the config", () => {
  const memory = new Map<string, string>();
  new Slowdowns(memory).add(options);
  const slowdowns = new Slowdowns(memory);
  const greeting = { version: "InspIRCd-3", isBouncer: false };
  expect(paceFor(options, greeting, slowdowns.countFor(options))).toMatchObject({ burstLines: 4, lineDelayMs: 2000 });
  expect(slowdowns.countFor({ ...options, lineDelayMs: 3000 })).toBe(0);
});
