import { once } from "node:events";
import { request } from "node:http";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { MOST_BODY_BYTES } from "../../src/http/advice-route.ts";
import { sumFailing } from "../support/test-logs.ts";
import { by } from "../support/triage-scene.ts";
import { startSite } from "./start-site.ts";

const PATH = "/api/v1/advise?base=2222222";

async function startWithBase() {
  const site = await startSite();
  site.tests([], by("Bob", "1"));
  site.tests(["a"], by("Ada", "2"));
  await site.lines();
  /** A post whose body has begun, and not ended. */
  const begin = (headers = {}) => {
    const sent = request(`${site.url}${PATH.slice(1)}`, { method: "POST", headers, agent: false });
    sent.on("error", () => {}).write("Running target unix\n");
    return sent;
  };
  return { ...site, begin };
}

test("a posted log, plain or gzipped, is sorted by what the farm knows of its base", async () => {
  const { get, ask } = await startWithBase();
  await ask("flaky add linux gdb.t/t.exp: c");
  const log = sumFailing("a", "b", "c");
  for (const body of [log, gzipSync(log)]) {
    expect(JSON.parse((await get(`${PATH}&builder=lin*`, { body })).text)).toMatchObject({
      bases: [{ server: "main", builder: "linux", number: 2, exact: true }],
      new: [{ name: "gdb.t/t.exp: b" }],
      flaky: [{ name: "gdb.t/t.exp: c", evidence: "on linux it was marked by hand" }],
      alreadyFailing: [{ name: "gdb.t/t.exp: a" }],
    });
  }
});

test("a question that cannot be answered is told why", async () => {
  const { get, farm, logged } = await startWithBase();
  const refusal = async (path: string, body = sumFailing("a"), headers = {}) => {
    const { status, text } = await get(path, { body, headers });
    return `${status} ${JSON.parse(text).error}`;
  };
  expect(await refusal("/api/v1/advise")).toMatch(/^400 Add \?base=/);
  expect(await refusal(PATH + "&builder=x".repeat(11))).toMatch(/^400 Give at most 10 builders/);
  expect(await refusal(PATH, "")).toMatch(/^422 The body has no test results/);
  expect(await refusal(`${PATH}&builder=vax`)).toMatch(/^422 No builder matches "vax"/);
  expect(await refusal("/api/v1/advise?base=9999999")).toMatch(/^422 No master knows the revision/);
  expect(await refusal(PATH, "x", { origin: "https://other.example" })).toMatch(/^403 Web pages may not/);
  farm.failRequests("500");
  expect(await refusal("/api/v1/advise?base=8888888")).toMatch(/^502 The master answered HTTP 500/);
  expect(logged.filter((line) => line.startsWith("error"))).toEqual([]);
});

test("a body that is too large is refused, whether or not it says so first", async () => {
  const { begin } = await startWithBase();
  const [declared] = await once(begin({ "content-length": MOST_BODY_BYTES + 1 }), "response");
  expect(declared.statusCode).toBe(413);
  const streaming = begin();
  streaming.write(Buffer.alloc(MOST_BODY_BYTES, `${"x".repeat(999)}\n`));
  expect((await once(streaming, "response"))[0].statusCode).toBe(413);
});

test("two logs are read at a time, and one that is broken off gives up its place", async () => {
  const { begin, get, logged } = await startWithBase();
  const unfinished = [begin({ expect: "100-continue" }), begin({ expect: "100-continue" })];
  await Promise.all(unfinished.map((sent) => once(sent, "continue")));
  const status = async () => (await get(PATH, { body: sumFailing() })).status;
  expect(await status()).toBe(429);
  for (const sent of unfinished) sent.destroy();
  await expect.poll(status, { interval: 200 }).toBe(200);
  expect(logged.filter((line) => line.startsWith("error"))).toEqual([]);
});
