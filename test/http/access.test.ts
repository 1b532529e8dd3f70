import { expect, test } from "vitest";
import { RATE_LIMITS, RateLimits } from "../../src/http/rate-limits.ts";
import { faults, load, SERVERS } from "../config/support.ts";
import { SkippingClock } from "../support/skipping-clock.ts";
import { startSite, TOKEN } from "./start-site.ts";

const basic = (login: string) => `Basic ${Buffer.from(login).toString("base64")}`;

test("it is off unless asked for, and then on loopback", () => {
  expect(load(SERVERS).http).toBeUndefined();
  expect(load(`${SERVERS}http: {port: 8420}`).http).toEqual({ port: 8420, host: "127.0.0.1", public: false });
  expect(load(`${SERVERS}http: {port: 1, host: "[::1]"}`).http?.host).toBe("::1");
  expect(load(`${SERVERS}http: {port: 1, host: 0.0.0.0, public: true}`).http?.public).toBe(true);
  expect(load(`${SERVERS}http: {port: 1, host: "::", token: "${TOKEN}"}`).http?.token?.reveal()).toBe(TOKEN);
});

test.each([
  ["{host: localhost}", "http.port is missing"],
  ["{port: 1, host: 0.0.0.0}", "http.host is not loopback. Set token, or public: true"],
  ["{port: 1, host: 127.example.org}", "http.host is not loopback"],
  ['{port: 1, host: "localhost:80"}', "http.host is not a host"],
  ["{port: 1, token: hunter2}", "http.token must be 16 or more"],
  [`{port: 1, token: "${TOKEN}", public: true}`, "http.public opens what token closes"],
  ["{port: 1, publicUrl: ci.example.org}", "http.publicUrl is not a web address"],
  ['{port: 1, publicUrl: "https://a:hunter2@ci.example.org"}', "http.publicUrl holds a login"],
])("http: %s is refused", (section, fault) => {
  const lines = faults(`${SERVERS}http: ${section}`);
  expect(lines).toEqual([expect.stringContaining(fault)]);
  expect(lines.join()).not.toContain("hunter2");
});

test("with a token, all but the probes ask for it, as a bearer token or a browser's password", async () => {
  const { get, logged } = await startSite({ http: { token: TOKEN } });
  const statusWith = async (authorization: string, path = "/") =>
    (await get(path, { headers: { authorization } })).status;
  for (const path of ["/", "/metrics", "/api/v1/status", "/nowhere", `/?token=${TOKEN}`]) {
    expect(await get(path)).toMatchObject({ status: 401, headers: { "www-authenticate": 'Basic realm="buildcrier"' } });
  }
  expect((await get("/api/v1/advise?base=1", { body: "x" })).status).toBe(401);
  for (const wrong of ["Bearer", `Bearer ${TOKEN}x`, `Bearer ${TOKEN.slice(0, -1)}`, TOKEN, basic("a:"), "Basic ?"]) {
    expect(await statusWith(wrong), wrong).toBe(401);
  }
  for (const right of [`Bearer ${TOKEN}`, `bearer ${TOKEN}`, basic(`:${TOKEN}`), basic(`anybody:${TOKEN}`)]) {
    expect(await statusWith(right), right).toBe(200);
  }
  expect(await statusWith(`Bearer ${TOKEN}`, "/nowhere")).toBe(404);
  expect(await get("/healthz")).toMatchObject({ status: 200, text: "ok\n" });
  expect(await get("/readyz")).toMatchObject({ status: 200, text: "ready\n" });
  expect(logged.join()).not.toContain(TOKEN);
});

test("without one, it answers only to its own names", async () => {
  const { get, port } = await startSite({ http: { publicUrl: "https://status.example.org/" } });
  const statusAs = async (host: string) => (await get("/api/v1/status", { headers: { host } })).status;
  for (const host of [`localhost:${port}`, "127.0.0.1", `[::1]:${port}`, "Status.Example.org"]) {
    expect(await statusAs(host), host).toBe(200);
  }
  for (const host of [`other.example:${port}`, "localhost.other.example", "127.0.0.1.other.example"]) {
    expect(await statusAs(host), host).toBe(403);
  }
});

test("a public one answers to any name, and can only be read", async () => {
  const { get } = await startSite({ http: { public: true } });
  expect((await get("/", { headers: { host: "other.example" } })).status).toBe(200);
  expect((await get("/", { body: "x" })).status).toBe(404);
});

test("every answer carries the policy, which allows nothing from elsewhere", async () => {
  const { get } = await startSite();
  for (const path of ["/", "/metrics", "/healthz", "/api/v1/status", "/?limit=0", "/nowhere"]) {
    const { headers } = await get(path);
    expect(headers, path).toMatchObject({ "x-content-type-options": "nosniff", "cache-control": "no-store" });
    expect(headers["content-security-policy"]).toMatch(/^default-src 'none';.*frame-ancestors 'none'$/);
    expect(headers["content-security-policy"]).not.toMatch(/unsafe|\*|https?:/);
  }
});

test("too many requests are turned away for the rest of the minute, and the other kinds are still served", async () => {
  const { get, clock } = await startSite();
  for (let count = 0; count < RATE_LIMITS.refused.each; count++) await get("/nowhere");
  expect(await get("/nowhere")).toMatchObject({
    status: 429,
    headers: { "retry-after": expect.stringMatching(/^\d+$/) },
  });
  expect((await get("/")).status).toBe(200);
  clock.skip(60);
  expect((await get("/nowhere")).status).toBe(404);
});

test("one client cannot use up the ration of all, many cannot exceed it, and a slow page counts as several", () => {
  const rateLimits = new RateLimits(new SkippingClock());
  const served = (client: string) => {
    let count = 0;
    for (let asked = 0; asked < 1000; asked++) {
      try {
        rateLimits.take("pages", client);
        count++;
      } catch {}
    }
    return count;
  };
  rateLimits.charge("pages", "b", 2500);
  expect(["a", "b", "c", "d"].map(served)).toEqual([300, 200, 0, 0]);
});
