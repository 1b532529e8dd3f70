import { expect, test } from "vitest";
import { recordRequests } from "../../client.ts";
import type { Stage } from "./stage.ts";

export function liveContract(stage: Stage) {
  test("tells of a build's start and end as REST does, with its steps and no request", async () => {
    const { farm, server, events, listen, build, checkpoint } = stage();
    await listen();
    const before = await checkpoint();
    const scripted = await farm.start("live", { branch: "topic" });
    const started = await build("live", 1);
    await scripted.end("failure");
    const finished = await build("live", 1);
    await expect.poll(() => events).toContainEqual({ type: "queue-item-ended", queueId: started.queueId });
    await expect
      .poll(() => events.filter(({ type }) => type === "builds-changed" || type === "garbled"))
      .toEqual([{ type: "builds-changed" }, { type: "builds-changed" }]);

    const requests = recordRequests();
    const heard = await server.live.buildsSince(before);
    const steps = await server.logs.stepsOf(finished);
    expect(await server.logs.recordedTestsOf(finished)).toBeUndefined();
    expect(requests).toEqual([]);
    expect(heard?.runs).toMatchObject([{ build: started }, { build: finished }]);

    const unheard = stage().server;
    expect(await unheard.buildsSince(before)).toMatchObject({ runs: heard?.runs });
    expect(steps).toEqual(await unheard.logs.stepsOf(finished));
  });

  test("tells of a request that was cancelled while it waited", async () => {
    const { farm, server, events, listen, force } = stage();
    await listen();
    const busy = await farm.start("linux");
    const queueId = await force("linux");
    await server.queue.cancel(queueId, "alice: not needed");
    await expect.poll(() => events).toContainEqual({ type: "queue-item-ended", queueId });
    await busy.end("success");
  });

  test("tells of a worker that leaves, goes missing and comes back", async () => {
    const { farm, events, listen, worker } = stage();
    await listen();
    const spare = await worker("spare");
    await farm.disconnectWorker("spare");
    await expect.poll(() => events).toContainEqual({ type: "worker-missing", workerId: spare.id });
    expect(events).toContainEqual({ type: "worker-changed", worker: { ...spare, isConnected: false } });
    expect(await worker("spare")).toEqual({ ...spare, isConnected: false });
    events.length = 0;
    await farm.connectWorker("spare");
    await expect.poll(() => events).toContainEqual({ type: "worker-changed", worker: spare });
  });

  test("tells of builders that come and go, and keeps a removed one listed", async () => {
    const { farm, events, listen, builder } = stage();
    await listen();
    for (const [change, isConfigured] of [
      [{ add: ["newcomer"] }, true],
      [{ remove: ["newcomer"] }, false],
    ] satisfies [object, boolean][]) {
      events.length = 0;
      await farm.reconfigure(change);
      await expect.poll(() => events).toContainEqual({ type: "builders-changed" });
      await expect.poll(() => builder("newcomer")).toMatchObject({ isConfigured });
    }
  });

  test("connects again after a restart", async () => {
    const { farm, events, listen } = stage();
    await listen();
    await farm.restart();
    const types = () => events.map(({ type }) => type);
    await expect
      .poll(() => types().filter((type) => type.endsWith("connected")))
      .toEqual(["connected", "disconnected", "connected"]);
    await farm.finish("linux", "success");
    await expect.poll(types).toContain("builds-changed");
    expect(types()).not.toContain("garbled");
  });
}
