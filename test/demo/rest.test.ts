import fc from "fast-check";
import { expect, test } from "vitest";
import { parseQuery } from "../../src/demo/wire/query.ts";
import { BUILDS } from "../../src/demo/wire/resources.ts";
import { select } from "../../src/demo/wire/select.ts";
import { allBuilds, buildsOf } from "../../src/demo/wire/tables.ts";
import { startWithClient } from "./wire-client.ts";

test("a finished build looks as it does in Buildbot", async () => {
  const { farm, get } = await startWithClient({ clock: { now: () => 5_000_900, sleep: async () => {} } });
  await farm.finish("windows", "failure");
  const build = {
    ...{ buildid: 1, builderid: 2, number: 1, buildrequestid: 1, workerid: 1, masterid: 1, properties: {} },
    ...{ started_at: 5000, complete: true, complete_at: 5000, results: 2, state_string: "failed test (failure)" },
  };
  expect((await get("builders/2/builds/1")).json()).toEqual({ builds: [build], meta: {} });
  expect((await get("builds")).json()).toEqual({ builds: [build], meta: { total: 1 } });
});

test("filters, orders, pages and fields combine", async () => {
  const { farm, get, column } = await startWithClient();
  await farm.finish("linux", "success", "failure", "warnings", "failure");
  await farm.start("mac");
  expect(await column("builds?buildid__eq=4&buildid__eq=1&buildid__eq=99", "buildid")).toEqual([1, 4]);
  expect(await column("builds?results__ne=2", "buildid")).toEqual([1, 3]);
  expect(await column("builds?complete=false", "buildid")).toEqual([5]);
  expect(await column("builders/1/builds?order=-results&order=-number&offset=1&limit=2", "number")).toEqual([2, 3]);
  expect((await get("builders?name=mac&field=name")).json().builders).toEqual([{ name: "mac" }]);
});

test("the newest changes are picked, and then listed oldest first", async () => {
  const { farm, column } = await startWithClient();
  for (const revision of ["a", "b", "c"]) await farm.push({ revision });
  expect(await column("changes?order=-changeid&limit=2", "revision")).toEqual(["b", "c"]);
});

test.each([
  ["builds/7", 404],
  ["builders/a b", 404],
  ["builds/", 404],
  ["builds?colour=red", 400],
  ["builds?order=colour", 400],
  ["builds?limit=many", 400],
  ["builds?buildid__gt=one", 400],
  ["builds?field=number&buildid__gt=1", 400],
  ["builds?field=number&order=buildid", 400],
  ["builders/1?name=linux", 400],
])("%s is refused with %i", async (path, status) => {
  const answer = await (await startWithClient()).get(path);
  expect([answer.status, answer.json()]).toEqual([status, { error: expect.any(String) }]);
});

test("keys and indexes select the same rows as reading them all", async () => {
  const { farm } = await startWithClient({ workers: ["w1", "w2"] });
  farm.seedHistory({ buildsPerBuilder: 5, result: (_, index) => (index % 2 ? "failure" : "success") });
  await farm.finish("mac", "retry");
  await farm.start("linux");
  const { database } = farm.rules;
  const filter = fc.oneof(
    fc
      .tuple(
        fc.constantFrom("buildid", "number", "builderid", "buildrequestid", "results"),
        fc.constantFrom("eq", "eq", "ne", "lt", "le", "gt", "ge"),
        fc.integer({ min: 0, max: 20 }),
      )
      .map(([field, operator, value]) => `${field}__${operator}=${value}`),
    fc.constantFrom("complete=true", "complete=false", "limit=3", "offset=2", "order=-buildid", "order=-number"),
  );
  const tables = fc.constantFrom(allBuilds(database), buildsOf(farm.rules.builder("mac")));
  const property = fc.property(tables, fc.array(filter, { maxLength: 4 }), (table, filters) => {
    const query = parseQuery(new URLSearchParams(filters.join("&")), BUILDS);
    const idsOf = (from: typeof table) => select(from, query).rows.map(({ id }) => id);
    expect(idsOf(table)).toEqual(idsOf({ rows: table.rows }));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.each([
  "order=-buildid&limit=1",
  "buildid__gt=9000&order=buildid&limit=10",
  "buildid__eq=17&buildid__eq=9000",
  "builderid=7&order=-buildid&limit=10",
  "buildrequestid=9000",
  "complete=false",
])("%s looks at no more than 10 of 10,000 builds", async (text) => {
  const { farm } = await startWithClient({ builders: Array.from({ length: 100 }, (_, index) => `b${index}`) });
  farm.seedHistory({ buildsPerBuilder: 100 });
  await farm.start("b1");
  let looks = 0;
  const table = { ...allBuilds(farm.rules.database), isVisible: () => ++looks > 0 };
  expect(select(table, parseQuery(new URLSearchParams(text), BUILDS)).rows).not.toEqual([]);
  expect(looks).toBeLessThanOrEqual(10);
});

test("only the second cookie of a login opens the API, until it expires", async () => {
  const { farm, send, get, control, subscribe } = await startWithClient({ login: { username: "bot", password: "pw" } });
  const logIn = (password: string) =>
    send("auth/login", { headers: { authorization: `Basic ${btoa(`bot:${password}`)}` } });
  const statusWith = async (cookie = "") => (await send("api/v2/builders", { headers: { cookie } })).status;
  expect([(await get("builders")).status, (await control("workers/1", "pause")).status]).toEqual([403, 403]);
  await expect(subscribe()).rejects.toThrow("403");
  expect((await logIn("wrong")).status).toBe(401);

  const [first, second] = (await logIn("pw")).headers.getSetCookie().map((cookie) => cookie.split(";")[0]);
  expect([await statusWith(first), await statusWith(second)]).toEqual([403, 200]);
  await farm.expireLogins();
  expect(await statusWith(second)).toBe(403);
});
