import { expect, test } from "vitest";
import { startScene, until } from "../support/scene.ts";
import { ordersTo, startIrcScene } from "./support.ts";

test("dangerous commands are recorded, allowed or denied, and harmless ones are not", async () => {
  const { answer, database, logged, restart } = await startScene({ authz: { force: ["alice"] } });
  const forced = await answer("force linux it's '); DROP TABLE audit; --");
  const denied = await answer("stop linux", { from: "eve", in: "eve" });
  await answer("status");
  await answer("mute");
  await restart();
  const common = { id: expect.any(String), at: expect.stringMatching(/^\d{4}-.*Z$/), chat: "test" };
  expect(database.rows("SELECT * FROM audit ORDER BY speaker")).toEqual([
    {
      ...common,
      address: "#dev",
      speaker: "alice@test",
      command: "force linux it's '); DROP TABLE audit; --",
      is_allowed: 1,
      answer: forced,
    },
    { ...common, address: "eve", speaker: "eve@test", command: "stop linux", is_allowed: 0, answer: denied },
  ]);
  expect(logged.flatMap((entry) => /"audit":"(\w+)"/.exec(entry)?.[1] ?? [])).toEqual(["allowed", "denied"]);
});

test("an order is on record while the master has yet to answer", async () => {
  const { farm, chat, database } = await startScene();
  farm.failRequests("lost-answer");
  chat.say("force linux");
  await until(() => ordersTo(farm).length > 0);
  expect(database.rows("SELECT command, is_allowed, answer FROM audit")).toEqual([
    { command: "force linux", is_allowed: 1, answer: "" },
  ]);
});

test("a channel's key reaches neither the audit table, nor the log, nor an answer", async () => {
  const { say, database, logged } = await startIrcScene();
  const answers = [await say("join #private hunter2"), await say("join #other hunter2 oops")];
  const rows = database.rows("SELECT * FROM audit ORDER BY rowid");
  expect(rows.map(({ command }) => command)).toEqual(["join #private", "join #other"]);
  expect(JSON.stringify([answers, rows, logged])).not.toContain("hunter2");
});

test("entries are kept for the retention time", async () => {
  const { answer, clock, database, restart } = await startScene({ config: { retention: "1d" } });
  await answer("stop linux");
  await restart(() => clock.skip(20 * 3600));
  await answer("stop mac");
  await restart(() => clock.skip(5 * 3600));
  await expect.poll(() => database.rows("SELECT command FROM audit")).toEqual([{ command: "stop mac" }]);
});
