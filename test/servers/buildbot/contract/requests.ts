import { expect, test } from "vitest";
import { present } from "../../client.ts";
import type { Stage } from "./stage.ts";

export function requestContract(stage: Stage) {
  test("gives a retried queue item a second build, which is its outcome once that has been reported", async () => {
    const { farm, server, build, checkpoint } = stage();
    const before = await checkpoint();
    await farm.finish("retried", "retry", "success");
    const { queueId } = await build("retried", 1);
    await expect.poll(() => server.queue.items([queueId])).toMatchObject([{ result: "success" }]);
    const item = present((await server.queue.items([queueId]))[0]);
    expect(await server.queue.outcomeOf(item, before)).toBeUndefined();
    expect(await server.queue.outcomeOf(item, await checkpoint())).toMatchObject({
      type: "built",
      run: { build: { number: 2, queueId } },
    });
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
}
