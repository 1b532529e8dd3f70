import { expect, test } from "vitest";
import { startScene, until } from "../support/scene.ts";

const DAY = 24 * 3600;
const notifyEvents = ["problem", "recovery"] as const;

test.each([25, 300])("a break is told although %i pull requests were built since main was green", async (count) => {
  const branch = (index: number) => (index === 0 ? "main" : `refs/pull/${index}/head`);
  const { farm, headlines } = await startScene({
    notifyEvents,
    history: (farm) => farm.seedHistory({ builders: ["linux"], buildsPerBuilder: count + 1, branch }),
  });
  await farm.finish("linux", "failure", "success");
  expect(await headlines()).toEqual([
    `linux #${count + 2} broke: test failed`,
    `linux #${count + 3} recovered after 1 failed build`,
  ]);
});

test("a release branch that was quiet for longer than the retention is compared with its last verdict", async () => {
  const { farm, clock, database, restart, headlines } = await startScene({
    notifyEvents,
    config: { summaryAfter: "1y" },
  });
  farm.run("linux", "success", { branch: "release" });
  farm.run("linux", "success");
  await headlines();
  await restart(() => clock.skip(91 * DAY));
  await until(() => database.value("SELECT count(*) FROM lanes") === 1);

  farm.run("linux", "failure", { branch: "release" });
  expect(await headlines()).toEqual(["linux #3 broke: test failed"]);
});

test("builders and workers that are gone are forgotten after the retention, with all that was kept of them", async () => {
  const { farm, clock, database, restart, lines } = await startScene({
    notifyEvents,
    afterFailures: 2,
    farm: { workers: ["w1", "w2"] },
    server: { pollInterval: "50ms" },
    config: { summaryAfter: "1y" },
  });
  await farm.finish("mac", "success", "failure", "failure");
  await lines();
  await farm.reconfigure({ remove: ["mac"] });
  farm.rules.worker("w2").builders.length = 0;
  await until(() => database.value("SELECT count(*) FROM workers WHERE record ->> '$.goneAt'") === 1);
  await until(() => database.value("SELECT count(*) FROM builders WHERE record ->> '$.goneAt'") === 1);
  const tables = ["builders", "workers", "lanes", "lane_states", "breaks", "deliveries", "verdicts", "reports"];
  const rows = () => tables.map((table) => database.value(`SELECT count(*) FROM ${table}`));
  expect(rows()).not.toContain(0);

  await restart(() => clock.skip(91 * DAY));
  await expect.poll(rows).toEqual([2, 1, 0, 0, 0, 0, 0, 0]);
});
