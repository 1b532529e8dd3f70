import { expect, test } from "vitest";
import { startScene as startDiscordScene } from "../chats/discord/scene.ts";
import { startSite } from "../http/start-site.ts";
import { reading } from "../support/discord/stand-in.ts";
import { pushChange } from "../support/simulated-logs.ts";
import { by, runTests } from "../support/triage-scene.ts";
import { ada, bob, cy } from "./scene.ts";

test("on Discord an incident is one message that is kept up to date, with its updates beneath it", async () => {
  const { farm, told, press, restart } = await startDiscordScene({ notifyEvents: ["incident"], showBlameList: true });
  for (const builder of ["linux", "mac"]) runTests(farm, builder, [], by("Eve", "0"));
  pushChange(farm, ada);
  runTests(farm, "linux", ["a"], bob);
  const [overview] = await told();
  expect(reading(overview)).toMatch(/i1.* is open: .*linux.*Bob.*Ada/s);

  await restart();
  expect((await press(overview, "Claim")).text).toContain("is claimed by");
  runTests(farm, "mac", ["a"], ada);
  await told();
  for (const builder of ["linux", "mac"]) runTests(farm, builder, [], cy);
  const texts = (await told()).map(reading).filter((text) => !text.includes("is claimed by"));
  expect(texts).toEqual([
    expect.stringMatching(/i1.* closed: .*2 builders.*claimed by/s),
    expect.stringContaining("narrowed to"),
    expect.stringContaining("the rest have yet to build it"),
    expect.stringContaining("it is gone from all 2 builders"),
  ]);
});

test("the API leads with the open incidents, each with a grid, and the metrics count them", async () => {
  const { farm, tests, status, url, lines, ask } = await startSite();
  for (const builder of ["linux", "mac"]) tests([], by("Eve", "0"), builder);
  for (const commit of [ada, bob]) pushChange(farm, commit);
  tests(["a"], cy);
  await lines();
  tests([], ada, "mac");
  tests(["a"], bob, "mac");
  await lines();
  await ask("claim i1 mail <b>me</b> at alice@example.org");

  expect((await status()).incidents.rows).toMatchObject([
    {
      id: "i1",
      builders: 2,
      suspects: { total: 1, rows: [{ author: "Bob" }] },
      claim: { note: "mail <b>me</b> at [address]" },
    },
  ]);
  const get = (path: string) => fetch(new URL(path, url));
  const { commits, members } = await (await get("api/v1/incidents/i1")).json();
  expect(members.rows.map(({ builder }) => builder)).toEqual(["mac", "linux"]);
  expect(commits.map(({ suspect, results }) => [suspect, ...results])).toEqual([
    [false, null, "bad"],
    [true, "bad", null],
    [false, "good", null],
    [false, null, "good"],
  ]);
  expect(await (await get("incidents/i1")).text()).toContain("mail &lt;b&gt;me");
  expect((await get("incidents/i2")).status).toBe(404);
  expect(await (await get("metrics")).text()).toMatch(
    /incidents_open\{state="claimed"\} 1\n.*incident_time_to_claim_seconds_count 1/s,
  );
});
