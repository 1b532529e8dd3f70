import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Pacer } from "../../../src/chats/irc/pacer.ts";
import { systemClock } from "../../../src/runtime/clock.ts";

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

/** A second, and a tenth for safety. Times below are counted in these. */
const STEP_MS = 1100;

function startPacer(burstLines: number) {
  const written: string[] = [];
  const pacer = new Pacer({ burstLines, lineDelayMs: 1000 }, systemClock, (lines) => {
    written.push(...lines.map((line) => `${Date.now() / STEP_MS} ${line}`));
  });
  const sender =
    (priority: "reply" | "background") =>
    (target: string, ...lines: string[]) =>
      Promise.all(lines.map((line) => pacer.send({ lines: [line], priority, target })));
  return { pacer, written, reply: sender("reply"), announce: sender("background") };
}

const numbered = (count: number) => Array.from({ length: count }, (_, index) => `r${index}`);

test("a burst goes out at once, and then one line a step", async () => {
  const { written, announce } = startPacer(2);
  announce("#a", "a", "b", "c", "d");
  expect(written).toEqual(["0 a", "0 b"]);
  await vi.runAllTimersAsync();
  expect(written).toEqual(["0 a", "0 b", "1 c", "2 d"]);
});

test("a quiet spell earns one burst and no more", async () => {
  const { written, announce } = startPacer(2);
  await vi.advanceTimersByTimeAsync(60 * STEP_MS);
  announce("#a", "a", "b", "c");
  await vi.runAllTimersAsync();
  expect(written).toEqual(["60 a", "60 b", "61 c"]);
});

test("lines that cannot wait, and costly commands, are paid for by those after them", async () => {
  const { pacer, written, announce } = startPacer(2);
  pacer.sendNow(["PONG x"]);
  announce("#a", "JOIN #a", "PART #a", "a");
  await vi.runAllTimersAsync();
  expect(written).toEqual(["0 PONG x", "1 JOIN #a", "3 PART #a", "7 a"]);
});

test("replies overtake announcements, and targets take turns", async () => {
  const { written, announce, reply } = startPacer(1);
  announce("#a", "a1", "a2", "a3");
  announce("#b", "b1");
  reply("ann", "ann1", "ann2");
  reply("bob", "bob1");
  await vi.runAllTimersAsync();
  expect(written).toEqual(["0 a1", "1 ann1", "2 bob1", "3 ann2", "4 a2", "5 b1", "6 a3"]);
});

test("a stream of replies cannot hold an announcement back for ever", async () => {
  const { written, announce, reply } = startPacer(1);
  reply("ann", ...numbered(30));
  announce("#a", "news");
  await vi.runAllTimersAsync();
  expect(written).toContain("11 news");
});

test("one target cannot fill the reply queue, and all together cannot pass its bound", async () => {
  const { reply } = startPacer(1);
  const sent = Promise.all(["a", "b", "c", "d", "e"].map((target) => reply(target, ...numbered(60))));
  await vi.runAllTimersAsync();
  expect((await sent).map((results) => results.filter(Boolean).length)).toEqual([51, 50, 50, 50, 0]);
});

test("a clock that is set back does not stop the lines", async () => {
  const { written, announce } = startPacer(1);
  vi.setSystemTime(3_600_000);
  announce("#a", "a", "b");
  vi.setSystemTime(0);
  await vi.advanceTimersByTimeAsync(2 * STEP_MS);
  expect(written).toHaveLength(2);
});
