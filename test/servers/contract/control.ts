import { expect, test } from "vitest";
import { present } from "../client.ts";
import type { Stage } from "./stage.ts";

export function controlContract(stage: Stage) {
  test("stops a build, which keeps the reason", async () => {
    const { farm, server, build } = stage();
    const { number } = await farm.start("stopped");
    await server.control.stop(await build("stopped", number), "alice: wrong branch (sorry)");
    await expect
      .poll(async () => (await build("stopped", number)).end)
      .toMatchObject({ result: "cancelled", cause: "alice: wrong branch (sorry)" });
  });

  test("rebuilds the same sources", async () => {
    const { farm, server, build, buildsOf, originOf, originOfItem } = stage();
    const scripted = await farm.start("linux");
    await scripted.end("failure");
    const original = await build("linux", scripted.number);
    const queueId = await server.control.rebuild(original);
    await (await farm.nextBuild("linux")).end("success");
    expect(await buildsOf("linux", queueId)).toMatchObject([{ number: scripted.number + 1 }]);
    expect(await originOfItem("linux", queueId)).toEqual({ ...(await originOf(original)), isScheduled: false });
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
      (await server.queue.waiting(limit, builderId)).map(({ id }) => id);
    expect(await ids(10)).toEqual(waiting);
    expect(await ids(2)).toEqual(waiting.slice(0, 2));
    expect(await ids(10, (await builder("queue")).id)).toEqual(waiting.slice(2));
    expect(await server.queue.items(waiting)).toMatchObject(waiting.map(() => ({ isTaken: false })));

    for (const id of waiting) await server.queue.cancel(id, "alice: not needed");
    await expect.poll(() => server.queue.items(waiting)).toMatchObject(waiting.map(() => ({ result: "cancelled" })));
    expect(await ids(10)).toEqual([]);
    for (const build of busy) await build.end("success");
  });

  test("finds the request that a collapsed one gave way to", async () => {
    const { farm, server, force, checkpoint } = stage();
    const request = async (id: number) => present((await server.queue.items([id]))[0]);
    const busy = await farm.start("collapsed");
    const first = await force("collapsed", { branch: "a" });
    const unrelated = await force("collapsed", { branch: "b" });
    const second = await force("collapsed", { branch: "a" });
    await expect.poll(() => request(first)).toMatchObject({ result: "skipped" });
    const outcomeOf = async (id: number) =>
      server.queue.outcomeOf({ ...(await request(id)), result: "skipped" }, await checkpoint());
    expect(await outcomeOf(first)).toMatchObject({ type: "replaced", by: { id: second } });
    expect(await outcomeOf(unrelated)).toEqual({ type: "not-built" });

    for (const id of [unrelated, second]) await server.queue.cancel(id, "done");
    await expect.poll(() => server.queue.waiting(10)).toEqual([]);
    await busy.end("success");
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

  test("starts a clean shutdown and calls it off", async () => {
    const { farm, server, build } = stage();
    const busy = await build("linux", (await farm.start("linux")).number);
    expect(await server.admin.shutdown("check")).toEqual({ wasShuttingDown: false, isShuttingDown: false });
    expect(await server.admin.shutdown("start")).toEqual({ wasShuttingDown: false, isShuttingDown: true });
    expect(await server.admin.shutdown("check")).toEqual({ wasShuttingDown: true, isShuttingDown: true });
    expect(await server.admin.shutdown("stop")).toEqual({ wasShuttingDown: true, isShuttingDown: false });
    await server.control.stop(busy, "done");
    await farm.finish("linux", "success");
    expect(await server.admin.shutdown("check")).toEqual({ wasShuttingDown: false, isShuttingDown: false });
  });
}
