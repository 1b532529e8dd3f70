import { join } from "node:path";
import Libsql from "libsql";
import { expect, onTestFinished, test, vi } from "vitest";
import { openDatabase } from "../../src/store/open.ts";
import { Store } from "../../src/store/store.ts";
import { Flakiness } from "../../src/triage/flakiness.ts";
import { peek } from "../support/peek.ts";
import { folderWith } from "../support/run-command.ts";
import { testRuntime } from "../support/runtime.ts";
import { startScene, until } from "../support/scene.ts";
import { startTriage } from "../support/triage-scene.ts";

const BLAME = { count: 1, suspects: [] };
const ADA = { name: "ada", ways: [] };

function openStore() {
  const file = join(folderWith(), "bot.sqlite");
  const store = new Store(openDatabase(file), testRuntime().runtime);
  const disk = peek(file);
  onTestFinished(() => {
    disk.close();
    store.close();
  });
  const saved = () => disk.value("SELECT (SELECT count(*) FROM blames) + (SELECT count(*) FROM preferences)");
  return { store, blames: store.incidents("main").blames, saved };
}

test("a read sees the changes before it, and saves none of them", async () => {
  const { store, blames, saved } = openStore();
  store.writer.transaction(() => {
    blames.add(1, 2, 0, BLAME);
    expect(blames.get(1, 2)).toEqual(BLAME);
    expect(saved()).toBe(0);
    store.preferences.put(ADA);
  });
  await store.writer.saved();
  expect(saved()).toBe(2);
});

test("a transaction that throws leaves nothing, in memory or on the disk", async () => {
  const { store, blames, saved } = openStore();
  const work = () => {
    blames.add(1, 2, 0, BLAME);
    store.preferences.put(ADA);
    throw new Error("Halfway");
  };
  expect(() => store.writer.transaction(work)).toThrow("Halfway");
  await store.writer.saved();
  expect([blames.get(1, 2), store.preferences.all(), saved()]).toEqual([undefined, [], 0]);
});

test("a failure and a rebuild of an older revision that are caught up on together are saved together", async () => {
  const { farm, database, restart, headlines } = await startScene({ notifyEvents: ["finished"] });
  const good = farm.run("linux", "success");
  await headlines();
  const afterEachCommit: unknown[] = [];
  await restart(() => {
    farm.run("linux", "failure");
    const { buildset, builder } = farm.rules.database.requests[good.requestId - 1];
    farm.rules.submit({ ...buildset.submission, reason: "rebuild" }, [builder]);
    const [rebuild] = farm.rules.database.runningBuilds;
    farm.rules.finish(rebuild, { result: "success", step: "test" });
    const { exec } = Libsql.prototype;
    const spy = vi.spyOn(Libsql.prototype, "exec").mockImplementation(function (this: Libsql.Database, sql) {
      const result = exec.call(this, sql);
      if (sql === "COMMIT") afterEachCommit.push(database.value("SELECT count(DISTINCT number) FROM deliveries"));
      return result;
    });
    onTestFinished(() => spy.mockRestore());
  });
  expect((await headlines()).slice(1)).toEqual([
    "linux #2 broke: test failed",
    "linux #3 completed successfully (of an older revision)",
  ]);
  expect(afterEachCommit).toContain(3);
  expect(afterEachCommit).not.toContain(2);
});

test.each([
  ["has the wrong shape", "json_remove(record, '$.news.build')"],
  ["has a wrong part", "json_set(record, '$.news.callouts', 7)"],
  ["cannot be worded", `json_set(record, '$.news.passedOver', json('{"toString": 0}'))`],
])("a stored message that %s is set aside, and the rest goes out", async (_, spoiled) => {
  const { farm, chat, settings, logged, database, restart, headlines } = await startScene({
    notifyEvents: ["failure"],
  });
  chat.goDown();
  for (const builder of ["linux", "mac"]) farm.run(builder, "failure");
  await until(() => database.hasTakenIn(farm) && database.hasExaminedAll());
  await restart(() => {
    const file = new Libsql(settings.database);
    file.exec(`UPDATE outbox SET record = ${spoiled} WHERE record ->> '$.news.name' = 'linux'`);
    file.close();
    chat.comeUp();
  });
  expect(await headlines()).toEqual(["mac #1 failed: test failed"]);
  expect(logged.filter((line) => line.includes("was set aside"))).toHaveLength(1);
  expect(database.value("SELECT item FROM set_aside")).toContain("linux");
});

test("findings that cannot be recorded are set aside: the build is told without them, and the next has its own", async () => {
  const { tests, told, logged } = await startTriage();
  const spy = vi.spyOn(Flakiness.prototype, "noteFailures").mockImplementationOnce(() => {
    throw new TypeError("A fault of ours");
  });
  onTestFinished(() => spy.mockRestore());
  for (const builder of ["linux", "mac"]) {
    tests([], undefined, builder);
    tests(["a"], undefined, builder);
    await told();
  }
  expect(await told()).toEqual([
    expect.stringMatching(/^linux #2 broke: test failed · main \w+$/),
    expect.stringMatching(/^mac #2 broke: test failed, 1 new/),
  ]);
  expect(logged.filter((line) => line.includes("was set aside"))).toHaveLength(1);
});
