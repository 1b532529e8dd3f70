import { expect, test } from "vitest";
import { Outbox, type Queued } from "../../src/announce/outbox.ts";
import { openDatabase } from "../../src/store/open.ts";
import { Store } from "../../src/store/store.ts";
import { testRuntime } from "../support/runtime.ts";

const DESTINATIONS = ["irc #a", "irc #b"];

/** One notice waits at both destinations. Each `inOneRun` begins from what is on disk. */
function withNotice() {
  const database = openDatabase(":memory:");
  const left: Queued[] = [];
  function inOneRun<Value>(act: (outbox: Outbox, store: Store) => Value): Value {
    const store = new Store(database, testRuntime().runtime);
    const value = act(new Outbox(store.outbox, (queued) => left.push(queued)), store);
    store.writer.close();
    return value;
  }
  inOneRun((outbox) => outbox.add({ type: "notice", at: 1, message: { lines: [] } }, DESTINATIONS));
  return { inOneRun, left, depths: () => inOneRun((outbox) => DESTINATIONS.map((one) => outbox.queueOf(one).length)) };
}

test("a confirmation of news from before a restart is kept over the next restart", () => {
  const { inOneRun, depths } = withNotice();
  inOneRun((outbox) => outbox.remove("irc #a", () => true));
  expect(depths()).toEqual([0, 1]);
});

test("a confirmation is kept that comes after the entry was last written", () => {
  const { inOneRun } = withNotice();
  inOneRun((outbox, { writer }) => {
    outbox.extend(outbox.queueOf("irc #a")[0], ["irc #c"]);
    writer.saveNow();
    outbox.remove("irc #c", () => true);
  });
  expect(inOneRun((outbox) => outbox.depths().map(({ destination }) => destination))).toEqual(DESTINATIONS);
});

test("confirmations in a transaction that fails are taken back", () => {
  const { inOneRun, depths } = withNotice();
  inOneRun((outbox, store) =>
    store.attempt("a test", null, () => {
      for (const destination of DESTINATIONS) outbox.remove(destination, () => true);
      throw new Error("Something else went wrong.");
    }),
  );
  expect(depths()).toEqual([1, 1]);
});

test("who heard it merged outlives a restart, and is handed on when nobody waits any longer", () => {
  const { inOneRun, left } = withNotice();
  inOneRun((outbox) => outbox.remove("irc #a", ({ merged }) => merged.push("irc #a") > 0));
  expect(left).toEqual([]);
  inOneRun((outbox) => outbox.remove("irc #b", () => true));
  expect(left).toMatchObject([{ merged: ["irc #a"] }]);
});
