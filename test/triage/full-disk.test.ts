import Libsql from "libsql";
import { expect, onTestFinished, test } from "vitest";
import { until } from "../support/scene.ts";
import { startTriage } from "../support/triage-scene.ts";

test("builds that finish while nothing can be saved are judged as they would have been", async () => {
  const { farm, settings, logged, ask, tests, told, listening } = await startTriage({ notifyEvents: ["regression"] });
  const outside = new Libsql(settings.database, { timeout: 5000 });
  onTestFinished(() => void outside.close());
  await listening();
  tests(["a"]);
  await told();

  outside.exec("CREATE TRIGGER refuse BEFORE INSERT ON failing_periods BEGIN SELECT RAISE(ABORT, 'disk is full'); END");
  tests(["b"]);
  await until(() => logged.some((line) => line.includes("Cannot write")));
  tests(["a"]);
  // Gives the bot the time to judge that build too early.
  for (let builds = 1; builds <= 30; builds++) {
    const { number } = farm.run("mac", "success");
    await until(async () => (await ask("last mac")).join().includes(`mac #${number} `));
  }
  outside.exec("DROP TRIGGER refuse");

  expect(await told()).toEqual([
    expect.stringMatching(/^linux #2 .* 1 new \(gdb.t\/t.exp: b\)/),
    expect.stringMatching(/^linux #3 .* 1 new \(gdb.t\/t.exp: a\)/),
  ]);
});
