import { expect, test } from "vitest";
import { Outbox } from "../../src/announce/outbox.ts";
import { openDatabase } from "../../src/store/open.ts";
import { Store } from "../../src/store/store.ts";
import { testRuntime } from "../support/runtime.ts";

test("a confirmation of news from before a restart is kept over the next restart", () => {
  const database = openDatabase(":memory:");
  function inOneRun<Value>(act: (outbox: Outbox) => Value): Value {
    const store = new Store(database, testRuntime().runtime);
    const value = act(new Outbox(store.outbox));
    store.writer.close();
    return value;
  }
  const destinations = ["irc #a", "irc #b"];
  inOneRun((outbox) => outbox.add({ type: "notice", at: 1, message: { lines: [] } }, destinations));
  inOneRun((outbox) => outbox.remove("irc #a", () => true));
  expect(inOneRun((outbox) => destinations.map((one) => outbox.queueOf(one).length))).toEqual([0, 1]);
});
