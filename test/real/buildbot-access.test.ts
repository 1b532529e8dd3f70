import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Secret } from "../../src/runtime/secret.ts";
import { RefusedError, UnreachableError } from "../../src/servers/errors.ts";
import { type Client, connect, failureOf, recordRequests } from "../servers/client.ts";
import { BUILDBOT_VERSIONS, type RealFarm, startBuildbot } from "./support/buildbot.ts";
import { type Certificates, makeCertificates } from "./support/certificates.ts";
import { startForwardProxy } from "./support/forward-proxy.ts";
import { type NginxOptions, startNginx } from "./support/nginx.ts";

const ACCOUNT = { username: "bot", password: "correct horse" };
const login = { username: ACCOUNT.username, password: new Secret(ACCOUNT.password) };

describe.for(BUILDBOT_VERSIONS)("Buildbot %s behind a login", (version) => {
  let farm: RealFarm;
  let certificates: Certificates;
  beforeAll(async () => {
    [farm, certificates] = await Promise.all([startBuildbot({ version, login: ACCOUNT }), makeCertificates()]);
  });
  afterAll(() => farm?.close());

  async function behindNginx(options: Partial<NginxOptions> = {}) {
    const nginx = await startNginx({ upstreamPort: farm.port, subPath: "ci/buildbot", ...options });
    onTestFinished(nginx.close);
    return nginx.url;
  }

  /** Listens, gives an order, hears of its build and reads it. */
  async function expectToWork({ events, listen, force, buildsOf }: Client) {
    await listen();
    const queueId = await force("linux");
    await (await farm.nextBuild("linux")).end("success");
    await expect.poll(() => events).toContainEqual({ type: "queue-item-ended", queueId });
    expect(await buildsOf("linux", queueId)).toMatchObject([{ end: { result: "success" } }]);
  }

  test("logs in, and again each time the session has expired", async () => {
    const requests = recordRequests();
    const logins = () => requests.filter((path) => path === "/auth/login").length;
    const client = connect(farm.url, { login });
    await expectToWork(client);
    expect(logins()).toBe(1);

    await farm.expireLogins();
    await Promise.all(Array.from({ length: 10 }, () => client.server.builders()));
    expect(logins()).toBe(2);

    const worker = await client.worker("w1");
    await farm.expireLogins();
    await client.server.workers.setPaused(worker.id, false, "alice: go on");
    expect(logins()).toBe(3);
  });

  test("names the fix for a missing login and for a wrong password", async () => {
    const missing = await failureOf(connect(farm.url).server.builders());
    expect(missing).toBeInstanceOf(RefusedError);
    expect(missing.message).toMatch(/denied access.*Set `username` and `password`/);
    const { server } = connect(farm.url, { login: { ...login, password: new Secret("wrong") } });
    await expect(server.builders()).rejects.toThrow(/did not accept the login of bot/);
  });

  test("works through nginx with a sub-path, a private CA and a required header, and needs each", async () => {
    const url = await behindNginx({ tls: certificates.server, requireHeader: ["X-Gate", "open"] });
    const options = { login, ca: certificates.ca, headers: { "X-Gate": new Secret("open") } };
    await expectToWork(connect(url, options));

    const untrusted = await failureOf(connect(url, { headers: options.headers }).server.control.stop({ id: 1 }, "why"));
    expect(untrusted).toBeInstanceOf(UnreachableError);
    expect(untrusted.message).toMatch(/certificate is not trusted.*`ca`/);
    await expect(connect(url, { ...options, headers: {} }).server.builders()).rejects.toThrow(/`headers`/);
    const wrongPath = connect(url.replace("ci/buildbot", "ci"), options);
    await expect(wrongPath.server.build(1, 1)).rejects.toThrow(/not found.*`url`/);
  });

  test("reads on where the socket is blocked", async () => {
    const { server, logged, events, builder } = connect(await behindNginx({ blockWebSocket: true }), { login });
    server.live.listen((event) => events.push(event));
    await expect
      .poll(() => logged)
      .toContainEqual(expect.stringMatching(/^warn: Cannot connect to the master's WebSocket.*HTTP 403/));
    await farm.finish("mac", "failure");
    expect(await server.history([(await builder("mac")).id], { limit: 1 })).toMatchObject([
      { build: { end: { result: "failure" } } },
    ]);
    expect(events).toEqual([]);
  });

  test.for(["http", "https"])("reaches an %s address through a forward proxy, socket and all", async (scheme) => {
    const url = scheme === "http" ? farm.url : await behindNginx({ tls: certificates.server });
    const proxy = await startForwardProxy(url);
    onTestFinished(proxy.close);
    const options = { login, ca: certificates.ca };
    const client = connect(url, { ...options, proxy: new Secret(proxy.address()) });
    await expectToWork(client);

    const turnedAway = connect(url, { ...options, proxy: new Secret(proxy.address("wrong")) });
    await expect(turnedAway.server.builders()).rejects.toThrow(/proxy would not open a tunnel \(HTTP 40[17]\)/);
    await proxy.close();
    await expect.poll(() => client.events).toContainEqual({ type: "disconnected" });
  });
});
