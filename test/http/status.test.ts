import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../support/free-port.ts";
import { startScene } from "../support/scene.ts";
import { startSmtpStandIn } from "../support/smtp-stand-in.ts";
import { by } from "../support/triage-scene.ts";
import { startSite } from "./start-site.ts";

test("a broken lane comes with its results, since when, what fails and who is suspected", async () => {
  const { farm, tests, status } = await startSite();
  await farm.finish("windows", "success", "warnings");
  tests([], by("Bob", "1"));
  tests(["a"], by("Ada", "2"));
  await farm.start("windows");

  const { version, broken, passing, noResult } = await status();
  expect(version).toBe(1);
  expect(broken.rows).toMatchObject([
    {
      server: "main",
      builder: "linux",
      branch: "main",
      results: ["success", "failure"],
      build: { number: 2, result: "failure", url: expect.stringMatching(/builds\/2$/) },
      since: { number: 2, builds: 1, orEarlier: false },
      cause: "test failed",
      findings: {
        step: { name: "test" },
        tests: { regressed: { count: 1, names: ["gdb.t/t.exp: a"] } },
        suspects: { total: 1, rows: [{ revision: "2".repeat(40), author: "Ada" }] },
      },
    },
  ]);
  expect(passing.rows).toMatchObject([{ builder: "windows", results: ["success", "warnings"], building: true }]);
  expect(noResult.rows).toMatchObject([{ builder: "mac", building: false }]);
});

test("the newest break comes first, and a pull request is no lane", async () => {
  const { farm, clock, status } = await startSite();
  farm.run("linux", "failure");
  clock.skip(5);
  farm.run("windows", "exception");
  farm.run("mac", "failure", { branch: "refs/pull/1/head" });
  expect((await status()).broken.rows.map(({ builder }) => builder)).toEqual(["windows", "linux"]);
});

test("the filter takes parts of names, tags, branches and globs, and the limit leaves the total", async () => {
  const builders = [{ name: "Linux GCC", tags: ["slow"] }, "linux-clang", "mac"];
  const { farm, status, get } = await startSite({ farm: { builders } });
  await farm.pushToAll({}, "success");
  farm.run("mac", "success", { branch: "release/2" });
  const found = async (filter: string) =>
    (await status(`?q=${encodeURIComponent(filter)}`)).passing.rows.map(({ builder }) => builder);

  expect(await found("LINUX")).toEqual(["Linux GCC", "linux-clang"]);
  expect(await found("gcc linux")).toEqual(["Linux GCC"]);
  expect(await found("slow")).toEqual(["Linux GCC"]);
  expect(await found("release")).toEqual(["mac"]);
  expect(await found("l*g")).toEqual(["linux-clang"]);
  expect(await found("vax")).toEqual([]);
  expect((await status("?limit=1")).passing).toMatchObject({ total: 4, rows: { length: 1 } });
  expect((await get("/?limit=1")).text).toContain("3 more.");
  for (const query of ["limit=0", "limit=x", "limit=10001", `q=${"x".repeat(201)}`]) {
    expect(await get(`/api/v1/status?${query}`)).toMatchObject({ status: 400, text: expect.stringContaining("error") });
  }
});

test("it says what was told, what was held back and why, and what still waits", async () => {
  const channels = { "#quiet": { notifyEvents: ["problem"] as const }, "#deaf": {} };
  const { farm, ask, chat, status, get, takenIn } = await startSite({ channels });
  await ask("mute linux 2h moving it", { in: "#quiet" });
  await farm.finish("linux", "success", "failure");

  const { announcements, mutes } = await status();
  expect(mutes.rows).toEqual([
    { destination: "test #quiet", builders: "linux", by: "alice", reason: "moving it", until: expect.any(String) },
  ]);
  expect(announcements.rows).toMatchObject([{ builder: "linux", number: 2, result: "failure" }]);
  expect(announcements.rows[0]?.fates).toEqual([
    { fate: "told", why: "", destinations: ["test #dev"] },
    { fate: "muted", why: "it was muted", destinations: ["test #quiet"] },
  ]);

  chat.goDown();
  await farm.finish("linux", "success");
  await takenIn();
  expect((await get("/")).text).toContain("<em>Waiting for</em> test #dev");
  chat.comeUp();
});

test("a mute that lasts until a fix is shown as that", async () => {
  const { farm, ask, status, get, takenIn } = await startSite({ channels: { "#quiet": {} } });
  await farm.finish("linux", "success", "failure");
  await takenIn();
  await ask("mute linux until fixed", { in: "#quiet" });
  expect((await status()).mutes.rows).toMatchObject([{ until: null, untilFixed: true }]);
  expect((await get("/")).text).toContain("By alice, until fixed</p>");
});

test("nothing of a private chat shows, even of one that the config lists", async () => {
  const site = await startSite({ notifyEvents: [], channels: { carol: { notifyEvents: ["failure"] } } });
  const dave = { from: "dave", in: "dave" };
  await site.ask("notify on failure", dave);
  await site.ask("mute mac 1h my-own-reason", dave);
  await site.ask("mute windows 1h her-own-reason", { from: "carol", in: "carol" });
  await site.ask("flaky add linux net/retry", dave);
  site.tests([]);
  site.tests(["a"], by("Ada", "2"));

  expect(await site.lines("carol")).toHaveLength(1);
  expect(await site.lines("dave")).toHaveLength(1);
  expect(await site.status()).toMatchObject({
    announcements: { total: 0 },
    mutes: { total: 0 },
    flaky: { rows: [{ builder: "linux", test: "net/retry", evidence: "was marked by hand", until: null }] },
  });
  expect(await site.everything()).not.toMatch(/carol|dave|own-reason|example\.org/);
});

test("mail and webhooks show by their names in the config, never by an address", async () => {
  const smtp = await startSmtpStandIn();
  onTestFinished(smtp.close);
  const hook = `http://127.0.0.1:${await freePort()}/hooks/s3cr3t-path`;
  const mail = { host: "127.0.0.1", port: smtp.port, tls: "none", from: "bot@example.org", to: ["team@example.org"] };
  const config = { mail: { team: mail }, webhooks: { ops: { url: hook, format: "json" } } };
  const { farm, ask, everything, readiness } = await startSite({ config });
  await ask("mute mac 1h ask zoe@example.org");
  await farm.finish("linux", "success", "failure");

  await expect.poll(everything).toMatch(/Told in [^<]*mail\/team/);
  await expect.poll(everything).toContain("Its last delivery failed");
  expect(await readiness()).toBe(503);
  expect(await everything()).toContain("ask [address]");
  expect(await everything()).not.toMatch(/example\.org|s3cr3t/);
});

test("a long answer links to the same on the page, if that has a public address", async () => {
  const builders = Array.from({ length: 8 }, (_, index) => `linux-${index}`);
  const { farm, ask, lines } = await startSite({
    farm: { builders },
    http: { publicUrl: "https://ci.example.org/bot" },
  });
  await farm.pushToAll({}, "failure");
  await lines();

  const answer = await ask("broken linux-*");
  expect(answer).toHaveLength(5);
  expect(answer.at(-2)).toMatch(/say more for 5 more lines$/);
  expect(answer.at(-1)).toBe("All of it: https://ci.example.org/bot/?q=linux-*");
  expect(await ask("more")).toHaveLength(5);
  expect((await ask("broken")).at(-1)).toBe("All of it: https://ci.example.org/bot/");
  expect((await ask("broken linux-1")).join()).not.toContain("All of it");
});

test("health works without http", async () => {
  const { farm, ask, listening, lines } = await startScene({ notifyEvents: ["problem"] });
  await listening();
  await farm.finish("linux", "success", "failure");
  await lines();
  await ask("hello");
  expect(await ask("health")).toEqual([
    expect.stringMatching(/^Ready · up for \d+ s · working: master main, test, the database · outbox empty$/),
    expect.stringMatching(/^3 finished builds, 1 announcement \(mean .+\), 1 command, \d+ master requests .+ MB of/),
  ]);

  await farm.stop();
  await expect
    .poll(async () => (await ask("health"))[1])
    .toMatch(/^Trouble with master main: No answer from the master/);
  expect((await ask("health"))[0]).toMatch(/^Not ready · /);
});
