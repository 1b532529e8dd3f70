import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { RefusedError } from "../../../src/servers/errors.ts";
import { faults, server as serverSettings, withServer } from "../../config/support.ts";
import { source } from "../../model/sources.ts";
import { startSimulatedFarm } from "../../support/simulated-farm.ts";
import { addPoller, pushChange, runWithLog } from "../../support/simulated-logs.ts";
import { connect, failureOf, present } from "../client.ts";
import { buildJson, type Route, reply, startStandIn } from "./stand-in.ts";

async function begin() {
  const farm = await startSimulatedFarm();
  onTestFinished(farm.close);
  return { farm, ...connect(farm.url) };
}

async function logsOfNewest({ server }: Pick<ReturnType<typeof connect>, "server">) {
  const build = present(await server.build(1, 1));
  return server.logs.logsOf(build, present((await server.logs.stepsOf(build)).at(-1)));
}

async function standIn(routes: Record<string, Route>) {
  const master = await startStandIn({ "builders/1/builds": () => ({ builds: [buildJson(1)] }), ...routes });
  const { server } = connect(master.url);
  return { server, build: present(await server.build(1, 1)) };
}

describe("logs", () => {
  test("pages get shorter where lines are long", async () => {
    const client = await begin();
    runWithLog(client.farm, "linux", "failure", { log: `${"x".repeat(999)}\n`.repeat(5000) });
    const sizes = [];
    for await (const page of present((await logsOfNewest(client))[0]).read()) sizes.push(page.length);
    expect(sizes.reduce((sum, size) => sum + size)).toBe(5_000_000);
    expect(Math.max(...sizes.slice(1))).toBeLessThan(1_100_000);
  });

  test("many at once take half of the places", async () => {
    const client = await begin();
    runWithLog(client.farm, "linux", "failure", { log: "line\n" });
    const source = present((await logsOfNewest(client))[0]);
    client.farm.delayRequests(10);
    await Promise.all(Array.from({ length: 10 }, () => text(source.read())));
    expect(client.farm.requests.mostAtATime).toBeLessThanOrEqual(2);
  });

  test("HTML and deleted ones are left out, and one that goes while it is read is an error", async () => {
    const client = await standIn({
      "builds/1/steps": () => ({ steps: [{ stepid: 1, number: 0, complete: true }] }),
      "steps/1/logs": () => ({ logs: [..."hds"].map((type, logid) => ({ logid, type, name: type, num_lines: 9 })) }),
      "logs/2/contents": () => ({ logchunks: [{ content: "" }] }),
    });
    const sources = await logsOfNewest(client);
    expect(sources).toMatchObject([{ name: "s" }]);
    expect((await failureOf(text(present(sources[0]).read()))).message).toContain("no longer has all of the log");
  });
});

describe("test result sets", () => {
  const rows = (count: number, first: number) =>
    Array.from({ length: count }, (_, index) => ({ test_resultid: first + index, test_name: `t${index}`, value: "1" }));

  test.each([
    ["its step did not finish it", false, () => rows(1, 0), "it was cut short"],
    ["its pages overlap", true, (offset: number) => rows(offset === 0 ? 2000 : 1, 0), "changed their order"],
    ["it has no end", true, (offset: number) => rows(2000, offset), "more than 200,000 tests"],
  ])("a set is incomplete if %s", async (_, complete, pageAt, why) => {
    const { server, build } = await standIn({
      "builds/1/test_result_sets": () => ({
        test_result_sets: [{ test_result_setid: 1, category: "pass_fail", complete }],
      }),
      "test_result_sets/1/results": ({ query }) => ({ test_results: pageAt(Number(query.get("offset"))) }),
    });
    const run = await server.logs.recordedTestsOf(build);
    expect(run?.incomplete).toContain(why);
    expect(run?.suites.get("buildbot: tests")?.isComplete).toBe(false);
  });
});

test("a revision is looked for among the latest 500 changes, which are read once", async () => {
  const { farm, server } = await begin();
  const [tooOld = "", oldest = ""] = Array.from({ length: 501 }, () => pushChange(farm));
  expect(await server.commits.find(tooOld.slice(0, 9))).toBeUndefined();
  farm.requests.clear();
  expect(await server.commits.find(oldest.slice(0, 9))).toMatchObject({ id: 2 });
  expect(farm.requests.count).toBeLessThanOrEqual(2);
});

test("a range costs few requests on a master with very many changes, and says that it is not whole", async () => {
  const { farm, server } = await begin();
  const first = pushChange(farm);
  for (let count = 0; count < 20_000; count++) pushChange(farm, { branch: count % 2 ? "main" : "topic" });
  const [after, through] = [first, pushChange(farm)].map((revision) => source({ revision, newestAt: 0 }));
  farm.requests.clear();
  expect((await server.commits.between(after, through)).gap).toBe("too-long");
  expect(farm.requests.count).toBeLessThanOrEqual(18);
});

describe("owners", () => {
  test.each([
    [
      { owner: ["Ada@example.org", ""], owners: [["Ada <ada@example.org>", "bo"], ""] },
      ["Ada <ada@example.org>", "bo"],
    ],
    [{ owner: ["anonymous", ""], owners: [7, ""] }, ["Cy <cy@example.org>"]],
  ])("of a build with the properties %j", async (properties, owners) => {
    const { server, build } = await standIn({
      builds: () => ({ builds: [buildJson(1, { properties })] }),
      buildrequests: () => ({ buildrequests: [{ buildrequestid: 1, buildsetid: 1, builderid: 1, complete: true }] }),
      buildsets: () => ({ buildsets: [{ bsid: 1, sourcestamps: [{ ssid: 1, revision: "abc" }] }] }),
      "sourcestamps/1/changes": () => ({ changes: [{ changeid: 1, author: "Cy <cy@example.org>" }] }),
    });
    expect(await server.commits.ownersOf(build)).toEqual(owners);
  });
});

describe("poll", () => {
  test("asks only the poller that is meant, and never shows a password in a name", async () => {
    const { farm, server } = await begin();
    const pollers = ["https://bot:hunter2@example.org/a/app.git", "git@example.org:b/app.git"].map((name) =>
      addPoller(farm, name),
    );
    await server.admin.poll("b/app");
    await server.admin.poll("https://example.org/a/app.git");
    await server.admin.poll("b/app");
    expect(pollers.map(({ polls }) => polls)).toEqual([1, 2]);
    expect((await failureOf(server.admin.poll("app"))).message).toBe(
      "Several pollers match. Name one of git@example.org:b/app.git, https://example.org/a/app.git.",
    );
  });

  test("says when there is no poller, and when the hook is off", async () => {
    const { farm, server } = await begin();
    expect((await failureOf(server.admin.poll())).message).toContain("has no poller");
    addPoller(farm, "app");
    farm.rules.hasPollerHook = false;
    expect((await failureOf(server.admin.poll())).message).toContain("poller hook is off");
  });

  test.each([
    [400, "Could not find pollers: app", "app does not poll"],
    [401, "Unauthorized", "denied access"],
    [404, "<h1>No Such Resource</h1>", "poller hook is off"],
  ])("HTTP %i from the hook is a refusal", async (status, body, why) => {
    const { server } = await standIn({
      changesources: () => ({ changesources: [{ name: "app", master: {} }] }),
      "change_hook/poller": reply(status, body),
    });
    const error = await failureOf(server.admin.poll("app"));
    expect(error).toBeInstanceOf(RefusedError);
    expect(error.message).toContain(why);
  });
});

describe("artifactHosts", () => {
  test("are origins, https unless they say otherwise", () => {
    expect(serverSettings("artifactHosts: [Files.example.org, 'http://store:8080/']").options.artifactHosts).toEqual([
      { origin: "https://files.example.org" },
      { origin: "http://store:8080" },
    ]);
  });

  test.each(["*.example.org", "example.org/files", "https://bot:hunter2@example.org", "ftp://example.org"])(
    "%s is refused",
    (host) => {
      const lines = faults(withServer(`artifactHosts: "${host}"`));
      expect(lines).toEqual([expect.stringContaining("is not one host")]);
      expect(lines[0]).not.toContain("hunter2");
    },
  );
});
