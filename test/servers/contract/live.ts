import { expect, test } from "vitest";
import { recordRequests } from "../client.ts";
import type { Stage } from "./stage.ts";

export function liveContract(stage: Stage) {
  test("tells of a build's start and end as REST does, and knows its origin without asking", async () => {
    const { farm, events, listen, build, originOf } = stage();
    await listen();
    const scripted = await farm.start("live", { branch: "topic" });
    const started = await build("live", 1);
    await scripted.end("failure");
    const finished = await build("live", 1);
    await expect.poll(() => events).toContainEqual({ type: "request-completed", requestId: started.requestId });
    await expect
      .poll(() => events.filter(({ type }) => type === "build" || type === "garbled"))
      .toEqual([
        { type: "build", build: started },
        { type: "build", build: finished },
      ]);

    const requests = recordRequests();
    const origin = await originOf(started.requestId);
    expect(requests).toEqual([]);
    expect(origin).toEqual(await stage().originOf(started.requestId));
    expect(requests).toHaveLength(2);
  });

  test("tells of a request that was cancelled while it waited", async () => {
    const { farm, server, events, listen, force } = stage();
    await listen();
    const busy = await farm.start("linux");
    const requestId = await force("linux");
    await server.cancel(requestId, "alice: not needed");
    await expect.poll(() => events).toContainEqual({ type: "request-completed", requestId });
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
    await expect.poll(types).toContain("build");
    expect(types()).not.toContain("garbled");
  });
}
