import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { buildbot } from "../../src/servers/buildbot/index.ts";
import { certificateAndKey, faults, server, withServer } from "./support.ts";

test("needs only a url", () => {
  expect(server("")).toEqual({
    options: { url: "https://ci.example.org/", headers: {}, useWebSocket: true, maxRequests: 4, timeoutMs: 30_000 },
    following: {
      pollIntervalMs: 15_000,
      lookBack: 25,
      unreachableAfterMs: 120_000,
      workerMissingAfterMs: 3_600_000,
      stuckAfterMs: 1_800_000,
      latentWorkers: [],
    },
    kind: buildbot,
  });
});

test("passes on every option, and shows no secret when printed", () => {
  const { cert } = certificateAndKey();
  const settings = server(
    `username: bot
password: hunter2-a
headers: {X-Api_Key: hunter2-b}
extensionSecret: hunter2-c-0123456789
proxy: http://bot:hunter2-d@proxy:3128
ca: {file: ca.pem}
publicUrl: https://ci.example.com/#/
useWebSocket: false
maxRequests: 2
timeout: 5
defaultBranch: trunk
pollInterval: 1m
lookBack: 50
unreachableAfter: 0
workerMissingAfter: 2h
latentWorkers: ec2-*`,
    { files: { "ca.pem": cert } },
  );
  expect(settings).toMatchObject({
    options: { ca: cert, publicUrl: "https://ci.example.com/", useWebSocket: false, maxRequests: 2, timeoutMs: 5000 },
    following: {
      defaultBranch: "trunk",
      pollIntervalMs: 60_000,
      lookBack: 50,
      unreachableAfterMs: 0,
      workerMissingAfterMs: 7_200_000,
      latentWorkers: ["ec2-*"],
    },
  });
  const { login, headers, extensionSecret, proxy } = settings.options;
  expect([login?.password, headers["X-Api_Key"], extensionSecret, proxy].map((secret) => secret?.reveal())).toEqual([
    "hunter2-a",
    "hunter2-b",
    "hunter2-c-0123456789",
    "http://bot:hunter2-d@proxy:3128",
  ]);
  expect(JSON.stringify(settings) + inspect(settings, { depth: null })).not.toContain("hunter2");
});

test.each(["", "/", "/#/builders/3", "#/changes?author=a@b", "/api/v2", "/api/v2/builders?limit=1", "/index.html#/"])(
  "a pasted url that ends in %j finds the master",
  (tail) => {
    expect(server(`url: http://ci:8010/buildbot${tail}`).options.url).toBe("http://ci:8010/buildbot/");
  },
);

test("a login in the url is taken out of it", () => {
  const { url, login } = server("url: https://b%40t:50%:p%2Fw@ci/").options;
  expect([url, login?.username, login?.password.reveal()]).toEqual(["https://ci/", "b@t", "50%:p/w"]);
});

test.each([
  ["url:", "url is missing"],
  ["url: ci.example.org:8010", "Start it with https:// or http://"],
  ["url: https://bot:hunter2/x@ci/", "percent-encode"],
  ["url: https://bot:12#hunter2@ci/", "percent-encode"],
  ["url: https://hunter2@ci/", "half a login"],
  ["url: https://bot:hunter2@ci/\nusername: bot", "beside a login in the url"],
  ["publicUrl: https://bot:hunter2@ci/", "every link would show"],
  ["username: bot", "has no password beside it"],
  ["password: hunter2", "has no username beside it"],
  ["extensionSecret: hunter2", "Use 16 characters or more"],
  ['headers: {X-Key: "hunter2\\nHost: x"}', "cannot go into an HTTP header"],
  ["headers: {X Key: hunter2}", "is not a header name"],
  ["headers: {X-Key: hunter2, x-key: b}", "is given twice"],
  ["proxy: socks5://bot:hunter2@proxy", "is not an HTTP proxy"],
  ["proxy: true", "is not an HTTP proxy"],
  ["timeout: 0", "Write a duration from 10ms to 1h"],
  ["maxRequests: 0", "from 1 to 64"],
])("%j is refused", (keys, cause) => {
  const lines = faults(withServer(keys));
  expect(lines).toEqual([expect.stringContaining(cause)]);
  expect(lines[0]).not.toContain("hunter2");
});

describe("the proxy of the environment", () => {
  const env = { HTTP_PROXY: "plain:3128", https_proxy: "http://secure:3128" };
  const proxyFor = (url: string, NO_PROXY = "") =>
    server(`url: ${url}`, { env: { ...env, NO_PROXY } }).options.proxy?.reveal();

  test("goes by the url's scheme", () => {
    expect([proxyFor("http://ci"), proxyFor("https://ci")]).toEqual(["http://plain:3128", "http://secure:3128"]);
  });

  test.each([
    ["http://localhost:8010", ""],
    ["http://127.0.0.2", ""],
    ["http://[::1]:8010", ""],
    ["http://ci", "*"],
    ["http://ci.example.org", "other, EXAMPLE.org"],
    ["http://ci.example.org", ".example.org"],
    ["https://ci.example.org", "*.example.org:443"],
    ["http://192.0.2.7", "192.0.2.0/24"],
    ["http://[2001:db8::1]", "2001:db8::/32"],
  ])("is not used for %s with NO_PROXY=%s", (url, exceptions) => {
    expect(proxyFor(url, exceptions)).toBeUndefined();
  });

  test.each([
    ["http://notexample.org", "example.org"],
    ["http://ci:8010", "ci:80"],
    ["http://192.0.2.7", "2.7,198.51.100.0/24,192.0.2.0/99,,"],
  ])("is used for %s with NO_PROXY=%s", (url, exceptions) => {
    expect(proxyFor(url, exceptions)).toBe("http://plain:3128");
  });

  test("gives way to the config", () => {
    expect(server("proxy: false", { env }).options.proxy).toBeUndefined();
    expect(server("url: http://localhost\nproxy: own:1", { env }).options.proxy?.reveal()).toBe("http://own:1");
  });

  test("is named when it cannot be used", () => {
    expect(faults(withServer(""), { env: { HTTPS_PROXY: "socks5://proxy" } })).toEqual([
      expect.stringContaining("servers.main would go through HTTPS_PROXY, which is not an HTTP proxy"),
    ]);
  });
});
