import { expect, test } from "vitest";
import { UnreachableError } from "../../../src/servers/errors.ts";
import { connect, failureOf } from "../client.ts";
import { type Asked, buildJson, hangUp, type Route, reply, silence, startStandIn } from "./stand-in.ts";

const upTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
const idsIn = ({ query }: Asked, name: string) => query.getAll(name).map(Number);
const FIRST = { builderId: 1, number: 1 };
const oneBuild: Route = () => ({ builds: [buildJson(7)] });

function pagesOfBuilders(count: number): Route {
  return ({ query }) => {
    const ids = upTo(count)
      .slice(Number(query.get("builderid__gt")))
      .slice(0, Number(query.get("limit")));
    return { builders: ids.map((builderid) => ({ builderid, name: `b${builderid}`, tags: [], masterids: [1] })) };
  };
}

function buildsetRoutes(buildset: () => object): Record<string, Route> {
  const request = (id: number) => ({ buildrequestid: id, buildsetid: id, builderid: 1, complete: true });
  const builds = (count: number) => upTo(count).map((id) => buildJson(id, { buildrequestid: id + 100_000_000 }));
  return {
    "builders/1/builds": ({ query }) => ({ builds: builds(Number(query.get("limit"))) }),
    buildrequests: (asked) => ({ buildrequests: idsIn(asked, "buildrequestid__eq").map(request) }),
    buildsets: (asked) => ({
      buildsets: idsIn(asked, "bsid__eq").map((bsid) => ({ bsid, sourcestamps: [], ...buildset() })),
    }),
  };
}

test.for([
  [300, 1],
  [10_001, 3],
] as const)("reads %i builders in %i requests", async ([count, requests]) => {
  const master = await startStandIn({ builders: pagesOfBuilders(count) });
  expect((await connect(master.url).server.builders()).map(({ id }) => id)).toEqual(upTo(count));
  expect(master.asked).toHaveLength(requests);
});

test("reads origins by the hundred, with short URLs and a limit on each", async () => {
  const master = await startStandIn(buildsetRoutes(() => ({})));
  expect(await connect(master.url).server.history([1], { limit: 250 })).toHaveLength(250);
  const asked = master.asked.filter(({ path }) => /^build(requests|sets)$/.test(path));
  expect(asked).toHaveLength(6);
  expect(asked.filter(({ url, query }) => url.length > 4000 || !query.has("limit"))).toEqual([]);
});

test.for([
  [{ reason: "The SingleBranchScheduler scheduler named 'force' triggered this build" }, true],
  [{ reason: "nightly, enforced" }, true],
  [{ reason: "The Triggerable scheduler named 'tests' triggered this build" }, false],
  [{ reason: "tests", parent_buildid: 4 }, false],
  [{ reason: "again", rebuilt_buildid: 4 }, false],
  [{ reason: "rebuild" }, false],
  [{ reason: "A build was forced by 'ada': why not" }, false],
  [{ reason: "'try' job by user ada" }, false],
] as const)("%j is scheduled: %s", async ([buildset, isScheduled]) => {
  const { url } = await startStandIn(buildsetRoutes(() => buildset));
  expect(await connect(url).originOf(FIRST)).toMatchObject({ isScheduled });
});

test("forgets what ids meant when it asks about the master again", async () => {
  let branch = "old";
  const { url } = await startStandIn(buildsetRoutes(() => ({ sourcestamps: [{ ssid: 1, branch }] })));
  const { server, originOf } = connect(url);
  await originOf(FIRST);
  branch = "new";
  expect((await originOf(FIRST)).sources).toMatchObject([{ branch: "old" }]);
  await server.about();
  expect((await originOf(FIRST)).sources).toMatchObject([{ branch: "new" }]);
});

test.for([
  ["3.7.0", null],
  ["4.3.0", "main"],
] as const)("on Buildbot %s, filters changes by the branch %s", async ([version, branch]) => {
  const change = (changeid: number, rest = {}) => ({
    changeid,
    branch: "main",
    repository: "/app",
    revision: `r${changeid}`,
    ...rest,
  });
  const master = await startStandIn({
    config: () => ({ buildbotURL: "", versions: [["Buildbot", version]] }),
    "sourcestamps/1/changes": () => ({ changes: [change(1)] }),
    "sourcestamps/6/changes": () => ({ changes: [change(6)] }),
    changes: ({ query }) => ({
      changes: query.has("revision__eq")
        ? [change(Number(query.get("revision__eq")?.slice(1)))]
        : [change(2), change(3, { revision: "r2" }), change(4, { repository: "/other" }), change(5)],
    }),
  });
  const common = { codebase: "", branch: "main", project: "", repository: "", hasPatch: false };
  const source = (id: number) => ({ ...common, id, revision: `r${id}` });
  const { commits } = await connect(master.url).server.commits.between(source(1), source(6));
  expect(commits.map(({ revision }) => revision)).toEqual(["r6", "r5", "r2"]);
  expect(
    master
      .askedFor("changes")
      .map(({ query }) => query.get("branch__eq"))
      .at(-1),
  ).toEqual(branch);
});

test("reads the public address once, and prefers the configured one", async () => {
  const master = await startStandIn({ "builders/1/builds": oneBuild });
  const { server } = connect(master.url);
  const [build] = await Promise.all([server.build(1, 7), server.build(1, 7)]);
  await server.build(1, 7);
  expect(build?.url).toBe("https://ci.example.org/#/builders/1/builds/7");
  expect(master.askedFor("config")).toHaveLength(1);
  const configured = connect(master.url, { publicUrl: "https://example.org/ci/" });
  expect((await configured.server.build(1, 7))?.url).toBe("https://example.org/ci/#/builders/1/builds/7");
});

test("does without `config` where only the API is served, but not where neither is", async () => {
  const { url } = await startStandIn({ config: reply(404), masters: () => ({ masters: [] }) });
  expect(await connect(url).server.about()).toMatchObject({ version: "unknown", publicUrl: url });
  const lost = await startStandIn({ config: reply(404) });
  expect(await failureOf(connect(lost.url).server.about())).toBeInstanceOf(UnreachableError);
});

test("keeps its connection, and asks again if the server has just closed it", async () => {
  const used = new Set<number | undefined>();
  const master = await startStandIn({
    builders: (asked, response) => {
      if (used.has(asked.connection)) return hangUp(asked, response);
      used.add(asked.connection);
      return { builders: [] };
    },
  });
  const { server } = connect(master.url);
  await server.builders();
  expect(await server.builders()).toEqual([]);
  expect(master.asked).toHaveLength(3);
});

test("keeps to its number of requests at a time, and lets an order pass the reads that wait", async () => {
  const held: (() => void)[] = [];
  let isHolding = true;
  let [running, mostRunning] = [0, 0];
  const master = await startStandIn({
    "*": async () => {
      mostRunning = Math.max(mostRunning, ++running);
      await new Promise<void>((resolve) => (isHolding ? held.push(resolve) : setImmediate(resolve)));
      running--;
      return { builders: [], result: null };
    },
  });
  const { server } = connect(master.url, { maxRequests: 3 });
  const reads = upTo(60).map(() => server.builders());
  await expect.poll(() => held).toHaveLength(3);
  const order = server.control.stop({ id: 1 }, "why");
  held[0]?.();
  await expect.poll(() => master.asked[3]?.method).toBe("POST");
  isHolding = false;
  for (const release of held) release();
  await Promise.all([order, ...reads]);
  expect(mostRunning).toBe(3);
});

test("ends every request when the bot stops", async () => {
  const master = await startStandIn({ builders: silence });
  const { server, stop } = connect(master.url, { maxRequests: 1 });
  const failures = Promise.all(upTo(3).map(() => failureOf(server.builders())));
  await expect.poll(() => master.asked).toHaveLength(1);
  stop();
  expect(await failures).toEqual(
    upTo(3).map(() => new UnreachableError("No answer from the master: the bot is stopping.")),
  );
});
