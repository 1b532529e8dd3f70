import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { StallDetector } from "../../src/net/stall-detector.ts";
import { watchLag } from "../../src/runtime/lag.ts";
import { startCuttableLink } from "../support/cuttable-link.ts";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { testRuntime } from "../support/runtime.ts";
import { until } from "../support/scene.ts";
import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { startSite } from "./start-site.ts";

type Site = Awaited<ReturnType<typeof startSite>>;

async function linkTo(port: number) {
  const link = await startCuttableLink(port);
  onTestFinished(() => link.close());
  return link;
}

/** Puts the clock forward by the 15 s after which a link is asked something, and the 4 s that it has to answer. */
async function skipUntilOverdue({ clock, readiness }: Site) {
  // What was on its way when the link stalled arrives first.
  await readiness();
  clock.skip(15);
  await readiness();
  clock.skip(4);
}

test("it is ready while the master answers, and alive either way", async () => {
  const { farm, get, readiness, listening, metric } = await startSite();
  await listening();
  expect(await readiness()).toBe(200);
  await farm.stop();
  await expect.poll(readiness).toBe(503);
  expect((await get("/healthz")).status).toBe(200);
  expect((await get("/")).text).toMatch(/Master <b>main<\/b> is shown as it was .* ago\. No answer from the master/);
  expect(await metric('server_up{server="main"}')).toBe(0);
  await farm.resume();
  await expect.poll(readiness).toBe(200);
  expect(await metric('reconnects_total{server="main"}')).toBe(1);
});

test.each([true, false])("a stalled master shows after 19 s, with useWebSocket %s", async (useWebSocket) => {
  const master = await startSimulatedFarm();
  onTestFinished(() => master.close());
  const link = await linkTo(Number(new URL(master.url).port));
  const site = await startSite({ server: { url: `http://127.0.0.1:${link.port}/`, useWebSocket } });
  await until(() => site.database.value("SELECT min(record ->> '$.hasHistory') FROM builders") === 1);
  await expect.poll(() => site.metric('server_live{server="main"}'), { interval: 100 }).toBe(Number(useWebSocket));
  expect(await site.readiness()).toBe(200);
  link.stall();
  await skipUntilOverdue(site);
  expect(await site.readiness()).toBe(503);
});

test("a REST API that fails behind a living WebSocket shows within 20 s", async () => {
  const { farm, clock, readiness, listening } = await startSite({ server: { pollInterval: "1h" } });
  await listening();
  farm.failRequests("503");
  // What was answered before that arrives first.
  await readiness();
  const { count } = farm.requests;
  clock.skip(15.5);
  await until(() => farm.requests.count > count);
  await readiness();
  clock.skip(4);
  expect(await readiness()).toBe(503);
  farm.heal();
  clock.skip(5);
  await expect.poll(readiness).toBe(200);
});

test("a cut IRC link shows at once, and a stalled one after 19 s", async () => {
  const server = await startIrcStandIn();
  onTestFinished(() => server.close());
  const link = await linkTo(server.port);
  const irc = { net: { host: "127.0.0.1", port: link.port, nick: "crier", channels: ["#dev"], lostDelay: 600 } };
  const site = await startSite({ config: { irc } });
  await expect.poll(site.readiness).toBe(200);
  link.cut();
  await expect.poll(site.readiness).toBe(503);
  expect(await site.metric('reconnects_total{chat="irc/net"}')).toBe(1);

  site.clock.skip(600);
  await expect.poll(site.readiness).toBe(200);
  await until(() => server.members("#dev").includes("crier"));
  link.stall();
  await skipUntilOverdue(site);
  expect(await site.metric('chat_up{chat="irc/net"}')).toBe(0);
  expect(await site.readiness()).toBe(503);
});

test("silence counts only once an answer has been owed for 4 s, and nothing heard for 19", () => {
  let now = 0;
  const stall = new StallDetector({ now: () => now, sleep: async () => {} });
  const isStalledAt = (seconds: number) => {
    now = seconds * 1000;
    return stall.isStalled;
  };
  expect(isStalledAt(100)).toBe(false);
  stall.asked();
  expect([103, 104].map(isStalledAt)).toEqual([false, true]);
  stall.heard();
  stall.asked();
  expect([122, 123].map(isStalledAt)).toEqual([false, true]);
});

test("the metrics count events, commands, deliveries, requests and what waits", async () => {
  const { farm, chat, clock, ask, lines, takenIn, tests, metric } = await startSite({ authz: {} });
  tests([]);
  tests(["a"]);
  await lines();
  for (const command of ["status", "status", "force linux", "status vax", "no-such-command"]) await ask(command);
  chat.goDown();
  await farm.finish("linux", "success");
  await takenIn();
  clock.skip(7);

  const expected = {
    'events_total{server="main",event="finished"}': 3,
    'events_total{server="main",event="problem"}': 1,
    'events_total{server="main",event="regression"}': 1,
    'events_total{server="main",event="exception"}': 0,
    'commands_total{chat="test",command="status",outcome="done"}': 2,
    'commands_total{chat="test",command="status",outcome="failed"}': 1,
    'commands_total{chat="test",command="force",outcome="refused"}': 1,
    'command_duration_seconds_count{command="status"}': 3,
    'delivery_delay_seconds_count{chat="test"}': 1,
    'outbox_messages{chat="test"}': 1,
    'lanes{server="main",state="passing"}': 1,
    database_writable: 1,
  };
  for (const [series, value] of Object.entries(expected)) expect(await metric(series), series).toBe(value);
  expect(await metric('outbox_age_seconds{chat="test"}')).toBeGreaterThanOrEqual(7);
  expect(await metric('request_duration_seconds_count{server="main",status="2xx"}')).toBeGreaterThan(3);
  chat.comeUp();
});

test("a blocked event loop shows as lag", async () => {
  const lagMs = watchLag(testRuntime().runtime.signal);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
  await expect.poll(lagMs).toBeGreaterThan(100);
});

test("the docs list each metric and alert, and the alerts use only metrics that exist", async () => {
  const { get } = await startSite();
  const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
  const namesIn = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, name]) => name).sort();
  const [docs, rules] = [read("docs/monitoring.md"), read("config/buildcrier.rules.yaml")];
  const metrics = namesIn((await get("/metrics")).text, /^# TYPE buildcrier_(\w+)/gm);

  expect(namesIn(docs, /^\| `(\w+)` \| (?:gauge|counter|histogram) /gm)).toEqual(metrics);
  expect(namesIn(docs, /^\| `(Buildcrier\w+)` /gm)).toEqual(namesIn(rules, /alert: (\w+)/g));
  expect(metrics).toEqual(expect.arrayContaining(namesIn(rules, /buildcrier_(\w+?)(?:_bucket|_count)?\b/g)));
});
