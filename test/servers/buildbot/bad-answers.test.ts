import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Secret } from "../../../src/runtime/secret.ts";
import { MAX_ANSWER_BYTES } from "../../../src/servers/buildbot/session.ts";
import { RefusedError, UnreachableError } from "../../../src/servers/errors.ts";
import { freePort } from "../../support/free-port.ts";
import { connect, failureOf } from "../client.ts";
import { buildJson, hangUp, hastyClock, type Route, reply, silence, startStandIn } from "./stand-in.ts";

const PAGE = "<html><body>Something went wrong</body></html>";
const cutShort: Route = (_, response) => {
  response.writeHead(200, { "content-length": 100 }).write('{"builds":[]}', () => response.destroy());
};

test.for<[string, Route, RegExp]>([
  ["a 500", reply(500, '{"error":"OperationalError()"}'), /HTTP 500/],
  ["a gateway's page", reply(502, PAGE), /HTTP 502/],
  ["a proxy's 404", reply(404, PAGE), /not found.*`url`/],
  ["a 404 in JSON", reply(404, '{"error":"not found"}'), /not found/],
  ["a page", reply(200, PAGE), /web page/],
  ["nothing", reply(200), /cut short/],
  ["half of the JSON", reply(200, '{"builds":[{"buildid":'), /cut short/],
  ["fewer bytes than promised", cutShort, /connection was cut/],
  ["another list", () => ({ workers: [] }), /not what Buildbot sends/],
  ["null", () => null, /not what Buildbot sends/],
  ["a build with no id", () => ({ builds: [buildJson(1, { buildid: null })] }), /not what Buildbot sends/],
  ["a hang-up", hangUp, /connection was cut/],
])("%s is no answer, and is never taken for an empty one", async ([, route, message]) => {
  const { server } = connect((await startStandIn({ "*": route })).url);
  for (const read of [() => server.build(1, 1), () => server.history([1], { limit: 1 }), () => server.running(1)]) {
    const error = await failureOf(read());
    expect(error).toBeInstanceOf(UnreachableError);
    expect(error.message).toMatch(message);
    expect(error.message).toMatch(/^[^<\n]{1,150}$/);
  }
});

test.for([
  ["120", 120_000],
  [new Date(90_000).toUTCString(), 90_000],
  ["999999999", 3_600_000],
  ["soon", undefined],
] as const)("passes on Retry-After: %s", async ([header, retryAfterMs]) => {
  const { url } = await startStandIn({
    "*": reply(429, "", { "retry-after": header, date: new Date(0).toUTCString() }),
  });
  expect(await failureOf(connect(url, {}, hastyClock()).server.builders())).toHaveProperty(
    "retryAfterMs",
    retryAfterMs,
  );
});

test("says so when nothing listens", async () => {
  const error = await failureOf(connect(`http://127.0.0.1:${await freePort()}/`).server.about());
  expect(error).toEqual(new UnreachableError("No answer from the master: the connection was refused."));
});

test.for<[string, Route]>([
  ["never starts", silence],
  ["never ends", (_, response) => void response.write("{")],
])("gives up on an answer that %s", async ([, route]) => {
  const { url } = await startStandIn({ builders: route });
  await expect(connect(url, { timeoutMs: 200 }).server.builders()).rejects.toThrow(/took too long/);
});

test("gives up on a forward proxy that never opens the tunnel", async () => {
  const proxy = await startStandIn({});
  proxy.server.on("connect", (_, socket) => socket.resume().on("end", () => socket.destroy()));
  const { server } = connect((await startStandIn({})).url, { proxy: new Secret(proxy.url), timeoutMs: 200 });
  await expect(server.builders()).rejects.toThrow(/through the forward proxy/);
});

test("gives up on an answer that is too large, however well it is compressed", async () => {
  const body = gzipSync(`{"builders":[]${" ".repeat(MAX_ANSWER_BYTES)}}`);
  const { url } = await startStandIn({ builders: reply(200, body, { "content-encoding": "gzip" }) });
  await expect(connect(url).server.builders()).rejects.toThrow(/over 32 MB/);
});

test("follows no redirect, and says where it leads", async () => {
  const elsewhere = await startStandIn({});
  const { url } = await startStandIn({ "*": reply(307, "", { location: `${elsewhere.url}login?token=hush` }) });
  const { server } = connect(url);
  for (const error of [await failureOf(server.builders()), await failureOf(server.control.stop({ id: 1 }, "why"))]) {
    expect(error.message).toContain(`redirects to ${elsewhere.url}login. Set \`url\``);
  }
  expect(elsewhere.asked).toEqual([]);
});

test("one odd row does not hold up the others", async () => {
  const odd = [buildJson(1, { state_string: null, results: 2 }), buildJson(2, { results: null, started_at: null })];
  const stamp = { ssid: 4, codebase: "", branch: null, revision: null, patch: { body: "" } };
  const { url } = await startStandIn({
    "builders/1/builds": () => ({ builds: odd }),
    buildrequests: () => ({ buildrequests: [{ buildrequestid: 1, buildsetid: 3, builderid: 1, complete: true }] }),
    buildsets: () => ({ buildsets: [{ bsid: 3, reason: null, sourcestamps: [stamp, null] }] }),
  });
  const runs = await connect(url).server.history([1], { limit: 10 });
  expect(runs.map(({ build }) => build)).toMatchObject([
    { end: { result: "failure", cause: "" } },
    { startedAt: 160_000, end: { result: "cancelled" } },
  ]);
  expect(runs[0]?.origin.sources).toMatchObject([{ branch: "", revision: "", hasPatch: true }]);
});

test("no secret reaches an error or the log, even when the master echoes it", async () => {
  const echo: Route = ({ headers }, response) => {
    const error = `bad ${headers["x-token"]} ${headers["x-buildcrier-secret"]} hush-password\r\n`;
    response.writeHead(403, { "x-buildcrier-answer": JSON.stringify({ error }) }).end(JSON.stringify({ error }));
  };
  const master = await startStandIn({
    "auth/login": reply(302, "", { "set-cookie": "s=hush-cookie; Path=/" }),
    "*": echo,
  });
  const secrets = {
    login: { username: "bot", password: new Secret("hush-password") },
    headers: { "X-Token": new Secret("hush-token") },
    extensionSecret: new Secret("hush-extension"),
  };
  const direct = connect(master.url, secrets);
  const proxied = connect(master.url, { proxy: new Secret(`http://me:hush-proxy@127.0.0.1:${await freePort()}`) });
  const errors: Error[] = [];
  for (const { server, logged } of [direct, proxied]) {
    server.live.listen(() => {});
    errors.push(await failureOf(server.builders()), await failureOf(server.control.stop({ id: 1 }, "why")));
    errors.push(await failureOf(server.admin.shutdown("check")));
    await expect.poll(() => logged.join()).toContain("Cannot connect to the master's WebSocket");
  }
  expect(errors[0]).toBeInstanceOf(RefusedError);
  expect(errors[0]?.message).toContain("bad [secret]");
  const everything = errors.map((error) => [error.stack, error.cause, { ...error }]);
  expect(JSON.stringify([everything, direct.logged, proxied.logged])).not.toContain("hush");
});
