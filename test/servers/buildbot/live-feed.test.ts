import { expect, onTestFinished, test } from "vitest";
import { type WebSocket, WebSocketServer } from "ws";
import { type Clock, MINUTE_MS, systemClock } from "../../../src/runtime/clock.ts";
import { MAX_EVENT_BYTES } from "../../../src/servers/buildbot/socket.ts";
import { connect, present } from "../client.ts";
import { buildJson, reply, startStandIn } from "./stand-in.ts";

/** A master with only a socket, which acknowledges the commands that `answers` lets through. */
async function startTalker(answers: (command: { cmd: string; path?: string }) => boolean = () => true) {
  const master = await startStandIn({
    buildrequests: () => ({ buildrequests: [] }),
    "builders/1/builds": () => ({ builds: [buildJson(2), buildJson(1)] }),
  });
  const sockets: WebSocket[] = [];
  new WebSocketServer({ server: master.server }).on("connection", (socket) => {
    sockets.push(socket);
    socket.on("error", () => {});
    socket.on("message", (data) => {
      const command = JSON.parse(String(data));
      if (answers(command)) socket.send(JSON.stringify({ _id: command._id, code: 200 }));
    });
  });
  onTestFinished(() => {
    for (const socket of sockets) socket.terminate();
  });
  const send = (text: string) => present(sockets.at(-1)).send(text);
  return { ...master, sockets, send, emit: (k: string, m: unknown) => send(JSON.stringify({ k, m })) };
}

test("keeps events in order, and tells of those that it cannot read", async () => {
  const master = await startTalker();
  const { events, listen } = connect(master.url);
  await listen();
  master.emit("builds/1/finished", buildJson(1));
  master.send("{not json");
  master.emit("builds/2/finished", { buildid: "two" });
  master.emit("builds/3/finished", buildJson(3));
  await expect
    .poll(() => events.map(({ type }) => type))
    .toEqual(["connected", "builds-changed", "garbled", "garbled", "builds-changed"]);
});

test("joins a request and its buildset in either order, and forgets them with the connection", async () => {
  const master = await startTalker();
  const { server, events, listen } = connect(master.url);
  await listen();
  const request = (id: number) => ({ buildrequestid: id, buildsetid: id, builderid: 1, complete: false });
  master.emit("buildrequests/1/new", request(1));
  master.emit("buildsets/1/new", { bsid: 1, sourcestamps: [{ ssid: 1 }] });
  master.emit("buildsets/2/new", { bsid: 2, sourcestamps: [{ ssid: 1 }] });
  master.emit("buildrequests/2/new", request(2));
  master.emit("builders/1/update", {});
  await expect.poll(() => events).toContainEqual({ type: "builders-changed" });
  const sourcesKnown = async () => (await server.history([1], { limit: 2 })).map(({ origin }) => origin.sources.length);
  expect(await sourcesKnown()).toEqual([1, 1]);

  master.sockets[0]?.close();
  await expect.poll(() => events).toContainEqual({ type: "disconnected" });
  expect(await sourcesKnown()).toEqual([0, 0]);
});

test("drops a socket that stops answering pings, and opens another", async () => {
  let pings = 0;
  const master = await startTalker(({ cmd }) => cmd !== "ping" || ++pings !== 2);
  const { events, listen } = connect(master.url, { timeoutMs: 1000 });
  await listen();
  await expect.poll(() => events.map(({ type }) => type)).toEqual(["connected", "disconnected", "connected"]);
  expect(pings).toBeGreaterThanOrEqual(2);
});

test("is not connected until every subscription is acknowledged", async () => {
  const master = await startTalker(({ path }) => path !== "builds/*/finished");
  const { server, events } = connect(master.url, { timeoutMs: 300 });
  server.live.listen((event) => events.push(event));
  await expect.poll(() => master.sockets.length).toBeGreaterThan(1);
  expect(events).toEqual([]);
});

test("an event that is too large costs the connection, not the memory", async () => {
  const master = await startTalker();
  const { events, listen } = connect(master.url);
  await listen();
  master.emit("builders/1/update", "x".repeat(MAX_EVENT_BYTES));
  await expect.poll(() => events.map(({ type }) => type)).toEqual(["connected", "disconnected", "connected"]);
});

test("outlives a listener that throws", async () => {
  const master = await startTalker();
  const { server, logged } = connect(master.url);
  server.live.listen(() => {
    throw new Error("disk full");
  });
  const errors = () => logged.filter((line) => line.includes("disk full"));
  await expect.poll(errors).toHaveLength(1);
  master.emit("builders/1/update", {});
  await expect.poll(errors).toHaveLength(2);
});

test("where the socket is blocked, warns once and tries ever more rarely", async () => {
  const master = await startStandIn({ ws: reply(400) });
  const delays: number[] = [];
  const clock: Clock = {
    now: systemClock.now,
    sleep: (delayMs, signal) => {
      // The wait for a pong is the only one of exactly this length.
      if (delayMs === 15_000) return systemClock.sleep(delayMs, signal);
      return systemClock.sleep(delays.push(delayMs) < 15 ? 0 : delayMs, signal);
    },
  };
  const { server, logged } = connect(master.url, {}, clock);
  server.live.listen(() => {});
  await expect.poll(() => delays).toHaveLength(15);
  expect(delays).toEqual(delays.toSorted((a, b) => a - b));
  expect(delays.at(-1)).toSatisfy((delayMs) => delayMs > 3 * MINUTE_MS && delayMs <= 5 * MINUTE_MS);
  expect(logged.filter((line) => !line.startsWith("debug"))).toEqual([expect.stringMatching(/^warn.*HTTP 400/)]);
});

test("opens no socket when told not to, and closes its own when the bot stops", async () => {
  const master = await startTalker();
  connect(master.url, { useWebSocket: false }).server.live.listen(() => {});
  const { listen, stop, events } = connect(master.url);
  await listen();
  stop();
  await expect.poll(() => master.sockets.map((socket) => socket.readyState === socket.CLOSED)).toEqual([true]);
  expect(events).toEqual([{ type: "connected" }]);
  expect(master.asked).toHaveLength(1);
});
