import { expect, test } from "vitest";
import { Blocked } from "../../src/chats/chat.ts";
import { Holds } from "../../src/chats/holds.ts";
import { testRuntime } from "../support/runtime.ts";
import { StoppedClock } from "../support/stopped-clock.ts";

const ada = { chat: "mail/relay", address: "ada@example.org" };
const bob = { chat: "mail/relay", address: "bob@example.org" };

function start() {
  const clock = new StoppedClock();
  return { clock, holds: new Holds(testRuntime(clock).runtime) };
}

test("a blocked address is tried ever more rarely, and others do not wait", async () => {
  const { clock, holds } = start();
  const waits = [];
  while (waits.length < 9) {
    holds.add(ada, new Blocked("No."));
    expect([holds.takeTurn(ada), holds.takeTurn(bob)]).toEqual([false, true]);
    waits.push((await clock.waitedFor(holds.whenDue(ada))) / 1000);
    expect(holds.takeTurn(ada)).toBe(true);
  }
  expect(waits).toEqual([10, 20, 40, 80, 160, 320, 640, 900, 900]);
});

test("a blocked chat lets one message through after a reload, and the rest once that is taken", async () => {
  const { clock, holds } = start();
  holds.add(ada, new Blocked("No.", "chat"));
  const due = holds.whenDue(bob);
  holds.retryAll();
  expect(await clock.waitedFor(due)).toBe(0);
  expect([holds.takeTurn(bob), holds.takeTurn(ada)]).toEqual([true, false]);

  const next = holds.whenDue(ada);
  holds.lift(bob);
  expect(await clock.waitedFor(next)).toBe(0);
  expect(holds.causeAt(ada)).toBeUndefined();
});
