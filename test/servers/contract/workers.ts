import { expect, test } from "vitest";
import type { Stage } from "./stage.ts";

export function workerContract(stage: Stage) {
  test("lists workers with their builders", async () => {
    const { builder, worker } = stage();
    expect(await worker("spare")).toEqual({
      id: expect.any(Number),
      name: "spare",
      isConfigured: true,
      isConnected: true,
      isPaused: false,
      builderIds: [(await builder("gcc 13/é")).id],
    });
  });

  test("pauses a worker and lets it go on", async () => {
    const { server, worker, events, listen } = stage();
    await listen();
    const spare = await worker("spare");
    for (const isPaused of [true, false]) {
      await server.workers.setPaused(spare.id, isPaused, "alice: new disk");
      await expect.poll(() => events).toContainEqual({ type: "worker-changed", worker: { ...spare, isPaused } });
      expect(await worker("spare")).toEqual({ ...spare, isPaused });
    }
  });
}
