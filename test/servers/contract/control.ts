import { expect, test } from "vitest";
import { present } from "../client.ts";
import type { Stage } from "./stage.ts";

export function controlContract(stage: Stage) {
  test("stops a build, which keeps the reason", async () => {
    const { farm, server, build } = stage();
    const { number } = await farm.start("stopped");
    await server.stop((await build("stopped", number)).id, "alice: wrong branch (sorry)");
    await expect
      .poll(async () => (await build("stopped", number)).end)
      .toMatchObject({ result: "cancelled", cause: "alice: wrong branch (sorry)" });
  });

  test("rebuilds the same sources", async () => {
    const { farm, server, build, originOf } = stage();
    const scripted = await farm.start("linux");
    await scripted.end("failure");
    const original = await build("linux", scripted.number);
    const requestId = await server.rebuild(original);
    await (await farm.nextBuild("linux")).end("success");
    expect(await server.buildsOfRequest(requestId)).toMatchObject([{ number: scripted.number + 1 }]);
    expect(await originOf(requestId)).toEqual({ ...(await originOf(original.requestId)), isScheduled: false });
  });

  test("lists the requests that wait, and cancels them", async () => {
    const { farm, server, force, builder } = stage();
    await force("split");
    const busy = [await farm.start("queue"), await farm.nextBuild("split")];
    const waiting = [
      await force("split", { codebase: "app", branch: "a" }),
      await force("split", { codebase: "app", branch: "b" }),
      await force("queue", { branch: "c" }),
    ];
    const ids = async (limit: number, builderId?: number) =>
      (await server.waitingRequests(limit, builderId)).map(({ id }) => id);
    expect(await ids(10)).toEqual(waiting);
    expect(await ids(2)).toEqual(waiting.slice(0, 2));
    expect(await ids(10, (await builder("queue")).id)).toEqual(waiting.slice(2));
    expect(await server.requestsById(waiting)).toMatchObject(waiting.map(() => ({ isClaimed: false })));

    for (const id of waiting) await server.cancel(id, "alice: not needed");
    await expect.poll(() => server.requestsById(waiting)).toMatchObject(waiting.map(() => ({ result: "cancelled" })));
    expect(await ids(10)).toEqual([]);
    for (const build of busy) await build.end("success");
  });

  test("finds the request that a collapsed one gave way to", async () => {
    const { farm, server, force } = stage();
    const request = async (id: number) => present((await server.requestsById([id]))[0]);
    const busy = await farm.start("collapsed");
    const first = await force("collapsed", { branch: "a" });
    const unrelated = await force("collapsed", { branch: "b" });
    const second = await force("collapsed", { branch: "a" });
    await expect.poll(() => request(first)).toMatchObject({ result: "skipped" });
    expect(await server.buildsOfRequest(first)).toEqual([]);
    expect(await server.absorberOf(await request(first))).toMatchObject({ id: second });
    expect(await server.absorberOf(await request(unrelated))).toBeUndefined();

    for (const id of [unrelated, second]) await server.cancel(id, "done");
    await expect.poll(() => server.waitingRequests(10)).toEqual([]);
    await busy.end("success");
  });

  test("pauses a worker and lets it go on", async () => {
    const { server, worker, events, listen } = stage();
    await listen();
    const spare = await worker("spare");
    for (const isPaused of [true, false]) {
      await server.setPaused(spare.id, isPaused, "alice: new disk");
      await expect.poll(() => events).toContainEqual({ type: "worker-changed", worker: { ...spare, isPaused } });
      expect(await worker("spare")).toEqual({ ...spare, isPaused });
    }
  });

  test("starts a clean shutdown and calls it off", async () => {
    const { farm, server, build } = stage();
    const busy = await build("linux", (await farm.start("linux")).number);
    expect(await server.shutdown("check")).toEqual({ wasShuttingDown: false, isShuttingDown: false });
    expect(await server.shutdown("start")).toEqual({ wasShuttingDown: false, isShuttingDown: true });
    expect(await server.shutdown("check")).toEqual({ wasShuttingDown: true, isShuttingDown: true });
    expect(await server.shutdown("stop")).toEqual({ wasShuttingDown: true, isShuttingDown: false });
    await server.stop(busy.id, "done");
    await farm.finish("linux", "success");
    expect(await server.shutdown("check")).toEqual({ wasShuttingDown: false, isShuttingDown: false });
  });
}
